//! The messages that a guest of protocol 1 decodes. These are frozen copies, and import nothing from the crate.
//!
//! Postcard encodes fields and variants by their position, so the order here matters and the names do not.

#![allow(dead_code, reason = "a field must decode even if no test reads it")]

use serde::{Deserialize, Serialize};

#[derive(Debug, Deserialize)]
pub struct Greeting {
    pub host_id: String,
    pub nonce: String,
}

#[derive(Serialize)]
pub enum AuthRequest {
    Code(Vec<u8>),
    Paired(String),
}

#[derive(Debug, PartialEq, Eq, Deserialize)]
pub enum Refusal {
    WrongCode,
    TooManyGuesses(u64),
    Revoked,
}

#[derive(Debug, Deserialize)]
pub struct Welcome {
    pub room: String,
    pub name: String,
    pub pairing: Option<Pairing>,
}

/// Both fields are URL-safe base64.
#[derive(Debug, Deserialize)]
pub struct Pairing {
    pub device: String,
    pub key: String,
}

#[derive(Debug, Deserialize)]
pub enum FromHost {
    Beat,
    Run { name: String, label: String, hparams: Vec<(String, Hparam)>, files: Vec<String> },
    RunState { name: String, is_loading: bool, modified_secs: Option<f64> },
    RunGone(String),
    Series(u64, SeriesName, Vec<PartPlan>),
    SeriesGone(u64),
    Points(u64, Points),
    Problems(Vec<(String, String)>),
    Progress(Progress),
    Piece(u64, Result<Vec<u8>, String>),
    Post((Topic, String), Option<Entry>),
    Notes(Vec<Note>),
    Noted(String, Result<(), String>),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Hparam {
    Number(f64),
    Text(String),
    Flag(bool),
    Null,
}

#[derive(Debug, Deserialize)]
pub struct SeriesName {
    pub run: String,
    pub kind: Kind,
    pub tag: String,
}

#[derive(Debug, PartialEq, Eq, Deserialize)]
pub enum Kind {
    Scalar,
    Histogram,
    Image,
    Text,
    PrCurve,
    Mesh,
    Embedding,
    Samples,
    Landscape,
    Graph,
    Profile,
    Checkpoint,
}

#[derive(Debug, Deserialize)]
pub enum PartPlan {
    Track { file: String, kept_points: usize, kept_restarts: usize },
    Restart(i64),
}

#[derive(Debug, Deserialize)]
pub struct Points {
    pub part: usize,
    pub restarts: Vec<(usize, i64)>,
    /// Each step and the bits of each wall time are given as the difference from the one before.
    pub differences: Vec<(i64, i64)>,
    pub values: Values,
}

#[derive(Debug, Deserialize)]
pub enum Values {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

#[derive(Debug, Deserialize)]
pub enum Progress {
    Searching,
    Loading { read_bytes: u64, total_bytes: u64 },
    Following,
    Replaying { fraction: f32 },
}

#[derive(Debug, PartialEq, Eq, Deserialize)]
pub enum Topic {
    Person,
    Presentation,
    Node,
    Entity,
}

#[derive(Debug, Deserialize)]
pub struct Entry {
    pub owner: Option<String>,
    pub json: String,
}

/// Its JSON is that of a stored note.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Note {
    pub id: String,
    pub author: String,
    pub run: String,
    pub step: i64,
    pub text: String,
    pub written_secs: u64,
}

/// The pieces of one fetch add up to this.
#[derive(Debug, Deserialize)]
pub struct PackedPayload {
    pub payload: Payload,
    pub png_files: Vec<Vec<u8>>,
    pub sprite_size: Option<[u32; 2]>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Payload {
    Histogram(Vec<Bucket>),
    Images(),
    Text(String),
    Tensor(Tensor),
    Graph(Vec<GraphNode>),
    Layers(Vec<GraphNode>),
    Samples {
        classes: Vec<String>,
        label: Vec<i64>,
        predicted: Vec<i64>,
        confidence: Vec<f64>,
        loss: Vec<f64>,
        tile_and_step: Option<([u32; 2], i64)>,
    },
    Landscape {
        explained: Option<[f64; 2]>,
        axes: [Vec<f64>; 2],
        loss: Vec<f64>,
        path: Vec<(i64, [f64; 2], f64)>,
    },
    Embedding {
        vectors: Vec<f32>,
        dimensions: usize,
        labels: Vec<String>,
        columns: Vec<String>,
    },
    Profile(Vec<(String, i64)>),
    Checkpoint(Vec<TensorSummary>),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Bucket {
    left: f64,
    right: f64,
    count: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Tensor {
    shape: Vec<usize>,
    values: Vec<f64>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct GraphNode {
    name: String,
    operation: String,
    output: Vec<usize>,
    parameters: Vec<(String, Vec<usize>)>,
    inputs: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct TensorSummary {
    name: String,
    shape: Vec<usize>,
    dtype: String,
    mean: f64,
    std: f64,
    min: f64,
    max: f64,
    norm: f64,
    buckets: Vec<Bucket>,
    preview: Option<Tensor>,
}
