//! What identifies a series within a run: its kind and its tag.

use std::sync::Arc;

/// The name of a metric.
pub type Tag = Arc<str>;

/// What a series holds. For any kind but scalars, a point's value is the place of its payload in the log's file. Rooms
/// send a kind by its place in this list. A new kind goes last, and only to guests of a new protocol version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub enum Kind {
    Scalar,
    Histogram,
    Image,
    Text,
    PrCurve,
    Mesh,
    Embedding,
    /// The probe's result for each sample.
    Samples,
    /// The probe's loss surface.
    Landscape,
    Graph,
    /// The time that each node of a graph took.
    Profile,
    /// A file of weights. Each is a log of its own, and its point's value tells it from a later file of that name.
    Checkpoint,
}

impl Kind {
    /// A graph belongs to the model and not to a step, and TensorFlow 1 writes it ahead of the session's start.
    pub(super) fn is_superseded_by_restarts(self) -> bool {
        self != Self::Graph
    }
    #[inline]
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Histogram => "histogram",
            Self::Image => "image",
            Self::Text => "text",
            Self::PrCurve => "pr_curve",
            Self::Mesh => "mesh",
            Self::Embedding => "embedding",
            Self::Samples => "samples",
            Self::Landscape => "landscape",
            Self::Graph => "graph",
            Self::Profile => "profile",
            Self::Checkpoint => "checkpoint",
        }
    }
}
