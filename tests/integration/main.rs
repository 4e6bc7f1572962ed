//! Runs the real binary, as a user would.

#![expect(clippy::unwrap_used, reason = "in a test, a panic is a failure")]

mod checkpoints;
#[cfg(unix)]
mod clusters;
mod commands;
mod configs;
mod corpus;
mod findings;
#[cfg(target_os = "linux")]
mod headset;
mod http;
#[cfg(target_os = "linux")]
mod java;
mod layers;
#[cfg(target_os = "linux")]
mod losses;
mod network;
mod pictures;
mod remote;
mod rooms;
mod support;
mod train;
#[cfg(target_os = "linux")]
mod window;
