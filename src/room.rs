//! Rooms: a host shows what it has open to guests, over one encrypted TCP connection each.
//!
//! Nothing that grows is queued. For each connection, one side keeps a note of what the other has, and sends the
//! difference whenever the socket takes more: a `Feed` for the runs, a `Cursor` for the [`Board`]. A slow guest
//! therefore costs no memory, and one that returns is simply a guest that has much already.
//! `docs/protocol.md` has the bytes.

// Getting in.
mod code;
mod discovery;
mod door;
mod handshake;
mod keys;

// The connection.
mod feed;
mod guest;
mod host;
mod link;
mod mirror;
mod protocol;
mod session;

// What people share besides the runs.
mod board;
mod notes;
mod presence;
mod replicator;

mod stored;
#[cfg(test)]
mod tests;
mod wish;

use std::{io, thread};

pub use self::{
    board::{Board, Page, Topic},
    code::Code,
    discovery::{Browser, Found},
    guest::{Guest, Invitation, Place, Standing},
    host::{Host, Hosting, Subject},
    keys::{Device, Keyring, KnownHost},
    notes::{MOST_NOTE_CHARACTERS, Note, NoteEdit, Notebook},
    presence::{Person, Presence},
    replicator::Replicator,
    wish::Wish,
};

const DEFAULT_PORT: u16 = 6606;
const MOST_NAME_CHARACTERS: usize = 40;

/// What this device is listed as by the hosts that it is paired with.
pub fn machine_name() -> String {
    if cfg!(target_os = "android") { "headset".to_owned() } else { crate::text::from_path(gethostname::gethostname()) }
}

/// The config's name for this participant, or else the account's.
pub fn user_name(configured: Option<&str>) -> String {
    let account = || ["USER", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
    configured.map(String::from).or_else(account).unwrap_or_else(machine_name)
}

/// A name from another machine, made fit to show.
fn tidy_name(name: &str) -> String {
    let name = crate::text::shorten(name.trim(), MOST_NAME_CHARACTERS);
    if name.is_empty() { "someone".to_owned() } else { name }
}

fn random<const N: usize>() -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(bytes)
}

fn named_thread(name: &str) -> thread::Builder {
    thread::Builder::new().name(name.to_owned())
}

/// The other side sent what the protocol does not allow.
fn garbled(what: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what.to_string())
}

/// Why a connection ended, for a person.
fn cause(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "the connection was closed".to_owned(),
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => "there was no answer in time".to_owned(),
        _ => crate::text::cause(error),
    }
}
