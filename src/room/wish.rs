//! What someone can ask for, about a room.

use super::{Code, Place};
use crate::store::Step;

pub enum Wish {
    Share {
        is_wide: bool,
    },
    StopSharing,
    /// By the device's id.
    Revoke(String),
    /// Start or stop.
    Search(bool),
    Join(Place),
    GiveCode(Code),
    Leave,
    Pin {
        run: String,
        step: Step,
        text: String,
    },
    /// By the note's id.
    Unpin(String),
}
