//! The messages of an encrypted connection. They are sent as declared, so any change to them, or to the store's types
//! in them, is a new version.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{
    Note, NoteEdit,
    board::{Entry, Key},
    keys::Pairing,
};
use crate::store::{Claim, Excerpt, Hparam, Kind, PartPlan, Problem, Progress, Step, Tag};

pub const VERSION: u16 = 1;

pub const MOST_GUEST_MESSAGE_BYTES: usize = 8 << 20;
/// Only a run's hyperparameters could come near it.
pub const MOST_HOST_MESSAGE_BYTES: usize = 256 << 20;
pub const MOST_PAYLOAD_BYTES: usize = 2 << 30;
/// How many payloads a guest may be waiting for.
pub const MOST_FETCHES: usize = 32;

/// It lasts for one connection.
pub type SeriesId = u64;

/// A series in the host's catalogue. None of this is ever taken for a path.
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
    /// The same for each connection of one stay, so that a new one replaces one that has gone dead.
    pub stay: [u8; 16],
}

/// The host's first.
#[derive(Serialize, Deserialize)]
pub struct Welcome {
    pub room: String,
    /// The guest's, made unlike any other in the room.
    pub name: String,
    /// For one that came by the code.
    pub pairing: Option<Pairing>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum FromGuest {
    Beat,
    /// What it has from an earlier connection.
    Has(SeriesName, Vec<Claim>),
    /// It has named all of that, and the host may begin.
    Ready,
    /// The tags that are on its screen, which then go first.
    Watches(Vec<Tag>),
    /// Asks for the payload of a point, which is given by its step and the bits of its wall time and value.
    Fetch {
        ticket: u64,
        series: SeriesName,
        point: (Step, u64, u64),
    },
    Post(Key, Option<Arc<Entry>>),
    Note(NoteEdit),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum FromHost {
    Beat,
    /// It comes ahead of the run's series, and again when any of it changes.
    Run {
        name: Arc<str>,
        label: String,
        hparams: Vec<(String, SentHparam)>,
        files: Vec<String>,
    },
    RunState {
        name: Arc<str>,
        is_loading: bool,
        modified_secs: Option<f64>,
    },
    RunGone(Arc<str>),
    Series(SeriesId, SeriesName, Vec<PartPlan>),
    SeriesGone(SeriesId),
    Points(SeriesId, Excerpt),
    Problems(Vec<Problem>),
    /// Ends a round of the above, which the guest shows as one change.
    Progress(Progress),
    /// Part of a payload. An empty one is the last.
    Piece(u64, Result<Vec<u8>, String>),
    Post(Key, Option<Arc<Entry>>),
    Notes(Arc<[Note]>),
    /// An edit of the note of this id is on the host's disk, or was refused.
    Noted(String, Result<(), String>),
}

/// [`Hparam`] has a JSON form of its own, which cannot be read back without a schema.
#[derive(Debug, Serialize, Deserialize)]
pub struct SentHparam(#[serde(with = "HparamLayout")] pub Hparam);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Hparam")]
enum HparamLayout {
    Number(f64),
    Text(String),
    Flag(bool),
    Null,
}
