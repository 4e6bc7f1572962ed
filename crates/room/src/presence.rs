//! Where someone is, and what they point at.

use serde::{Deserialize, Serialize};
use trainscape_store::Step;

/// Places are in the scene with the 3D view at rest, since each headset moves that view for its own user alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Presence {
    /// The view that they see, if it is one of protocol 1. [`Presence::in_view`] sets this and the next.
    #[serde(rename = "exhibit")]
    pub original_view: Option<String>,
    /// The view that they see, if it is any other.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_view: Option<String>,
    pub is_in_headset: bool,
    /// How far their head is from their seat.
    pub lean: [f32; 3],
    /// What they face.
    pub gaze: Option<[f32; 3]>,
    /// Where the rays of their hands end.
    pub rays: [Option<[f32; 3]>; 2],
    /// The datum that they point at.
    pub pointer: Option<[f32; 3]>,
    /// The step that they point at, in a 3D view or on a chart.
    pub step: Option<Step>,
}

impl Presence {
    pub fn in_view(view: Option<&str>) -> Self {
        let named = |is_wanted: bool| view.filter(|view| is_view_of_protocol_1(view) == is_wanted).map(String::from);
        Self { original_view: named(true), other_view: named(false), ..Self::default() }
    }

    /// Returns the view that they see. The places mean nothing in another.
    pub fn view(&self) -> Option<&str> {
        self.other_view.as_deref().or(self.original_view.as_deref())
    }
}

/// Says whether every peer knows a view. One of protocol 1 ignores a whole entry that names any other where it looks.
pub fn is_view_of_protocol_1(name: &str) -> bool {
    [
        "curves",
        "sweep",
        "charts",
        "runs",
        "media",
        "findings",
        "network",
        "histograms",
        "embedding",
        "samples",
        "landscape",
        "meshes",
    ]
    .contains(&name)
}

/// Someone else in the room.
#[derive(Clone, Debug, PartialEq)]
pub struct Person {
    pub name: String,
    pub presence: Presence,
    pub is_presenting: bool,
}
