//! The fields of TensorBoard's protocol buffers that are read or written. `prost` skips the others without copying
//! them.
//!
//! An event is generic over its images and histograms. Indexing uses [`Event`], which skips their bytes. Writing and
//! reading a payload use [`FullEvent`].
//!
//! Names are bytes, since one that is not UTF-8 is no reason to lose its values.

use std::{collections::BTreeMap, fmt::Debug};

use half::{bf16, f16};
use prost::Message;
use trainscape_store::Kind;

use crate::decode::wire::Unread;

pub const SESSION_START: i32 = 1;
/// The field numbers of `Event.summary` and then `Summary.value`.
pub const VALUES_PATH: &[u32] = &[5, 1];

pub type Event = EventOf<Unread, Unread>;
pub type Value = ValueOf<Unread, Unread>;
pub type FullEvent = EventOf<Image, Histogram>;
pub type FullValue = ValueOf<Image, Histogram>;

#[derive(Clone, PartialEq, Message)]
pub struct EventOf<I: Message + Default + Debug, H: Message + Default + Debug> {
    #[prost(double, tag = "1")]
    pub wall_time: f64,
    #[prost(int64, tag = "2")]
    pub step: i64,
    #[prost(bytes, optional, tag = "3")]
    pub file_version: Option<Vec<u8>>,
    #[prost(message, optional, tag = "5")]
    pub summary: Option<Summary<I, H>>,
    #[prost(message, optional, tag = "7")]
    pub session_log: Option<SessionLog>,
    #[prost(message, optional, tag = "4")]
    pub graph: Option<Unread>,
    #[prost(message, optional, tag = "8")]
    pub profile: Option<Tagged>,
    #[prost(message, optional, tag = "9")]
    pub meta_graph: Option<Unread>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Tagged {
    #[prost(bytes, tag = "1")]
    pub tag: Vec<u8>,
}

#[derive(Clone, PartialEq, Message)]
pub struct SessionLog {
    #[prost(int32, tag = "1")]
    pub status: i32,
}

#[derive(Clone, PartialEq, Message)]
pub struct Summary<I: Message + Default + Debug, H: Message + Default + Debug> {
    #[prost(message, repeated, tag = "1")]
    pub values: Vec<ValueOf<I, H>>,
}

#[derive(Clone, PartialEq, Message)]
pub struct ValueOf<I: Message + Default + Debug, H: Message + Default + Debug> {
    #[prost(bytes, tag = "1")]
    pub tag: Vec<u8>,
    #[prost(float, optional, tag = "2")]
    pub simple: Option<f32>,
    #[prost(bytes, tag = "7")]
    pub node_name: Vec<u8>,
    #[prost(message, optional, tag = "4")]
    pub image: Option<I>,
    #[prost(message, optional, tag = "5")]
    pub histogram: Option<H>,
    /// A [`Tensor`], which is decoded only if it may be a scalar.
    #[prost(bytes, optional, tag = "8")]
    pub tensor: Option<Vec<u8>>,
    #[prost(message, optional, tag = "9")]
    pub metadata: Option<Metadata>,
}

impl<I: Message + Default + Debug, H: Message + Default + Debug> ValueOf<I, H> {
    /// Early TensorFlow named tensor summaries by their graph node.
    pub fn name(&self) -> &[u8] {
        if self.tag.is_empty() { &self.node_name } else { &self.tag }
    }
}

#[derive(Clone, PartialEq, Message)]
pub struct Image {
    #[prost(uint32, tag = "1")]
    pub height: u32,
    #[prost(uint32, tag = "2")]
    pub width: u32,
    #[prost(uint32, tag = "3")]
    pub channels: u32,
    #[prost(bytes, tag = "4")]
    pub file: Vec<u8>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Histogram {
    #[prost(double, tag = "1")]
    pub min: f64,
    #[prost(double, tag = "2")]
    pub max: f64,
    #[prost(double, tag = "3")]
    pub total: f64,
    #[prost(double, tag = "4")]
    pub sum: f64,
    #[prost(double, tag = "5")]
    pub sum_of_squares: f64,
    #[prost(double, repeated, tag = "6")]
    pub right_edges: Vec<f64>,
    #[prost(double, repeated, tag = "7")]
    pub counts: Vec<f64>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Metadata {
    #[prost(message, optional, tag = "1")]
    pub plugin: Option<PluginData>,
    #[prost(int32, tag = "4")]
    pub data_class: i32,
}

/// What the tensors of a tag are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TensorKind {
    Series(Kind),
    /// Something for a plugin that has no counterpart here.
    Other,
}

impl Metadata {
    /// Returns `None` if the metadata does not say.
    pub fn tensor_kind(&self) -> Option<TensorKind> {
        const SCALAR_CLASS: i32 = 1;
        Some(TensorKind::Series(match self.plugin.as_ref().map_or(&[][..], |plugin| &plugin.name) {
            b"scalars" => Kind::Scalar,
            b"histograms" => Kind::Histogram,
            b"images" => Kind::Image,
            b"text" => Kind::Text,
            b"pr_curves" => Kind::PrCurve,
            b"mesh" => Kind::Mesh,
            b"graph_keras_model" | b"trainscape_network" => Kind::Graph,
            b"trainscape_samples" => Kind::Samples,
            b"trainscape_landscape" => Kind::Landscape,
            _ if self.data_class == SCALAR_CLASS => Kind::Scalar,
            [] => return None,
            _ => return Some(TensorKind::Other),
        }))
    }
}

#[derive(Clone, PartialEq, Message)]
pub struct PluginData {
    #[prost(bytes, tag = "1")]
    pub name: Vec<u8>,
    #[prost(bytes, tag = "2")]
    pub content: Vec<u8>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Tensor {
    #[prost(int32, tag = "1")]
    pub dtype: i32,
    #[prost(message, optional, tag = "2")]
    pub shape: Option<Shape>,
    #[prost(bytes, tag = "4")]
    pub content: Vec<u8>,
    #[prost(float, repeated, tag = "5")]
    pub floats: Vec<f32>,
    #[prost(double, repeated, tag = "6")]
    pub doubles: Vec<f64>,
    #[prost(int32, repeated, tag = "7")]
    pub ints: Vec<i32>,
    #[prost(int64, repeated, tag = "10")]
    pub longs: Vec<i64>,
    /// The bits of an `f16` or a `bf16`.
    #[prost(int32, repeated, tag = "13")]
    pub halves: Vec<i32>,
    #[prost(bytes, repeated, tag = "8")]
    pub strings: Vec<Vec<u8>>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Shape {
    #[prost(message, repeated, tag = "2")]
    pub dimensions: Vec<Dimension>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Dimension {
    #[prost(int64, tag = "1")]
    pub size: i64,
}

pub mod dtype {
    pub const F32: i32 = 1;
    pub const F64: i32 = 2;
    pub const I32: i32 = 3;
    pub const STRING: i32 = 7;
    pub const I64: i32 = 9;
    pub const BF16: i32 = 14;
    pub const F16: i32 = 19;
}

impl Tensor {
    pub fn is_rank_zero(&self) -> bool {
        self.shape.as_ref().is_none_or(|shape| shape.dimensions.is_empty())
    }

    /// Returns the tensor's elements, which are stored as raw bytes or as a list of their type.
    pub fn numbers(&self) -> Result<Vec<f64>, &'static str> {
        let half = |bits: i32| {
            if self.dtype == dtype::F16 {
                f16::from_bits(bits as u16).into()
            } else {
                bf16::from_bits(bits as u16).into()
            }
        };
        match self.dtype {
            dtype::F32 => self.elements(&self.floats, f32::from_le_bytes, f64::from),
            dtype::F64 => self.elements(&self.doubles, f64::from_le_bytes, f64::from),
            dtype::I32 => self.elements(&self.ints, i32::from_le_bytes, f64::from),
            dtype::I64 => self.elements(&self.longs, i64::from_le_bytes, |long| long as f64),
            dtype::F16 | dtype::BF16 => self.elements(&self.halves, |bytes| u16::from_le_bytes(bytes).into(), half),
            _ => Err("its tensor's type is not a number"),
        }
    }

    fn elements<T: Copy, const N: usize>(
        &self,
        list: &[T],
        from_bytes: impl Fn([u8; N]) -> T,
        widen: impl Fn(T) -> f64,
    ) -> Result<Vec<f64>, &'static str> {
        let (raw, []) = self.content.as_chunks::<N>() else { return Err("its tensor ends in the middle of a number") };
        Ok(list.iter().copied().chain(raw.iter().copied().map(from_bytes)).map(widen).collect())
    }
}

/// The content of the `hparams` plugin's metadata.
#[derive(Clone, PartialEq, Message)]
pub struct HparamsData {
    #[prost(message, optional, tag = "3")]
    pub session_start: Option<SessionStart>,
}

#[derive(Clone, PartialEq, Message)]
pub struct SessionStart {
    #[prost(btree_map = "string, message", tag = "1")]
    pub hparams: BTreeMap<String, HparamValue>,
    #[prost(double, tag = "5")]
    pub start_secs: f64,
}

#[derive(Clone, PartialEq, Message)]
pub struct HparamValue {
    #[prost(double, optional, tag = "2")]
    pub number: Option<f64>,
    #[prost(string, optional, tag = "3")]
    pub text: Option<String>,
    #[prost(bool, optional, tag = "4")]
    pub flag: Option<bool>,
}
