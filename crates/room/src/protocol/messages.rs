//! The messages of an encrypted connection. They are sent as declared, so any change to their layout, or to that of the
//! store's types in them, needs a new version of the protocol. A new message needs an [`Extensions`] number.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use trainscape_store::{Hparam, Kind, PartPlan, Point, PointBatch, Problem, Progress, ResumeToken, Step, Tag};

use crate::{
    auth::pairing::Pairing,
    notes::{Note, NoteEdit},
    shared_state::{Entry, Key},
};

pub const MOST_GUEST_MESSAGE_BYTES: usize = 8 << 20;
/// Only a run's hyperparameters could come near this limit.
pub const MOST_HOST_MESSAGE_BYTES: usize = 256 << 20;
pub const MOST_PAYLOAD_BYTES: usize = 2 << 30;
/// How many payloads a guest may be waiting for.
pub const MOST_FETCHES: usize = 32;

/// A short name for a series, which is valid for one connection.
pub type SeriesId = u64;

/// A series in the host's store. No field is ever used as a path.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SeriesName {
    pub run: Arc<str>,
    pub kind: Kind,
    pub tag: Tag,
}

/// The guest's first message.
#[derive(Serialize, Deserialize)]
pub struct Hello {
    pub user: String,
    pub machine: String,
    /// The id is the same each time that a client reconnects, so that the new connection replaces a dead one.
    pub client_id: [u8; 16],
}

/// How many of the extensions to version 1 a guest understands. The number follows its [`Hello`], in the same message,
/// where a host that knows of none does not look.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Extensions(u16);

impl Extensions {
    /// The guest takes [`HostMessage::RunDetails`] and [`HostMessage::SkippedFiles`].
    pub const RUN_DETAILS: Self = Self(1);
    pub const ALL: Self = Self::RUN_DETAILS;
}

impl<'de> Deserialize<'de> for Extensions {
    /// A guest that knows of no extension ends its message before the number.
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(u16::deserialize(deserializer).unwrap_or_default()))
    }
}

/// The host's first message.
#[derive(Serialize, Deserialize)]
pub struct Welcome {
    pub room: String,
    /// The guest's name, made unique in the room.
    pub name: String,
    /// The new pairing, if the guest joined with the code.
    pub pairing: Option<Pairing>,
}

/// Identifies a point within its series.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PointKey {
    pub step: Step,
    pub wall_time_bits: u64,
    pub value_bits: u64,
}

impl From<Point> for PointKey {
    fn from(point: Point) -> Self {
        Self { step: point.step, wall_time_bits: point.wall_time.to_bits(), value_bits: point.value.to_bits() }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct PayloadRequest {
    /// The host repeats the id in each chunk of its reply.
    pub id: u64,
    pub series: SeriesName,
    pub point: PointKey,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum GuestMessage {
    Heartbeat,
    /// What the guest has of a series from an earlier connection.
    Resume(SeriesName, Vec<ResumeToken>),
    /// The guest has sent every `Resume`, and the host may begin.
    Ready,
    /// The tags on the guest's screen, whose points the host then sends first.
    Watch(Vec<Tag>),
    Fetch(PayloadRequest),
    SetEntry(Key, Option<Arc<Entry>>),
    EditNote(NoteEdit),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum HostMessage {
    Heartbeat,
    /// The description of a run. It is sent ahead of the run's series, and again when any field changes.
    Run {
        name: Arc<str>,
        label: String,
        hparams: Vec<(String, WireHparam)>,
        files: Vec<String>,
    },
    RunState {
        name: Arc<str>,
        is_loading: bool,
        modified_secs: Option<f64>,
    },
    RunRemoved(Arc<str>),
    Series(SeriesId, SeriesName, Vec<PartPlan>),
    SeriesRemoved(SeriesId),
    Points(SeriesId, PointBatch),
    Problems(Vec<Problem>),
    /// This ends a round of the messages above, which the guest shows as one change.
    Progress(Progress),
    /// Part of the payload for the request with this id. An empty chunk is the last.
    PayloadChunk(u64, Result<Vec<u8>, String>),
    SetEntry(Key, Option<Arc<Entry>>),
    Notes(Arc<[Note]>),
    /// An edit of the note with this id is on the host's disk, or was refused.
    NoteResult(String, Result<(), String>),
    /// The details of the run with this name, as JSON. They follow its `Run`, and are sent again when they change.
    RunDetails(Arc<str>, String),
    /// The files that are in no run, as JSON.
    SkippedFiles(String),
}

/// An [`Hparam`] with a tagged layout. Its own layout is meant for JSON, and postcard cannot read that back.
#[derive(Debug, Serialize, Deserialize)]
pub struct WireHparam(#[serde(with = "HparamLayout")] pub Hparam);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Hparam")]
enum HparamLayout {
    Number(f64),
    Text(String),
    Flag(bool),
    Null,
}
