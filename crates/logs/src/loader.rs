//! The threads that load sources in the background and then follow them.

mod folders;
mod replay;

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, Thread},
    time::Duration,
};

use trainscape_base::tasks::{self, catch_panic};
use trainscape_store::{Problem, Progress, Snapshot, Store};

use self::{folders::FolderPoller, replay::Replay};
use crate::{
    discovery::sources::{Sources, TrackerSource},
    error::{SourceError, describe_panic},
    poller::Poller,
    remote,
    run_names::RunNames,
};

/// The pause after a panic doubles with each further one, between these bounds.
const SHORTEST_RESTART_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_RESTART_PAUSE: Duration = Duration::from_secs(30);

/// Reads all that the sources hold now, on every core, and returns when it is done. `None` stands for the demo.
pub fn load(sources: Option<&Sources>) -> Result<Snapshot, SourceError> {
    let Some(sources) = sources else {
        let store = Arc::new(Store::default());
        Task::demo(store.clone()).read_once();
        return Ok(store.snapshot());
    };
    let snapshot = read(sources);
    sources.verdict(&snapshot).map(|()| snapshot)
}

/// Does as [`load`], and does not fail if there are no logs.
pub fn read(sources: &Sources) -> Snapshot {
    let store = Store::default();
    Task::of(sources, &store).into_iter().for_each(Task::read_once);
    store.snapshot()
}

/// Fills a store from threads of its own, until it is dropped.
#[derive(Default)]
pub struct Loader {
    should_stop: Arc<AtomicBool>,
    threads: Vec<Thread>,
}

impl Loader {
    pub fn follow(sources: &Sources, store: &Store) -> io::Result<Self> {
        Task::of(sources, store).into_iter().try_fold(Self::default(), Self::spawn)
    }

    /// Plays the built-in recording as if it were being written now.
    pub fn replay_demo(store: Arc<Store>) -> io::Result<Self> {
        Self::default().spawn(Task::demo(store))
    }

    fn spawn(mut self, task: Task) -> io::Result<Self> {
        let should_stop = self.should_stop.clone();
        let handle = thread::Builder::new().name("loader".into()).spawn(move || {
            tasks::lower_priority();
            task.follow(&should_stop);
        })?;
        self.threads.push(handle.thread().clone());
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

enum Input {
    Folders(Sources),
    /// A tracker, and the index of its loader among those of the store.
    Tracker(TrackerSource, usize),
    Demo,
}

/// What one thread reads, and where it puts the runs.
struct Task {
    input: Input,
    store: Arc<Store>,
}

impl Task {
    /// Makes one task for all the folders, and one for each tracker.
    fn of(sources: &Sources, store: &Store) -> Vec<Self> {
        let folders = (!sources.roots.is_empty()).then(|| Input::Folders(sources.clone()));
        let trackers = sources.trackers.iter().zip(1..).map(|(source, index)| Input::Tracker(source.clone(), index));
        let inputs: Vec<Input> = folders.into_iter().chain(trackers).collect();
        let stores = store.for_loaders(inputs.len());
        inputs.into_iter().zip(stores).map(|(input, store)| Self { input, store: Arc::new(store) }).collect()
    }

    fn demo(store: Arc<Store>) -> Self {
        Self { input: Input::Demo, store }
    }

    fn read_once(self) {
        if let Err(problem) = self.round(&mut None, false, &AtomicBool::new(false)) {
            self.report(problem, true);
        }
    }

    /// A round that panics is listed as a problem, and the next round starts afresh.
    fn follow(self, should_stop: &AtomicBool) {
        let mut poller = None;
        let mut restart_pause = SHORTEST_RESTART_PAUSE;
        let mut has_just_panicked = false;
        while !should_stop.load(Ordering::Relaxed) {
            match self.round(&mut poller, true, should_stop) {
                Ok(Some(pause)) => {
                    has_just_panicked = false;
                    thread::park_timeout(pause);
                }
                Ok(None) => return,
                Err(problem) => {
                    poller.take_if(|poller| catch_panic(|| poller.restart(problem.clone())).is_err());
                    self.report(problem, has_just_panicked);
                    has_just_panicked = true;
                    // Notifications of writes must not cut this pause short, so the thread is not parked.
                    thread::sleep(restart_pause);
                    restart_pause = (2 * restart_pause).min(LONGEST_RESTART_PAUSE);
                }
            }
        }
    }

    /// Polls once, and makes the poller first if there is none. The error describes a panic.
    fn round(
        &self,
        poller: &mut Option<Box<dyn Poller>>,
        is_following: bool,
        should_stop: &AtomicBool,
    ) -> Result<Option<Duration>, Problem> {
        let poll = || {
            let poller = poller.get_or_insert_with(|| self.poller(is_following));
            remote::on_threads_for(self.is_remote(), || poller.poll(&self.store, should_stop))
        };
        catch_panic(poll).map_err(|message| Problem { file: self.description(), message: describe_panic(&message) })
    }

    /// Lists a panic. If it `is_lasting`, nobody should go on waiting for the load to end.
    fn report(&self, problem: Problem, is_lasting: bool) {
        // The store calls its listeners, which may be what panicked.
        _ = catch_panic(|| self.store.set_problems(vec![problem]));
        if is_lasting {
            _ = catch_panic(|| self.store.set_progress(Progress::Following));
        }
    }

    fn poller(&self, is_following: bool) -> Box<dyn Poller> {
        match &self.input {
            Input::Folders(sources) => Box::new(FolderPoller::new(sources.clone(), is_following)),
            Input::Tracker(source, index) => source.tracker.poller(&source.prefix, RunNames::of_loader(*index)),
            Input::Demo => Box::new(Replay::new(is_following)),
        }
    }

    fn is_remote(&self) -> bool {
        match &self.input {
            Input::Folders(sources) => sources.has_remote_root(),
            Input::Tracker(..) => true,
            Input::Demo => false,
        }
    }

    fn description(&self) -> String {
        match &self.input {
            Input::Folders(sources) => sources.description().to_owned(),
            Input::Tracker(source, _) => source.tracker.name(),
            Input::Demo => "the demo".to_owned(),
        }
    }
}
