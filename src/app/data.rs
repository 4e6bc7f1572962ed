//! The logs that are open, and the thread that makes a study of them whenever they change.

use std::{
    sync::{Arc, mpsc},
    time::Duration,
};

use parking_lot::Mutex;

use super::supply::{Flow, Loaded, Supply};
use crate::{
    analysis::{Analyst, Study, is_live, now_secs},
    jobs::{self, Same, Waker},
    room::{Guest, Standing},
    source::{SourceError, media},
    store::{Progress, Store},
};

/// How often runs that are live are looked at for having fallen silent, and how often the others are.
const LIVE_REVIEW: Duration = Duration::from_secs(5);
const IDLE_REVIEW: Duration = Duration::from_mins(1);
/// The pause in which the changes of one round of loading gather into one study.
const GATHER: Duration = Duration::from_millis(3);

pub struct Data {
    pub study: Arc<Study>,
    pub supply: Supply,
    pub description: String,
    /// It stays empty when all was loaded at once.
    pub store: Arc<Store>,
    pub payloads: Arc<media::Cache>,
    flow: Flow,
    /// A study that no frame has taken yet.
    fresh: Arc<Mutex<Option<Study>>>,

    has_held_logs: bool,
}

impl Data {
    fn new(supply: Supply, store: Store) -> Self {
        let (study, payloads, flow, fresh, has_held_logs) = Default::default();
        Self {
            study,
            description: supply.description(),
            supply,
            store: Arc::new(store),
            payloads,
            flow,
            fresh,
            has_held_logs,
        }
    }

    /// Returns at once, and loads behind the frames. Where nothing `is_seen`, the studies have no runs.
    pub fn follow(supply: Supply, is_seen: bool, waker: &Waker) -> std::io::Result<Self> {
        let (sender, changes) = mpsc::sync_channel(1);
        let mut data = Self::new(supply, Store::new(move || _ = sender.try_send(())));
        let (weak_store, outbox, wake) = (Arc::downgrade(&data.store), data.fresh.clone(), waker.clone());
        // It ends with the store, which holds the other end of `changes`.
        std::thread::Builder::new().name("analyst".into()).spawn(move || {
            jobs::give_way();
            let (mut analyst, mut review, mut last) = (Analyst::default(), IDLE_REVIEW, None);
            while changes.recv_timeout(review) != Err(mpsc::RecvTimeoutError::Disconnected) {
                std::thread::sleep(GATHER);
                _ = changes.try_recv();
                // Runs get their colours as they appear, so the first ones should appear together.
                let snapshot = weak_store.upgrade().map(|store| store.snapshot());
                let Some(mut snapshot) = snapshot.filter(|it| it.progress != Progress::Searching) else { continue };
                snapshot.runs.retain(|_| is_seen);
                let study = analyst.study(&snapshot, now_secs());
                let live: Vec<bool> = study.runs.iter().map(|run| is_live(run, study.now_secs)).collect();
                review = if live.contains(&true) { LIVE_REVIEW } else { IDLE_REVIEW };
                // A review that finds nothing new asks for no frame.
                let gist = Some((
                    Same::of(&study.runs),
                    Same::of(&study.findings),
                    Same::of(&study.problems),
                    study.progress,
                    live,
                ));
                if std::mem::replace(&mut last, gist) != last {
                    *outbox.lock() = Some(study);
                    wake();
                }
            }
        })?;
        data.flow = data.supply.follow(&data.store, waker)?;
        Ok(data)
    }

    pub fn load(supply: Supply) -> Result<Self, SourceError> {
        let Loaded { snapshot, flow } = supply.load()?;
        let study = Arc::new(Analyst::default().study(&snapshot, now_secs()));
        Ok(Self { study, flow, has_held_logs: true, ..Self::new(supply, Store::default()) })
    }

    pub fn guest(&self) -> Option<&Guest> {
        self.flow.guest.as_ref()
    }

    /// Moves on to the latest study, and says whether there was one. The lock is held only to move it.
    pub fn refresh(&mut self) -> bool {
        let Some(study) = self.fresh.lock().take() else { return false };
        self.has_held_logs |= !study.runs.is_empty();
        if let Some(tag) = study.catalogue.tags.first().filter(|_| log::log_enabled!(log::Level::Debug)) {
            let points: usize =
                study.runs.iter().filter_map(|run| run.series.get(tag)).map(|series| series.len()).sum();
            log::debug!("the first chart has {points} points");
        }
        self.study = Arc::new(study);
        true
    }

    /// Why the curves are not simply a training as it stands.
    pub fn caveat(&self) -> Option<&'static str> {
        match self.study.progress {
            _ if self.guest().is_some_and(|it| !matches!(it.standing(), Standing::Present { .. })) => {
                Some("not connected")
            }
            Progress::Replaying { .. } => Some("replay of a recorded training"),
            Progress::Searching | Progress::Loading { .. } => Some("still loading"),
            Progress::Following => None,
        }
    }

    pub fn verdict(&self) -> Result<(), SourceError> {
        let last = self.store.snapshot();
        match (&self.supply, self.guest().map(Guest::standing)) {
            _ if self.has_held_logs => Ok(()),
            (Supply::Logs(sources), _) if last.progress == Progress::Following => sources.verdict(&last),
            (_, Some(Standing::Away(cause) | Standing::NeedsCode(cause))) => {
                Err(SourceError::Remote { url: self.description.clone(), cause })
            }
            _ => Ok(()),
        }
    }
}
