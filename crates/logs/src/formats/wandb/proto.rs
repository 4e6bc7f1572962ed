//! The fields of W&B's records that are read. Summaries, console output and system statistics are stepped over.

use prost::Message;

/// The paths of the repeated fields of [`Record`], which `wire::decode` counts.
pub const REPEATED: [&[u32]; 3] = [&[2, 1, 2], &[5, 1, 2], &[17, 4, 1, 2]];

#[derive(Clone, PartialEq, Message)]
pub struct Record {
    #[prost(message, optional, tag = "2")]
    pub history: Option<History>,
    #[prost(message, optional, tag = "5")]
    pub config: Option<Config>,
    #[prost(message, optional, tag = "17")]
    pub run: Option<Run>,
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
    #[prost(string, tag = "8")]
    pub display_name: String,
}
