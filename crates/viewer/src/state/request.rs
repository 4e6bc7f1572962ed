//! The requests that the overlay makes of the app or the shell.

use trainscape_room::RoomCommand;

use crate::widgets::chart::Export;

/// An action that the overlay cannot do by itself.
pub enum Request {
    OpenFolder,
    /// Asks the user for a path, and saves the export there.
    Save(Export),
    /// Enters or leaves VR.
    SwitchVr,
    Replay,
    /// Removes the notices about past attempts.
    Dismiss,
    Room(RoomCommand),
}
