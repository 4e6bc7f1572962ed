//! Descriptions of what the pointer is on.

use trainscape_base::color::Swatch;
use trainscape_store::{Kind, Point, Step, Tag};

/// The point of a chart that the pointer is on, which the other charts and the curves show too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hover {
    pub step: Step,
    pub x: f64,
}

/// The data under the pointer in a 3D view.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HoverInfo {
    /// The name of the run. A group of runs has none.
    pub run: Option<String>,
    /// The label of the run or group.
    pub label: String,
    pub swatch: Swatch,
    /// The logged point, unless the pointer is on a run as a whole.
    pub point: Option<Point>,
    /// Names and exact values.
    pub facts: Vec<(String, String)>,
    /// The position in the scene, before the view is moved, turned or scaled.
    pub spot: [f32; 3],
    pub choice: Option<Choice>,
}

/// The thing that a click in a view of one model chooses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    Layer(String),
    /// A sample, or a point of an embedding.
    Item(SeriesId, usize),
    Step(Step),
}

/// Identifies a series of payloads, and stays the same as the series grows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SeriesId {
    pub run: String,
    pub kind: Kind,
    pub tag: Tag,
}

pub fn facts<const N: usize>(facts: [(&str, String); N]) -> Vec<(String, String)> {
    facts.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}
