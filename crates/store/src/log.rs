//! The points and hyperparameters that have been decoded from one file.

use std::{collections::BTreeMap, sync::Arc};

use crate::{
    Hparam, Kind, Metadata, Origin, Point, Step, Tag,
    columns::track::{Track, TrackWriter},
};

/// The names that a log gives to its run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    pub name: Option<String>,
    /// An id that distinguishes runs of the same name.
    pub id: Option<String>,
    /// The run's experiment or project.
    pub group: Option<String>,
    pub is_deleted: bool,
}

/// A track's place in its [`Log`], for a decoder to keep instead of looking the tag up for every point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TrackId(usize);

/// A decoder's output. Each file has its own, so files load in parallel, one that is replaced is simply read
/// again, and a run comes out the same in whatever order its files grew.
#[derive(Clone)]
pub struct Log {
    pub origin: Arc<Origin>,
    pub hparams: BTreeMap<String, Hparam>,
    pub identity: Identity,
    pub metadata: Metadata,
    ids: BTreeMap<Kind, foldhash::HashMap<Tag, TrackId>>,
    writers: Vec<TrackWriter>,
    /// The lowest step that any restart so far went back to.
    pub(super) earliest_restart: Option<Step>,
}

impl Log {
    pub fn new(origin: Arc<Origin>) -> Self {
        Self {
            origin,
            hparams: BTreeMap::new(),
            identity: Identity::default(),
            metadata: Metadata::default(),
            ids: BTreeMap::new(),
            writers: Vec::new(),
            earliest_restart: None,
        }
    }

    /// Finds or starts a track.
    pub fn track(&mut self, kind: Kind, tag: &str) -> TrackId {
        let ids = self.ids.entry(kind).or_default();
        if let Some(&id) = ids.get(tag) {
            return id;
        }
        let mut writer = TrackWriter::default();
        // Earlier files may have this tag, and the restarts so far apply to their points.
        if let Some(step) = self.earliest_restart.filter(|_| kind.is_superseded_by_restarts()) {
            writer.restart(step);
        }
        let id = TrackId(self.writers.len());
        self.writers.push(writer);
        ids.insert(tag.into(), id);
        id
    }

    /// Gives a track another tag, unless that tag is taken. Its [`TrackId`] stays valid. Says whether it was renamed.
    pub fn rename(&mut self, kind: Kind, tag: &str, new_tag: &str) -> bool {
        let Some(ids) = self.ids.get_mut(&kind).filter(|ids| !ids.contains_key(new_tag)) else { return false };
        ids.remove(tag).map(|id| ids.insert(new_tag.into(), id)).is_some()
    }

    #[inline]
    pub fn push(&mut self, track: TrackId, point: Point) {
        self.writers[track.0].push(point);
    }

    /// Pushes without a [`TrackId`] at hand.
    pub fn add(&mut self, kind: Kind, tag: &str, point: Point) {
        let track = self.track(kind, tag);
        self.push(track, point);
    }

    /// Supersedes every point of the run, written so far, that is at or after `step`.
    pub fn restart(&mut self, step: Step) {
        self.earliest_restart = Some(self.earliest_restart.map_or(step, |earlier| earlier.min(step)));
        for id in self.ids.iter().filter(|(kind, _)| kind.is_superseded_by_restarts()).flat_map(|(_, ids)| ids.values())
        {
            self.writers[id.0].restart(step);
        }
    }

    /// Makes all pushed points part of the next [`Run`](super::Run) that is assembled.
    pub fn flush(&mut self) {
        self.writers.iter_mut().for_each(TrackWriter::flush);
    }

    pub fn has_points(&self) -> bool {
        !self.writers.is_empty()
    }

    pub(super) fn tracks(&self) -> impl Iterator<Item = ((Kind, Tag), &Arc<Track>)> {
        let ids = self.ids.iter().flat_map(|(&kind, ids)| ids.iter().map(move |(tag, id)| ((kind, tag.clone()), id)));
        ids.map(|(key, id)| (key, self.writers[id.0].track()))
    }

    pub fn has_track(&self, kind: Kind, tag: &str) -> bool {
        self.ids.get(&kind).is_some_and(|ids| ids.contains_key(tag))
    }
}
