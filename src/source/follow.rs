//! The thread that loads sources behind the frames, and then follows them.

use std::{
    collections::HashSet,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, Thread},
    time::{Duration, Instant},
};

use notify::{EventKind, EventKindMask, Watcher as _, event::ModifyKind};
use parking_lot::Mutex;

use super::{
    Sources,
    folder::SHORTEST_POLL,
    listing::{is_database_side_file, may_be_log},
    replay,
    tree::Tree,
};
use crate::store::Store;

/// How long the loader reads before it publishes what it has and looks for news.
const TIME_SLICE: Duration = Duration::from_millis(60);
/// The pause after each round, in which a busy writer's notifications gather into one.
const GATHER: Duration = Duration::from_millis(15);

/// Fills a store from a thread of its own, until it is dropped.
pub struct Loader {
    should_stop: Arc<AtomicBool>,
    thread: Thread,
}

impl Loader {
    pub fn follow(sources: Sources, store: Arc<Store>) -> std::io::Result<Self> {
        Self::spawn(move |should_stop| {
            let notified = Arc::<Mutex<HashSet<PathBuf>>>::default();
            let mut tree = Tree::new(sources, watcher(notified.clone()));
            while !should_stop.load(Ordering::Relaxed) {
                if tree.update(&store, Some(TIME_SLICE)) {
                    thread::sleep(GATHER);
                    thread::park_timeout(SHORTEST_POLL);
                }
                let folders = std::mem::take(&mut *notified.lock());
                tree.check(Instant::now(), |folder| folders.contains(folder));
            }
        })
    }

    /// Plays the built-in recording as if it were being written now.
    pub fn replay_demo(store: Arc<Store>) -> std::io::Result<Self> {
        Self::spawn(move |should_stop| replay::play(&store, should_stop))
    }

    fn spawn(work: impl FnOnce(&AtomicBool) + Send + 'static) -> std::io::Result<Self> {
        let should_stop = Arc::new(AtomicBool::new(false));
        let flag = should_stop.clone();
        let handle = thread::Builder::new().name("loader".into()).spawn(move || work(&flag))?;
        Ok(Self { should_stop, thread: handle.thread().clone() })
    }
}

impl Drop for Loader {
    /// Does not wait for the thread, which may be stuck on a network file system.
    fn drop(&mut self) {
        self.should_stop.store(true, Ordering::Relaxed);
        self.thread.unpark();
    }
}

/// Notes the folders in which something happens, and wakes this thread. Notifications only make following prompt:
/// without them, or when some are lost, polling finds the same changes.
fn watcher(notified: Arc<Mutex<HashSet<PathBuf>>>) -> Option<Box<dyn notify::Watcher + Send>> {
    let loader = thread::current();
    let on_event = move |event: notify::Result<notify::Event>| {
        let Ok(event) = event else { return };
        let is_write = matches!(event.kind, EventKind::Modify(ModifyKind::Data(_)));
        for path in event.paths.iter().filter(|path| {
            !is_write || path.file_name().is_some_and(|name| may_be_log(name) || is_database_side_file(name))
        }) {
            notified.lock().extend(path.parent().map(ToOwned::to_owned));
            loader.unpark();
        }
    };
    let config = notify::Config::default().with_event_kinds(EventKindMask::CORE);
    let watcher = notify::RecommendedWatcher::new(on_event, config);
    Some(Box::new(watcher.inspect_err(|error| log::debug!("polling only: {error}")).ok()?))
}
