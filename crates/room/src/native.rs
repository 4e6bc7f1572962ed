//! The parts that need an operating system, apart from the server: sockets, mDNS and files.

pub mod discovery;
mod files;
pub mod keyring;
pub mod note_store;
pub mod socket;
pub mod tcp_client;

use std::thread;

pub fn named_thread(name: &str) -> thread::Builder {
    thread::Builder::new().name(name.to_owned())
}
