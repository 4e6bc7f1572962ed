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
    Sources, disk,
    folder::SHORTEST_POLL,
    listing::{is_database_side_file, may_be_log},
    remote::{self, Tracker},
    replay,
    tree::Tree,
};
use crate::{jobs, store::Store};

/// How long the loader reads before it publishes what it has and looks for news.
const TIME_SLICE: Duration = Duration::from_millis(60);
/// The pause after each round, in which a busy writer's notifications gather into one.
const GATHER: Duration = Duration::from_millis(15);

/// Sources that one thread reads, and where it puts them.
pub(super) enum Part {
    Folders(Sources, Store),
    Server(Box<Tracker>, Store),
}

pub(super) fn parts(sources: &Sources, store: &Store) -> Vec<Part> {
    let has_folders = !sources.roots.is_empty();
    let mut stores = store.for_loaders(sources.servers.len() + usize::from(has_folders));
    let folders = has_folders.then(|| stores.next()).flatten().map(|store| Part::Folders(sources.clone(), store));
    let trackers = sources.servers.iter().zip(1..).map(|(server, index)| Box::new(Tracker::new(server.clone(), index)));
    folders.into_iter().chain(trackers.zip(stores).map(|(tracker, store)| Part::Server(tracker, store))).collect()
}

impl Part {
    pub fn is_remote(&self) -> bool {
        !matches!(self, Self::Folders(sources, _) if !sources.roots.iter().any(|root| disk::is_remote(&root.folder)))
    }

    pub fn read_once(self) {
        match self {
            Self::Folders(sources, store) => _ = Tree::new(sources, None).update(&store, None),
            Self::Server(mut tracker, store) => _ = tracker.update(&store, &AtomicBool::new(false)),
        }
    }

    fn follow(self, should_stop: &AtomicBool) {
        let is_remote = self.is_remote();
        match self {
            Self::Folders(sources, store) => {
                let notified = Arc::<Mutex<HashSet<PathBuf>>>::default();
                let mut tree = Tree::new(sources, watcher(notified.clone()));
                while !should_stop.load(Ordering::Relaxed) {
                    if remote::on_threads_for(is_remote, || tree.update(&store, Some(TIME_SLICE))) {
                        thread::sleep(GATHER);
                        thread::park_timeout(SHORTEST_POLL);
                    }
                    let folders = std::mem::take(&mut *notified.lock());
                    remote::on_threads_for(is_remote, || tree.check(Instant::now(), |folder| folders.contains(folder)));
                }
            }
            Self::Server(mut tracker, store) => {
                while !should_stop.load(Ordering::Relaxed) {
                    thread::park_timeout(remote::on_threads_for(is_remote, || tracker.update(&store, should_stop)));
                }
            }
        }
    }
}

/// Fills a store from threads of its own, until it is dropped.
#[derive(Default)]
pub struct Loader {
    should_stop: Arc<AtomicBool>,
    threads: Vec<Thread>,
}

impl Loader {
    pub fn follow(sources: &Sources, store: &Store) -> std::io::Result<Self> {
        let start = |loader: Self, part: Part| loader.and(move |should_stop| part.follow(should_stop));
        parts(sources, store).into_iter().try_fold(Self::default(), start)
    }

    /// Plays the built-in recording as if it were being written now.
    pub fn replay_demo(store: Arc<Store>) -> std::io::Result<Self> {
        Self::default().and(move |should_stop| replay::play(&store, should_stop))
    }

    fn and(mut self, work: impl FnOnce(&AtomicBool) + Send + 'static) -> std::io::Result<Self> {
        let should_stop = self.should_stop.clone();
        let loader = thread::Builder::new().name("loader".into()).spawn(move || {
            jobs::give_way();
            work(&should_stop);
        })?;
        self.threads.push(loader.thread().clone());
        Ok(self)
    }
}

impl Drop for Loader {
    /// Does not wait for the threads, which may be stuck on a network.
    fn drop(&mut self) {
        self.should_stop.store(true, Ordering::Relaxed);
        self.threads.iter().for_each(Thread::unpark);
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
