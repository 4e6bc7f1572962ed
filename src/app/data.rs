//! The logs that are open.

use std::sync::Arc;

use super::Waker;
use crate::{
    source::{self, Loader, SourceError, Sources},
    store::{Progress, Snapshot, Store},
};

pub struct Data {
    pub snapshot: Snapshot,
    /// `None` for the demo.
    sources: Option<Sources>,
    /// `None` when all was loaded at once.
    feed: Option<(Arc<Store>, Loader)>,
    has_held_logs: bool,
}

impl Data {
    /// Returns at once, and loads behind the frames.
    pub fn follow(sources: Option<Sources>, waker: &Waker) -> std::io::Result<Self> {
        let wake = waker.clone();
        let store = Arc::new(Store::new(move || wake()));
        let loader = match sources.clone() {
            Some(sources) => Loader::follow(sources, store.clone())?,
            None => Loader::replay_demo(store.clone())?,
        };
        Ok(Self { snapshot: Snapshot::default(), sources, feed: Some((store, loader)), has_held_logs: false })
    }

    pub fn load(sources: Option<Sources>) -> Result<Self, SourceError> {
        Ok(Self { snapshot: source::load(sources.as_ref())?, sources, feed: None, has_held_logs: true })
    }

    /// Moves on to the latest snapshot, and returns the one before it if they differ.
    pub fn refresh(&mut self) -> Option<Snapshot> {
        let newer = self.feed.as_ref()?.0.newer_than(&self.snapshot)?;
        self.has_held_logs |= !newer.runs.is_empty();
        Some(std::mem::replace(&mut self.snapshot, newer))
    }

    pub fn paths(&self) -> &[std::path::PathBuf] {
        self.sources.as_ref().map_or(&[], |sources| &sources.paths)
    }

    pub fn description(&self) -> &str {
        self.sources.as_ref().map_or("Demo: a sweep of small CNNs on handwritten digits", Sources::description)
    }

    /// Why the curves are not simply a training as it stands.
    pub fn caveat(&self) -> Option<&'static str> {
        match self.snapshot.progress {
            Progress::Replaying { .. } => Some("replay of a recorded training"),
            Progress::Searching | Progress::Loading { .. } => Some("still loading"),
            Progress::Following => None,
        }
    }

    pub fn verdict(&self) -> Result<(), SourceError> {
        match &self.sources {
            Some(sources) if !self.has_held_logs && self.snapshot.progress == Progress::Following => {
                sources.verdict(&self.snapshot)
            }
            _ => Ok(()),
        }
    }
}
