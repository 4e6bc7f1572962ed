//! The commands that a user or a plugin can give about rooms.

use trainscape_store::Step;

use crate::{address::RoomAddress, auth::code::Code};

pub enum RoomCommand {
    /// Hosts a room: on every network interface if `is_wide`, and otherwise on loopback.
    Share {
        is_wide: bool,
    },
    StopSharing,
    /// Revokes the pairing of the device with this id.
    Revoke(String),
    /// Starts or stops searching the local network for rooms.
    Search(bool),
    Join(RoomAddress),
    GiveCode(Code),
    Leave,
    /// Adds a note.
    Pin {
        run: String,
        step: Step,
        text: String,
    },
    /// Removes the note with this id.
    Unpin(String),
}
