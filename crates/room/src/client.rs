//! The guest's side of a room. It uses no sockets, threads, files or timers, so that it also runs in a browser.
//!
//! The application holds a [`handle::RoomClient`], and a transport drives the matching
//! [`connection::ClientConnection`] with bytes and the time.

pub mod connection;
pub mod handle;
pub mod handshake;
mod outbox;
mod payloads;
pub mod replica;
pub mod state;
