//! Tests of rooms, with a host and its guests in one process.

mod replication;
mod sharing;
