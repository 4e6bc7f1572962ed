//! What a payload holds once it is decoded.

use std::borrow::Cow;

use image::RgbaImage;
use serde::{Deserialize, Serialize};

use crate::Step;

/// A decoded payload. Rooms send these types as they are declared, so a change to any of them is a new version of their
/// protocol.
#[derive(Debug, Serialize, Deserialize)]
pub enum Payload {
    Histogram(Vec<Bucket>),
    Images(#[serde(skip)] Vec<RgbaImage>),
    /// Markdown.
    Text(String),
    /// A PR curve, as rows of TP, FP, TN, FN, precision and recall; or a mesh's vertices, faces or colours.
    Tensor(Tensor),
    /// Single operations, as a trace or TensorFlow gives them.
    Graph(Vec<GraphNode>),
    /// Whole layers, as Keras and the probe give them.
    Layers(Vec<GraphNode>),
    Samples(Samples),
    Landscape(Landscape),
    Embedding(Embedding),
    /// Each node's name, and its time in microseconds.
    Profile(Vec<(String, i64)>),
    /// The tensors, in the order of the file.
    Checkpoint(Vec<TensorSummary>),
}

impl Payload {
    /// Returns the buckets of a histogram, and none for any other payload.
    #[inline]
    pub fn buckets(&self) -> &[Bucket] {
        if let Self::Histogram(buckets) = self { buckets } else { &[] }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bucket {
    pub left: f64,
    pub right: f64,
    pub count: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tensor {
    pub shape: Vec<usize>,
    /// The values in row-major order, as many as the shape says.
    pub values: Vec<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct GraphNode {
    pub name: String,
    pub operation: String,
    /// The shape of the node's output, without the batch if the node is a layer. It is empty where the shape is not
    /// known.
    pub output: Vec<usize>,
    /// Each parameter's name within the node, and its shape.
    pub parameters: Vec<(String, Vec<usize>)>,
    /// The names of the nodes that feed it.
    pub inputs: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Embedding {
    /// The vectors, one after another.
    pub vectors: Vec<f32>,
    pub dimensions: usize,
    /// Either no labels, or a row for each vector, with tabs between its columns.
    pub labels: Vec<String>,
    /// The names of the labels' columns, if there are several.
    pub columns: Vec<String>,
    /// A grid with a picture for each vector, and the size of one.
    #[serde(skip)]
    pub sprite: Option<(RgbaImage, [u32; 2])>,
}

impl Embedding {
    #[inline]
    pub fn label(&self, item: usize, column: usize) -> Option<&str> {
        self.labels.get(item)?.split('\t').nth(column)
    }
}

/// The results for the validation samples. The four lists are of one length. A number that was not finite is NaN.
#[derive(Debug, Serialize, Deserialize)]
pub struct Samples {
    pub classes: Vec<String>,
    pub label: Vec<i64>,
    pub predicted: Vec<i64>,
    pub confidence: Vec<f64>,
    pub loss: Vec<f64>,
    /// The size of one picture, and the step of the value that has the sheet of them.
    pub pictures: Option<([u32; 2], Step)>,
    #[serde(skip)]
    pub sheet: Option<RgbaImage>,
}

impl Samples {
    pub fn class(&self, number: i64) -> String {
        usize::try_from(number).ok().and_then(|it| self.classes.get(it).cloned()).unwrap_or_else(|| number.to_string())
    }

    #[inline]
    pub fn is_wrong(&self, item: usize) -> bool {
        self.label[item] != self.predicted[item]
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Landscape {
    /// The share of the path's variance along each axis, if those are its principal directions.
    pub explained: Option<[f64; 2]>,
    /// The coordinates along each axis: two or more, in rising order.
    pub axes: [Vec<f64>; 2],
    /// The losses, with a row along the first axis for each coordinate on the second.
    pub loss: Vec<f64>,
    pub path: Vec<Waypoint>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Waypoint {
    pub step: Step,
    pub place: [f64; 2],
    /// The loss of the weights themselves, which need not lie in the plane.
    pub loss: f64,
}

/// One tensor of a checkpoint. `mean`, `std` and `norm` are of all the values, so one NaN shows in them. `min` and
/// `max` are of the finite ones.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TensorSummary {
    pub name: String,
    pub shape: Vec<usize>,
    pub dtype: Cow<'static, str>,
    pub mean: f64,
    pub std: f64,
    pub min: f64,
    pub max: f64,
    pub norm: f64,
    /// Equal buckets over the finite values, and then one with NaN edges that counts the others, if there are any.
    pub buckets: Vec<Bucket>,
    /// For a tensor of rank 2 or more, the matrix of the first dimension by the rest, strided down to at most 48 by 96.
    pub preview: Option<Tensor>,
}

impl TensorSummary {
    /// Returns about how much memory the summary takes.
    pub(super) fn bytes(&self) -> usize {
        let preview = self.preview.as_ref().map_or(0, |preview| size_of_val(&preview.values[..]));
        size_of::<Self>() + self.name.len() + size_of_val(&self.buckets[..]) + preview
    }
}
