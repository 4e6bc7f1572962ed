//! The logs that are open, and the thread that makes a study of them whenever they change.

use std::{
    path::PathBuf,
    sync::{Arc, mpsc},
    time::Duration,
};

use parking_lot::Mutex;

use crate::{
    analysis::{Analyst, Study, is_live, now_secs},
    jobs::Waker,
    source::{self, Loader, SourceError, Sources},
    store::{Progress, Store},
};

/// How often runs that are live are looked at for having fallen silent, and how often the others are.
const LIVE_REVIEW: Duration = Duration::from_secs(5);
const IDLE_REVIEW: Duration = Duration::from_mins(1);
/// The pause in which the changes of one round of loading gather into one study.
const GATHER: Duration = Duration::from_millis(3);

pub struct Data {
    pub study: Arc<Study>,
    /// `None` for the demo.
    sources: Option<Sources>,
    /// `None` when all was loaded at once.
    feed: Option<Feed>,
    has_held_logs: bool,
}

struct Feed {
    store: Arc<Store>,
    /// A study that no frame has taken yet.
    fresh: Arc<Mutex<Option<Study>>>,
    _loader: Loader,
}

impl Data {
    /// Returns at once, and loads behind the frames.
    pub fn follow(sources: Option<Sources>, waker: &Waker) -> std::io::Result<Self> {
        let (sender, changes) = mpsc::sync_channel(1);
        let store = Arc::new(Store::new(move || _ = sender.try_send(())));
        let fresh = Arc::<Mutex<Option<Study>>>::default();
        let (weak_store, outbox, wake) = (Arc::downgrade(&store), fresh.clone(), waker.clone());
        // It ends with the store, which holds the other end of `changes`.
        std::thread::Builder::new().name("analyst".into()).spawn(move || {
            let (mut analyst, mut review) = (Analyst::default(), IDLE_REVIEW);
            while changes.recv_timeout(review) != Err(mpsc::RecvTimeoutError::Disconnected) {
                std::thread::sleep(GATHER);
                _ = changes.try_recv();
                // Runs get their colours as they appear, so the first ones should appear together.
                let snapshot = weak_store.upgrade().map(|store| store.snapshot());
                let Some(snapshot) = snapshot.filter(|it| it.progress != Progress::Searching) else { continue };
                let study = analyst.study(&snapshot, now_secs());
                review =
                    if study.runs.iter().any(|run| is_live(run, study.now_secs)) { LIVE_REVIEW } else { IDLE_REVIEW };
                *outbox.lock() = Some(study);
                wake();
            }
        })?;
        let loader = match sources.clone() {
            Some(sources) => Loader::follow(sources, store.clone())?,
            None => Loader::replay_demo(store.clone())?,
        };
        Ok(Self {
            study: Arc::default(),
            sources,
            feed: Some(Feed { store, fresh, _loader: loader }),
            has_held_logs: false,
        })
    }

    pub fn load(sources: Option<Sources>) -> Result<Self, SourceError> {
        let study = Analyst::default().study(&source::load(sources.as_ref())?, now_secs());
        Ok(Self { study: Arc::new(study), sources, feed: None, has_held_logs: true })
    }

    /// Moves on to the latest study, and says whether there was one. The lock is held only to move it.
    pub fn refresh(&mut self) -> bool {
        let Some(study) = self.feed.as_ref().and_then(|feed| feed.fresh.lock().take()) else { return false };
        self.has_held_logs |= !study.runs.is_empty();
        self.study = Arc::new(study);
        true
    }

    pub fn paths(&self) -> &[PathBuf] {
        self.sources.as_ref().map_or(&[], |sources| &sources.paths)
    }

    pub fn description(&self) -> &str {
        self.sources.as_ref().map_or("Demo: six CNNs on handwritten digits", Sources::description)
    }

    /// Why the curves are not simply a training as it stands.
    pub fn caveat(&self) -> Option<&'static str> {
        match self.study.progress {
            Progress::Replaying { .. } => Some("replay of a recorded training"),
            Progress::Searching | Progress::Loading { .. } => Some("still loading"),
            Progress::Following => None,
        }
    }

    pub fn verdict(&self) -> Result<(), SourceError> {
        let snapshot = self.feed.as_ref().map(|feed| feed.store.snapshot());
        match self.sources.as_ref().zip(snapshot) {
            Some((sources, last)) if !self.has_held_logs && last.progress == Progress::Following => {
                sources.verdict(&last)
            }
            _ => Ok(()),
        }
    }
}
