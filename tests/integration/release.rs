//! Pins release 0.1, through the binary and the public API alone.
//!
//! Programs and guests that were written against it must keep working, and what it stored must open whole. A later
//! release may add flags, fields, columns and items. Apart from the pictures, the expectations here never change.

mod api;
mod compare;
mod config;
mod examples;
mod fixtures;
mod flags;
mod guest;
mod http;
#[cfg(target_os = "linux")]
mod java;
mod messages;
mod outputs;
#[cfg(target_os = "linux")]
mod pictures;
mod rooms;
#[cfg(target_os = "linux")]
mod workspaces;
