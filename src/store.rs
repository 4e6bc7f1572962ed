//! Every point of every run, in compact columns.
//!
//! Loaders build immutable [`Run`]s in private and put them in the [`Store`]. A reader takes a [`Snapshot`], which
//! shares the runs and is never written to, so neither side waits for the other.
//!
//! From the bottom up: a `Chunk` packs 512 points, a `Track` is what one file says about one tag, a [`Series`]
//! chains a tag's tracks and marks what a resumed run superseded, and a [`Run`] holds its series by tag.

mod chunk;
mod log;
mod merge;
mod packed;
mod point;
mod pyramid;
mod run;
mod series;
mod track;

use std::sync::Arc;

use parking_lot::Mutex;

pub use self::{
    log::{Identity, Kind, Log, Origin, TrackId},
    point::{Point, Step},
    pyramid::Extent,
    run::{Hparam, Run, RunId, RunInfo, Tag},
    series::{Series, SeriesBuilder, Status, Stretch},
};

/// Something that could not be read, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Problem {
    pub file: String,
    pub message: String,
}

impl std::fmt::Display for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.file, self.message)
    }
}

/// What the loader is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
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

/// The store at one moment.
#[derive(Clone, Default)]
pub struct Snapshot {
    /// Sorted by name.
    pub runs: Vec<Arc<Run>>,
    pub problems: Arc<[Problem]>,
    pub progress: Progress,
}

/// Where loaders and readers meet.
pub struct Store {
    /// Held only to move pointers: decoding and packing happen outside it.
    latest: Mutex<Snapshot>,
    on_change: Box<dyn Fn() + Send + Sync>,
}

impl Default for Store {
    fn default() -> Self {
        Self::new(|| ())
    }
}

impl Store {
    /// An empty store that calls `on_change`, on the writer's thread, after each change.
    pub fn new(on_change: impl Fn() + Send + Sync + 'static) -> Self {
        Self { latest: Mutex::default(), on_change: Box::new(on_change) }
    }

    /// Adds a run, or replaces the one of the same name.
    pub fn put(&self, run: &Arc<Run>) {
        // The run that is replaced is freed outside the lock.
        let mut replaced = None;
        self.change(|latest| match latest.position(&run.info.name) {
            Ok(index) => replaced = Some(std::mem::replace(&mut latest.runs[index], run.clone())),
            Err(index) => latest.runs.insert(index, run.clone()),
        });
    }

    pub fn remove(&self, name: &str) {
        self.change(|latest| latest.runs.retain(|run| run.info.name != name));
    }

    pub fn set_problems(&self, problems: Vec<Problem>) {
        if *self.latest.lock().problems != *problems {
            self.change(|latest| latest.problems = problems.into());
        }
    }

    pub fn set_progress(&self, progress: Progress) {
        if self.latest.lock().progress != progress {
            self.change(|latest| latest.progress = progress);
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        self.latest.lock().clone()
    }

    fn change(&self, edit: impl FnOnce(&mut Snapshot)) {
        edit(&mut self.latest.lock());
        (self.on_change)();
    }
}

impl Snapshot {
    fn position(&self, name: &str) -> Result<usize, usize> {
        self.runs.binary_search_by(|run| run.info.name.as_str().cmp(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::run_of;

    #[test]
    fn a_snapshot_is_untouched_by_later_writes() {
        let store = Store::default();
        store.put(&run_of(0, "b", &[("loss", &[(0, 1.0)])]));
        let before = store.snapshot();

        store.put(&run_of(0, "b", &[("loss", &[(0, 1.0), (1, 0.5)])]));
        store.put(&run_of(1, "a", &[("loss", &[(0, 2.0)])]));
        let after = store.snapshot();

        assert_eq!(before.runs[0].series["loss"].len(), 1);
        let lengths: Vec<_> = after.runs.iter().map(|run| (&*run.info.name, run.series["loss"].len())).collect();
        assert_eq!(lengths, [("a", 1), ("b", 2)]);
    }
}
