//! The points and hyperparameters that have been decoded from one file.

use std::{collections::BTreeMap, sync::Arc};

use crate::{
    Hparam, Kind, Metadata, Origin, Point, Series, Step, StepKeys, Tag,
    columns::track::{Track, TrackWriter},
    interleaving::Lanes,
    rank_tag,
    series::Part,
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
    /// The lanes of the scalar tracks that may be of several writers, by the tracks' places in `writers`.
    lanes: BTreeMap<usize, Lanes>,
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
            lanes: BTreeMap::new(),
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
        for &TrackId(index) in self.ids.get(&Kind::Scalar).into_iter().flat_map(|ids| ids.values()) {
            let track = self.writers[index].track();
            if Lanes::may_be_needed(track) {
                self.lanes.entry(index).or_default().follow(track);
            } else {
                self.lanes.remove(&index);
            }
        }
    }

    pub fn has_points(&self) -> bool {
        !self.writers.is_empty()
    }

    pub fn has_scalars(&self) -> bool {
        self.has_kind(Kind::Scalar)
    }

    pub fn has_kind(&self, kind: Kind) -> bool {
        self.ids.get(&kind).is_some_and(|ids| !ids.is_empty())
    }

    /// Returns the tags of the scalars, in no order.
    pub fn scalar_tags(&self) -> impl Iterator<Item = &Tag> {
        self.ids.get(&Kind::Scalar).into_iter().flat_map(|ids| ids.keys())
    }

    /// Returns the flushed points of one scalar tag, as if the log were a run by itself.
    pub fn series(&self, tag: &str) -> Option<Series> {
        let (tag, id) = self.ids.get(&Kind::Scalar)?.get_key_value(tag)?;
        Some(Series::new(tag.clone(), vec![Part::Track(self.origin.clone(), self.writers[id.0].track().clone())]))
    }

    /// Returns the tracks whose steps only count the rows or the calls that wrote them.
    fn counted_tracks(&self) -> impl Iterator<Item = TrackId> {
        let is_counted = |tag: &str| matches!(self.metadata.step_keys.of(tag), Some(StepKeys::ROW | StepKeys::CALL));
        self.ids.values().flatten().filter(move |(tag, _)| is_counted(tag)).map(|(_, id)| *id)
    }

    /// Returns the first and the last of the steps that only count rows or calls.
    pub fn counted_steps(&self) -> Option<(Step, Step)> {
        let tracks = self.counted_tracks().map(|id| self.writers[id.0].track());
        Step::span(tracks.filter_map(|track| track.len().checked_sub(1).map(|last| (track.step(0), track.step(last)))))
    }

    /// Makes a count of rows or calls that starts over go on after `last`. The log must be flushed.
    pub fn count_on_after(&mut self, last: Step) {
        if self.earliest_restart.is_some() || self.counted_steps().is_none_or(|(first, _)| first != Step(0)) {
            return;
        }
        for TrackId(index) in Vec::from_iter(self.counted_tracks()) {
            let old = std::mem::take(&mut self.writers[index]);
            for point in (0..old.track().len()).map(|place| old.track().point(place)) {
                let step = Step(point.step.0.saturating_add(last.0).saturating_add(1));
                self.writers[index].push(Point { step, ..point });
            }
        }
        self.lanes.clear();
        self.flush();
        self.metadata
            .remark(format!("its steps start over, and are counted on from {last}, where the file before it ends"));
    }

    /// Calls `visit` with each track. Where several writers share a track, it gets their lanes, tagged as ranks.
    pub(super) fn for_each_track<'a>(&'a self, mut visit: impl FnMut(Kind, Tag, &'a Arc<Track>)) {
        for (&kind, ids) in &self.ids {
            for (tag, id) in ids {
                match self.lanes.get(&id.0).and_then(Lanes::tracks) {
                    Some(lanes) => {
                        lanes.enumerate().for_each(|(rank, lane)| visit(kind, rank_tag(rank, tag).into(), lane));
                    }
                    None => visit(kind, tag.clone(), self.writers[id.0].track()),
                }
            }
        }
    }

    pub(super) fn interleaving_remark(&self) -> Option<String> {
        let count = self.lanes.values().filter_map(Lanes::tracks).map(|lanes| lanes.len()).max()?;
        Some(format!("{count} writers append to it at once, so each step's points are ranks in their order of writing"))
    }

    pub fn has_track(&self, kind: Kind, tag: &str) -> bool {
        self.ids.get(&kind).is_some_and(|ids| ids.contains_key(tag))
    }
}
