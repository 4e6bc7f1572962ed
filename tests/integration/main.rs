//! Runs the real binary, as a user would.

#![expect(clippy::unwrap_used, reason = "in a test, a panic is a failure")]

mod cli;
mod graphics;
#[cfg(target_os = "linux")]
mod headset;
mod http;
#[cfg(target_os = "linux")]
mod java;
mod network;
mod plugins;
mod release;
mod remote;
mod rooms;
mod support;
mod train;
#[cfg(target_os = "linux")]
mod window;
