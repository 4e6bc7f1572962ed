//! Rooms: a host shows what it has open to guests, over one encrypted connection each.
//!
//! | Module | Job | Needs the `native` feature |
//! |---|---|---|
//! | `protocol` | the messages, their framing and their encryption | no |
//! | `auth` | pairing codes and keys | no |
//! | `client` | the guest's side, as a state machine that does no I/O | no |
//! | `server` | the host's side, on TCP and threads | yes |
//! | `native` | the client's TCP transport, mDNS, and the key and note files | yes |
//!
//! Nothing that grows is queued. For each connection, one side records what the other side has, and sends the
//! difference whenever the socket accepts more: a `StoreSender` for the runs, a `Cursor` for the [`SharedState`]. A
//! slow guest therefore costs no memory, and a guest that reconnects is simply one that already has most of the data.
//! `docs/protocol.md` describes the bytes.

#![cfg_attr(not(feature = "native"), allow(dead_code, reason = "only the server uses its half of the protocol"))]

mod address;
mod auth;
mod client;
mod command;
mod names;
#[cfg(feature = "native")]
mod native;
mod notes;
mod presence;
mod protocol;
#[cfg(feature = "native")]
mod server;
pub mod shared_state;
#[cfg(all(feature = "native", any(test, feature = "testing")))]
pub mod testing;
#[cfg(test)]
#[cfg(feature = "native")]
mod tests;

pub use self::{
    address::{DiscoveredRoom, RoomAddress},
    auth::{
        code::Code,
        pairing::{Device, KnownHost, KnownHostStore},
    },
    client::{
        connection::{ClientConnection, ClientOptions, NextAction},
        handle::RoomClient,
        state::{ClientWakers, ConnectionStatus},
    },
    command::RoomCommand,
    names::{machine_name, user_name},
    notes::{MOST_NOTE_CHARACTERS, Note, NoteEdit},
    presence::{Person, Presence, is_view_of_protocol_1},
    protocol::error::{ConnectionError, Refusal},
    shared_state::{SharedState, Topic, TopicMap},
};
#[cfg(feature = "native")]
pub use self::{
    native::{discovery::Browser, keyring::Keyring, note_store::NoteStore, tcp_client::JoinOptions},
    server::{
        listener::{RoomServer, ServerOptions},
        state::SharedData,
    },
};
