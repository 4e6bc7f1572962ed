//! The fields of TensorBoard's protocol buffers that are read. `prost` steps over the others without copying them.
//!
//! Names are bytes, since one that is not UTF-8 is no reason to lose its values.

use std::collections::BTreeMap;

use half::{bf16, f16};
use prost::Message;

use crate::{source::wire::Unread, store::Kind};

pub const SESSION_START: i32 = 1;

#[derive(Clone, PartialEq, Message)]
pub struct Event {
    #[prost(double, tag = "1")]
    pub wall_time: f64,
    #[prost(int64, tag = "2")]
    pub step: i64,
    #[prost(message, optional, tag = "5")]
    pub summary: Option<Summary>,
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
pub struct Summary {
    #[prost(message, repeated, tag = "1")]
    pub values: Vec<Value>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Value {
    #[prost(bytes, tag = "1")]
    pub tag: Vec<u8>,
    #[prost(float, optional, tag = "2")]
    pub simple: Option<f32>,
    #[prost(bytes, tag = "7")]
    pub node_name: Vec<u8>,
    #[prost(message, optional, tag = "4")]
    pub image: Option<Unread>,
    #[prost(message, optional, tag = "5")]
    pub histogram: Option<Unread>,
    /// A [`Tensor`], which is decoded only if it may be a scalar.
    #[prost(bytes, optional, tag = "8")]
    pub tensor: Option<Vec<u8>>,
    #[prost(message, optional, tag = "9")]
    pub metadata: Option<Metadata>,
}

impl Value {
    /// Early TensorFlow named tensor summaries by their graph node.
    pub fn name(&self) -> &[u8] {
        if self.tag.is_empty() { &self.node_name } else { &self.tag }
    }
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
pub enum Holds {
    Series(Kind),
    /// Something for a plugin that has no counterpart here.
    Other,
}

impl Metadata {
    /// `None` when it does not say.
    pub fn holds(&self) -> Option<Holds> {
        const SCALAR_CLASS: i32 = 1;
        Some(Holds::Series(match self.plugin.as_ref().map_or(&[][..], |plugin| &plugin.name) {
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
            _ => return Some(Holds::Other),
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
    pub const I64: i32 = 9;
    pub const BF16: i32 = 14;
    pub const F16: i32 = 19;
}

impl Tensor {
    pub fn is_rank_zero(&self) -> bool {
        self.shape.as_ref().is_none_or(|shape| shape.dimensions.is_empty())
    }

    /// Its elements, which are either raw bytes or a list of their type.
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
