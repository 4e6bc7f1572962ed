//! Every point of every run, in compact columns.
//!
//! Loaders build immutable [`Run`]s in private and put them in the [`Store`]. A frame reads a [`Snapshot`], which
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

use std::{collections::BTreeMap, sync::Arc};

use parking_lot::Mutex;

pub use self::{
    log::{Identity, Kind, Log, Origin, TrackId},
    point::{Point, Step},
    pyramid::Extent,
    run::{Hparam, Run, RunId, RunInfo, Tag},
    series::{Series, Status, Stretch},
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
    /// How many runs have each tag. The allocation changes only when the contents do.
    pub tags: Arc<BTreeMap<Tag, usize>>,
    pub problems: Arc<[Problem]>,
    pub progress: Progress,
    revision: u64,
}

/// Where loaders and frames meet.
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
        self.change(|latest| {
            let replaced = match latest.position(&run.info.name) {
                Ok(index) => Some(std::mem::replace(&mut latest.runs[index], run.clone())),
                Err(index) => {
                    latest.runs.insert(index, run.clone());
                    None
                }
            };
            if !replaced.as_ref().is_some_and(|old| old.series.keys().eq(run.series.keys())) {
                latest.recount_tags(replaced.as_deref(), Some(run));
            }
        });
    }

    pub fn remove(&self, name: &str) {
        self.change(|latest| {
            if let Ok(index) = latest.position(name) {
                let removed = latest.runs.remove(index);
                latest.recount_tags(Some(&removed), None);
            }
        });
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

    /// A newer snapshot than `known`, if one can be had without waiting. When a writer is in the way,
    /// `on_change` is called, so that the caller looks again.
    pub fn newer_than(&self, known: &Snapshot) -> Option<Snapshot> {
        let Some(latest) = self.latest.try_lock() else {
            (self.on_change)();
            return None;
        };
        (latest.revision != known.revision).then(|| latest.clone())
    }

    fn change(&self, edit: impl FnOnce(&mut Snapshot)) {
        {
            let mut latest = self.latest.lock();
            edit(&mut latest);
            latest.revision += 1;
        }
        (self.on_change)();
    }
}

impl Snapshot {
    fn position(&self, name: &str) -> Result<usize, usize> {
        self.runs.binary_search_by(|run| run.info.name.as_str().cmp(name))
    }

    fn recount_tags(&mut self, removed: Option<&Run>, added: Option<&Run>) {
        let tags = Arc::make_mut(&mut self.tags);
        for tag in added.iter().flat_map(|run| run.series.keys()) {
            *tags.entry(tag.clone()).or_default() += 1;
        }
        for tag in removed.iter().flat_map(|run| run.series.keys()) {
            match tags.get_mut(tag) {
                Some(count) if *count > 1 => *count -= 1,
                _ => drop(tags.remove(tag)),
            }
        }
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
        assert!(store.newer_than(&before).is_none());

        store.put(&run_of(0, "b", &[("loss", &[(0, 1.0), (1, 0.5)])]));
        store.put(&run_of(1, "a", &[("loss", &[(0, 2.0)])]));
        let after = store.newer_than(&before).unwrap();

        assert_eq!(before.runs[0].series["loss"].len(), 1);
        let lengths: Vec<_> = after.runs.iter().map(|run| (&*run.info.name, run.series["loss"].len())).collect();
        assert_eq!(lengths, [("a", 1), ("b", 2)]);
    }

    #[test]
    fn tags_are_counted_as_runs_come_change_and_go() {
        let store = Store::default();
        let counts = || store.snapshot().tags.iter().map(|(tag, runs)| format!("{tag}:{runs}")).collect::<Vec<_>>();
        store.put(&run_of(0, "a", &[("loss", &[(0, 1.0)])]));
        store.put(&run_of(1, "b", &[("loss", &[(0, 1.0)])]));
        store.put(&run_of(1, "b", &[("loss", &[(0, 1.0)]), ("acc", &[(0, 1.0)])]));
        assert_eq!(counts(), ["acc:1", "loss:2"]);
        store.remove("b");
        assert_eq!(counts(), ["loss:1"]);
    }

    #[test]
    fn a_reader_does_not_wait_for_a_writer() {
        let store = Store::default();
        store.set_progress(Progress::Following);
        let writer = store.latest.lock();
        assert!(store.newer_than(&Snapshot::default()).is_none());
        drop(writer);
        assert!(store.newer_than(&Snapshot::default()).is_some());
    }
}
