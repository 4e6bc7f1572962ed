//! The latest state of every run, shared between the loaders and the readers.

use std::sync::Arc;

use parking_lot::Mutex;
use trainscape_base::tasks::{Waker, Watchers};

use crate::{Problem, Progress, Run, SkippedFile, Snapshot};

/// A handle to the store, through which loaders write runs and readers take snapshots.
pub struct Store {
    shared: Arc<Shared>,
    /// The index of the loader that writes through this handle.
    loader: usize,
}

struct Shared {
    /// The lock is held only to move pointers: decoding and packing happen outside it.
    latest: Mutex<Snapshot>,
    reports: Mutex<Vec<LoaderReport>>,
    on_change: Box<dyn Fn() + Send + Sync>,
    watchers: Watchers,
}

/// What one loader has said last.
#[derive(Clone, Default)]
struct LoaderReport {
    problems: Vec<Problem>,
    skipped: Vec<SkippedFile>,
    progress: Progress,
}

impl Default for Store {
    fn default() -> Self {
        Self::new(|| ())
    }
}

impl Store {
    /// Makes an empty store that calls `on_change`, on the writer's thread, after each change.
    pub fn new(on_change: impl Fn() + Send + Sync + 'static) -> Self {
        let latest = Mutex::default();
        let watchers = Watchers::default();
        let reports = Mutex::new(vec![LoaderReport::default()]);
        Self { shared: Arc::new(Shared { latest, reports, on_change: Box::new(on_change), watchers }), loader: 0 }
    }

    /// Returns a handle for each of several loaders, whose problems and progress then add up.
    pub fn for_loaders(&self, count: usize) -> impl Iterator<Item = Self> {
        self.shared.reports.lock().resize(count.max(1), LoaderReport::default());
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
        if reports[self.loader].problems != problems {
            reports[self.loader].problems = problems;
            let all = reports.iter().flat_map(|report| &report.problems).cloned().collect();
            self.change(|latest| latest.problems = all);
        }
    }

    pub fn set_skipped(&self, skipped: Vec<SkippedFile>) {
        let mut reports = self.shared.reports.lock();
        if reports[self.loader].skipped != skipped {
            reports[self.loader].skipped = skipped;
            let all = reports.iter().flat_map(|report| &report.skipped).cloned().collect();
            self.change(|latest| latest.skipped = all);
        }
    }

    pub fn set_progress(&self, progress: Progress) {
        let mut reports = self.shared.reports.lock();
        if std::mem::replace(&mut reports[self.loader].progress, progress) != progress {
            let all = reports.iter().map(|report| report.progress).reduce(Progress::and).unwrap_or(progress);
            self.change(|latest| latest.progress = all);
        }
    }

    /// Tells the listeners to look at the store again, as a change does.
    pub fn notify(&self) {
        self.change(|_| ());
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
