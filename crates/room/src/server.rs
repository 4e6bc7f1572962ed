//! The host's side of a room: a TCP listener, and a session on threads of its own for each guest.

mod authenticator;
mod handshake;
pub mod listener;
mod payloads;
mod session;
pub mod state;
pub mod store_sender;
