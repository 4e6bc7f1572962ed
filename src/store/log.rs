//! What one file has said so far.

use std::{collections::BTreeMap, path::Path, sync::Arc};

use super::{
    Hparam, Point, Step, Tag,
    track::{Track, TrackWriter},
};

/// What a series holds. For any kind but scalars, a point's value is the place of its payload in the log's file.
/// Rooms send a kind by its place in this list. A new one goes last, and only to guests of a new protocol version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub enum Kind {
    Scalar,
    Histogram,
    Image,
    Text,
    PrCurve,
    Mesh,
    Embedding,
    /// The probe's result for each sample.
    Samples,
    /// The probe's loss surface.
    Landscape,
    Graph,
    /// The time that each node of a graph took.
    Profile,
    /// A file of weights. Each is a log of its own, and its point's value tells it from a later file of that name.
    Checkpoint,
}

impl Kind {
    /// A graph is the model's and not a moment's, and TensorFlow 1 writes it ahead of the session's start.
    pub(super) fn is_superseded_by_restarts(self) -> bool {
        self != Self::Graph
    }
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Histogram => "histogram",
            Self::Image => "image",
            Self::Text => "text",
            Self::PrCurve => "pr_curve",
            Self::Mesh => "mesh",
            Self::Embedding => "embedding",
            Self::Samples => "samples",
            Self::Landscape => "landscape",
            Self::Graph => "graph",
            Self::Profile => "profile",
            Self::Checkpoint => "checkpoint",
        }
    }
}

/// Where a log is from.
#[derive(Debug)]
pub struct Origin {
    pub file: Box<Path>,
    /// What sets a text log apart from others in its folder. `None` for a file of a kind that continues the ones
    /// before it, as event files do. Where both kinds have a tag, that kind gives it.
    pub label: Option<String>,
    /// Who to ask for payloads, if the file is on another machine. It is then never opened.
    pub holder: Option<Arc<dyn Holder>>,
}

/// Has the payloads of one run.
pub trait Holder: std::fmt::Debug + Send + Sync {
    /// Waits for the packed payload that a point stands for. The error is a sentence for the user.
    fn fetch(&self, kind: Kind, tag: &str, point: Point) -> Result<Vec<u8>, String>;
}

impl Origin {
    /// Of a file that has no label.
    pub fn of(file: impl AsRef<Path>) -> Arc<Self> {
        Arc::new(Self { file: file.as_ref().into(), label: None, holder: None })
    }
}

/// What a log says of the run that it belongs to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    pub name: Option<String>,
    /// Tells runs of one name apart.
    pub id: Option<String>,
    /// Its experiment or project.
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
    ids: BTreeMap<Kind, foldhash::HashMap<Tag, TrackId>>,
    writers: Vec<TrackWriter>,
    /// The lowest step that any restart so far went back to.
    pub(super) earliest_restart: Option<Step>,
}

impl Log {
    pub fn new(origin: Arc<Origin>) -> Self {
        let (hparams, identity, ids, writers) = Default::default();
        Self { origin, hparams, identity, ids, writers, earliest_restart: None }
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

    #[inline]
    pub fn push(&mut self, track: TrackId, point: Point) {
        self.writers[track.0].push(point);
    }

    /// Pushes without a [`TrackId`] at hand.
    pub fn add(&mut self, kind: Kind, tag: &str, point: Point) {
        let track = self.track(kind, tag);
        self.push(track, point);
    }

    /// Supersedes every point of the run, written before now, that is at or after `step`.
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

    pub(super) fn has_track(&self, kind: Kind, tag: &str) -> bool {
        self.ids.get(&kind).is_some_and(|ids| ids.contains_key(tag))
    }
}
