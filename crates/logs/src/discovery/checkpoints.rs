//! Finds files of weights, orders them by step, and assigns them to runs.

pub mod assign;
mod dates;
mod examined;
pub mod index;
pub mod names;
mod shards;
pub mod timeline;
