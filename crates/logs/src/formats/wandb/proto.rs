//! The fields of W&B's records that are read. Console output, files and artifacts are stepped over.

use prost::Message;

use crate::decode::{leveldb::Framing, wire::Timestamp};

pub const FRAMING: Framing = Framing { magic: b":W&B\xe1\xbe", description: "a W&B run file" };

/// The paths of the repeated fields of [`Record`], which `wire::decode` counts.
pub const REPEATED: [&[u32]; 5] = [&[2, 1, 2], &[5, 1, 2], &[7, 3], &[17, 4, 1, 2], &[17, 10]];
/// The same for a summary.
pub const REPEATED_IN_SUMMARY: [&[u32]; 1] = [&[1, 2]];

#[derive(Clone, PartialEq, Message)]
pub struct Record {
    #[prost(message, optional, tag = "2")]
    pub history: Option<History>,
    /// It has the fields of a [`Config`], and stays encoded since most summaries only repeat the history.
    #[prost(bytes, optional, tag = "3")]
    pub summary: Option<Vec<u8>>,
    #[prost(message, optional, tag = "5")]
    pub config: Option<Config>,
    #[prost(message, optional, tag = "7")]
    pub stats: Option<Stats>,
    #[prost(message, optional, boxed, tag = "12")]
    pub metric: Option<Box<Definition>>,
    #[prost(message, optional, boxed, tag = "17")]
    pub run: Option<Box<Run>>,
    #[prost(message, optional, tag = "18")]
    pub exit: Option<Exit>,
}

#[derive(Clone, PartialEq, Message)]
pub struct History {
    #[prost(message, repeated, tag = "1")]
    pub items: Vec<Item>,
    #[prost(message, optional, tag = "2")]
    pub step: Option<HistoryStep>,
}

#[derive(Clone, PartialEq, Message)]
pub struct HistoryStep {
    #[prost(int64, tag = "1")]
    pub number: i64,
}

/// A named value. Its name is in `key` or in `nested_key`, and its value in `value_json` or in one of the typed fields.
#[derive(Clone, PartialEq, Message)]
pub struct Item {
    #[prost(string, tag = "1")]
    pub key: String,
    #[prost(string, repeated, tag = "2")]
    pub nested_key: Vec<String>,
    #[prost(sint64, optional, tag = "5")]
    pub integer: Option<i64>,
    #[prost(double, optional, tag = "6")]
    pub number: Option<f64>,
    #[prost(string, optional, tag = "7")]
    pub text: Option<String>,
    #[prost(bytes, optional, tag = "8")]
    pub json: Option<Vec<u8>>,
    #[prost(bytes, tag = "16")]
    pub value_json: Vec<u8>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Config {
    #[prost(message, repeated, tag = "1")]
    pub updates: Vec<Item>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Run {
    #[prost(string, tag = "1")]
    pub id: String,
    #[prost(string, tag = "3")]
    pub project: String,
    #[prost(message, optional, tag = "4")]
    pub config: Option<Config>,
    #[prost(string, tag = "6")]
    pub group: String,
    #[prost(string, tag = "7")]
    pub job_type: String,
    #[prost(string, tag = "8")]
    pub display_name: String,
    #[prost(string, repeated, tag = "10")]
    pub tags: Vec<String>,
    #[prost(string, tag = "12")]
    pub sweep_id: String,
    #[prost(int64, tag = "14")]
    pub starting_step: i64,
    #[prost(message, optional, tag = "17")]
    pub start_time: Option<Timestamp>,
    #[prost(message, optional, tag = "23")]
    pub branch_point: Option<BranchPoint>,
}

/// The last `_step` that a fork takes from another run, or that a rewound run keeps of itself.
#[derive(Clone, PartialEq, Message)]
pub struct BranchPoint {
    #[prost(string, tag = "1")]
    pub run_id: String,
    #[prost(double, tag = "2")]
    pub step: f64,
}

/// A call of `define_metric`.
#[derive(Clone, PartialEq, Message)]
pub struct Definition {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(string, tag = "2")]
    pub glob: String,
    #[prost(string, tag = "4")]
    pub step_metric: String,
    /// The place of the step metric among the definitions, counted from 1.
    #[prost(int32, tag = "5")]
    pub step_metric_index: i32,
    #[prost(message, optional, tag = "9")]
    pub control: Option<DefinitionControl>,
}

#[derive(Clone, PartialEq, Message)]
pub struct DefinitionControl {
    /// Whether the definition replaces an earlier one, and does not just add to it.
    #[prost(bool, tag = "1")]
    pub overwrites: bool,
}

/// One sample of the system metrics.
#[derive(Clone, PartialEq, Message)]
pub struct Stats {
    #[prost(message, optional, tag = "2")]
    pub time: Option<Timestamp>,
    #[prost(message, repeated, tag = "3")]
    pub items: Vec<Item>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Exit {
    #[prost(int32, tag = "1")]
    pub code: i32,
    /// Whether the writer left the run to others.
    #[prost(bool, tag = "3")]
    pub is_incomplete: bool,
}
