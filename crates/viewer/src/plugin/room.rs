//! What plugins know of the room, and what they ask of it.

#![warn(missing_docs, clippy::missing_errors_doc)]

use trainscape_room::{Code, RoomAddress, RoomCommand};

use super::result::PluginResult;

/// The room's status as the application last wrote it, and the commands that it has yet to carry out.
#[derive(Default)]
pub struct RoomLink {
    /// This participant's name.
    pub user: String,
    /// The name of the room that this participant is in, and whether it is the host.
    pub present: Option<(String, bool)>,
    /// Whether the local network is being searched for rooms.
    pub is_searching: bool,
    /// The addresses that the search has found.
    pub found: Vec<String>,
    /// The commands for the next frame.
    pub room_commands: Vec<RoomCommand>,
}

impl RoomLink {
    pub(super) fn status(&self) -> Room {
        Room {
            user: self.user.clone(),
            present: self.present.clone(),
            is_searching: self.is_searching,
            found: self.found.clone(),
        }
    }

    pub(super) fn submit(&mut self, request: RoomRequest) {
        match request.0 {
            Action::Join(address, code) => {
                self.room_commands.push(RoomCommand::Join(address));
                self.room_commands.extend(code.map(RoomCommand::GiveCode));
            }
            Action::Leave if matches!(self.present, Some((_, true))) => {
                self.room_commands.push(RoomCommand::StopSharing);
            }
            Action::Leave => self.room_commands.push(RoomCommand::Leave),
            Action::Search(is_on) => self.room_commands.push(RoomCommand::Search(is_on)),
        }
    }
}

/// This participant's place in a room, as it was when it was asked for.
#[derive(Clone, Debug)]
pub struct Room {
    user: String,
    present: Option<(String, bool)>,
    is_searching: bool,
    found: Vec<String>,
}

impl Room {
    /// Returns the name by which others see this participant.
    #[must_use]
    pub fn user(&self) -> &str {
        &self.user
    }

    /// Returns the name of the room, or `None` while this participant is in none.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        self.present.as_ref().map(|(name, _)| name.as_str())
    }

    /// Returns whether this participant hosts the room.
    #[must_use]
    pub fn is_host(&self) -> bool {
        matches!(self.present, Some((_, true)))
    }

    /// Returns whether the local network is being searched for rooms.
    #[must_use]
    pub fn is_searching(&self) -> bool {
        self.is_searching
    }

    /// Returns the addresses of the rooms that the search has found, as [`RoomRequest::join`] takes them.
    pub fn found(&self) -> impl Iterator<Item = &str> {
        self.found.iter().map(String::as_str)
    }
}

/// Something for `Context::request_room` to do.
#[must_use]
pub struct RoomRequest(Action);

enum Action {
    Join(RoomAddress, Option<Code>),
    Leave,
    Search(bool),
}

impl RoomRequest {
    /// Joins the room with this address or name. Without a `code`, the user is asked for one if the room needs it.
    ///
    /// # Errors
    /// If the address or the code is malformed.
    pub fn join(address: &str, code: Option<&str>) -> PluginResult<Self> {
        let code = code.map(str::parse).transpose()?;
        Ok(Self(Action::Join(RoomAddress::parse(address)?, code)))
    }

    /// Leaves the room, or closes it if this participant is its host.
    pub fn leave() -> Self {
        Self(Action::Leave)
    }

    /// Starts or stops searching the local network for rooms.
    pub fn search(is_on: bool) -> Self {
        Self(Action::Search(is_on))
    }
}
