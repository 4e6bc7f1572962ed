//! Where someone is, and what they point at.

use serde::{Deserialize, Serialize};

use crate::{config::ViewName, store::Step};

/// Places are in the scene with the exhibit at rest, since each wearer of a headset moves it for themselves alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Presence {
    /// The one that they see. The places below mean nothing in another.
    pub exhibit: Option<ViewName>,
    pub is_in_headset: bool,
    /// How far their head is from their seat.
    pub lean: [f32; 3],
    /// What they face.
    pub gaze: Option<[f32; 3]>,
    /// Where the rays of their hands end.
    pub rays: [Option<[f32; 3]>; 2],
    /// The datum that they point at.
    pub pointer: Option<[f32; 3]>,
    /// The step that they point at, in an exhibit or on a chart.
    pub step: Option<Step>,
}

/// Someone else in the room.
#[derive(Clone, Debug, PartialEq)]
pub struct Person {
    pub name: String,
    pub presence: Presence,
    pub is_presenting: bool,
}
