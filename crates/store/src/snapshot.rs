//! What a reader sees of the store.

use std::sync::Arc;

use crate::{Problem, Run, SkippedFile};

/// What the loader is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Progress {
    #[default]
    Searching,
    Loading {
        read_bytes: u64,
        total_bytes: u64,
    },
    /// Everything written so far has been read.
    Following,
    Replaying {
        fraction: f32,
    },
}

impl Progress {
    /// Returns whether all that there is for now has been read.
    pub fn is_settled(self) -> bool {
        matches!(self, Self::Following | Self::Replaying { fraction: 1.0.. })
    }

    /// Combines the progress of two loaders.
    pub(super) fn and(self, other: Self) -> Self {
        let bytes =
            |it| if let Self::Loading { read_bytes, total_bytes } = it { [read_bytes, total_bytes] } else { [0; 2] };
        match (self, other) {
            (Self::Searching, Self::Searching) | (Self::Following, Self::Following) => self,
            _ => {
                let [read_bytes, total_bytes] = [0, 1].map(|index| bytes(self)[index] + bytes(other)[index]);
                Self::Loading { read_bytes, total_bytes }
            }
        }
    }
}

/// The store at one moment.
#[derive(Clone, Default)]
pub struct Snapshot {
    /// The runs, sorted by name.
    pub runs: Vec<Arc<Run>>,
    pub problems: Arc<[Problem]>,
    /// The files and folders below the sources that are in no run.
    pub skipped: Arc<[SkippedFile]>,
    pub progress: Progress,
}

impl Snapshot {
    pub fn run(&self, name: &str) -> Option<&Arc<Run>> {
        self.position(name).ok().map(|index| &self.runs[index])
    }

    pub(super) fn position(&self, name: &str) -> Result<usize, usize> {
        self.runs.binary_search_by(|run| run.info.name.as_str().cmp(name))
    }
}
