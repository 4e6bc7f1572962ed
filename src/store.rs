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
mod replica;
mod run;
mod series;
mod track;

use std::sync::Arc;

use parking_lot::Mutex;

pub use self::{
    log::{Holder, Identity, Kind, Log, Origin, TrackId},
    point::{Point, Step},
    pyramid::Extent,
    replica::{Claim, Excerpt, Original, PartPlan, Replica},
    run::{Hparam, Run, RunId, RunInfo, Tag},
    series::{Series, SeriesBuilder, Status, Stretch},
};

use crate::jobs::{Waker, Watchers};

/// Something that could not be read, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Problem {
    pub file: String,
    pub message: String,
}

impl std::error::Error for Problem {}

impl std::fmt::Display for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.file, self.message)
    }
}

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
    /// Whether all that there is for now has been read.
    pub fn is_settled(self) -> bool {
        matches!(self, Self::Following | Self::Replaying { fraction: 1.0.. })
    }

    /// Of two loaders together.
    fn and(self, other: Self) -> Self {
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
    /// Sorted by name.
    pub runs: Vec<Arc<Run>>,
    pub problems: Arc<[Problem]>,
    pub progress: Progress,
}

/// Where loaders and readers meet.
pub struct Store {
    shared: Arc<Shared>,
    /// Which of the loaders writes through this.
    loader: usize,
}

struct Shared {
    /// Held only to move pointers: decoding and packing happen outside it.
    latest: Mutex<Snapshot>,
    /// What each loader last said.
    reports: Mutex<Vec<(Vec<Problem>, Progress)>>,
    on_change: Box<dyn Fn() + Send + Sync>,
    watchers: Watchers,
}

impl Default for Store {
    fn default() -> Self {
        Self::new(|| ())
    }
}

impl Store {
    /// An empty store that calls `on_change`, on the writer's thread, after each change.
    pub fn new(on_change: impl Fn() + Send + Sync + 'static) -> Self {
        let (latest, watchers) = Default::default();
        let reports = Mutex::new(vec![Default::default()]);
        Self { shared: Arc::new(Shared { latest, reports, on_change: Box::new(on_change), watchers }), loader: 0 }
    }

    /// The same store once for each of several loaders, whose problems and progress then add up.
    pub fn for_loaders(&self, count: usize) -> impl Iterator<Item = Self> {
        self.shared.reports.lock().resize(count.max(1), Default::default());
        (0..count).map(|loader| Self { shared: self.shared.clone(), loader })
    }

    pub fn watch(&self, waker: &Waker) {
        self.shared.watchers.add(waker);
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
        let mut reports = self.shared.reports.lock();
        if reports[self.loader].0 != problems {
            reports[self.loader].0 = problems;
            let all = reports.iter().flat_map(|report| &report.0).cloned().collect();
            self.change(|latest| latest.problems = all);
        }
    }

    pub fn set_progress(&self, progress: Progress) {
        let mut reports = self.shared.reports.lock();
        if std::mem::replace(&mut reports[self.loader].1, progress) != progress {
            let all = reports.iter().map(|report| report.1).reduce(Progress::and).unwrap_or(progress);
            self.change(|latest| latest.progress = all);
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        self.shared.latest.lock().clone()
    }

    fn change(&self, edit: impl FnOnce(&mut Snapshot)) {
        edit(&mut self.shared.latest.lock());
        (self.shared.on_change)();
        self.shared.watchers.wake();
    }
}

impl Snapshot {
    pub fn run(&self, name: &str) -> Option<&Arc<Run>> {
        self.position(name).ok().map(|index| &self.runs[index])
    }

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
