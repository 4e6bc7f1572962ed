//! What one file has said so far.

use std::{collections::BTreeMap, sync::Arc};

use super::{
    Hparam, Point, Step, Tag,
    track::{Track, TrackWriter},
};

/// A track's place in its [`Log`], for a decoder to keep instead of looking the tag up for every point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrackId(usize);

/// A decoder's output. Each file has its own, so files load in parallel, one that is replaced is simply read
/// again, and a run comes out the same in whatever order its files grew.
#[derive(Default)]
pub struct Log {
    ids: foldhash::HashMap<Tag, TrackId>,
    writers: Vec<TrackWriter>,
    /// The lowest step that any restart so far went back to.
    earliest_restart: Option<Step>,
    pub hparams: BTreeMap<String, Hparam>,
}

impl Log {
    /// Finds or starts the track of `tag`.
    pub fn track(&mut self, tag: &str) -> TrackId {
        if let Some(&id) = self.ids.get(tag) {
            return id;
        }
        let mut writer = TrackWriter::default();
        // Earlier files may have this tag, and the restarts so far apply to their points.
        if let Some(step) = self.earliest_restart {
            writer.restart(step);
        }
        let id = TrackId(self.writers.len());
        self.writers.push(writer);
        self.ids.insert(tag.into(), id);
        id
    }

    #[inline]
    pub fn push(&mut self, track: TrackId, point: Point) {
        self.writers[track.0].push(point);
    }

    /// Supersedes every point of the run, written before now, that is at or after `step`.
    pub fn restart(&mut self, step: Step) {
        self.earliest_restart = Some(self.earliest_restart.map_or(step, |earlier| earlier.min(step)));
        for writer in &mut self.writers {
            writer.restart(step);
        }
    }

    /// Makes all pushed points part of the next [`Run`](super::Run) that is assembled.
    pub fn flush(&mut self) {
        self.writers.iter_mut().for_each(TrackWriter::flush);
    }

    pub(super) fn tracks(&self) -> impl Iterator<Item = (&Tag, &Arc<Track>)> {
        self.ids.iter().map(|(tag, id)| (tag, self.writers[id.0].track()))
    }

    /// The restart that this file imposes on `tag` without having a track to carry it.
    pub(super) fn restart_of_absent(&self, tag: &str) -> Option<Step> {
        self.earliest_restart.filter(|_| !self.ids.contains_key(tag))
    }

    pub(super) fn has_restarted(&self) -> bool {
        self.earliest_restart.is_some()
    }
}
