//! Polls the folders among the sources.

use std::{
    sync::atomic::AtomicBool,
    time::{Duration, Instant},
};

use trainscape_store::{Problem, Store};

use crate::{
    discovery::{
        sources::Sources,
        tree::{SHORTEST_POLL, Tree},
        watcher::{self, NotifiedFolders},
    },
    poller::Poller,
};

/// How long the loader reads before it publishes what it has and checks for changes.
const TIME_SLICE: Duration = Duration::from_millis(60);
/// The pause after each round, in which a busy writer's notifications gather into one.
const DEBOUNCE: Duration = Duration::from_millis(15);

pub struct FolderPoller {
    tree: Tree,
    notified: NotifiedFolders,
    is_following: bool,
}

impl FolderPoller {
    /// A poller that `is_following` wakes the calling thread when a file changes. Any other reads all in one round.
    pub fn new(sources: Sources, is_following: bool) -> Self {
        let notified = NotifiedFolders::default();
        let watcher = is_following.then(|| watcher::start(notified.clone(), sources.options.formats)).flatten();
        Self { tree: Tree::new(sources, watcher), notified, is_following }
    }
}

impl Poller for FolderPoller {
    fn poll(&mut self, store: &Store, _: &AtomicBool) -> Option<Duration> {
        if !self.is_following {
            self.tree.update(store, None);
            return None;
        }
        let notified = std::mem::take(&mut *self.notified.lock());
        self.tree.check(Instant::now(), |folder| notified.contains(folder));
        if !self.tree.update(store, Some(TIME_SLICE)) {
            return Some(Duration::ZERO);
        }
        std::thread::sleep(DEBOUNCE);
        Some(SHORTEST_POLL)
    }

    fn restart(&mut self, panic: Problem) {
        self.tree.restart(panic);
    }
}
