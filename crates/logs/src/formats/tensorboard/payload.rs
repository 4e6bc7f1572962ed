//! Decodes one indexed value of an event file, in its old form or its new.

use std::io::{Read, Seek, SeekFrom};

use anyhow::{Context as _, anyhow, bail, ensure};
use prost::Message;
use trainscape_base::text;
use trainscape_store::{
    Kind,
    payload::{self, Bucket, Payload, Tensor},
};

use super::{
    graph, probe,
    proto::{self, Histogram},
    record,
};
use crate::{
    decode::{decoder::FILE_CHANGED, wire},
    limits,
};

/// The fields of an event that hold a graph or a profile, whose bytes every other reading of an event skips.
#[derive(Clone, PartialEq, Message)]
struct GraphFields {
    #[prost(bytes, optional, tag = "4")]
    graph: Option<Vec<u8>>,
    /// A `TaggedRunMetadata`.
    #[prost(message, optional, tag = "8")]
    profile: Option<SecondField>,
    /// A `MetaGraphDef`.
    #[prost(message, optional, tag = "9")]
    meta_graph: Option<SecondField>,
}

/// A wrapper of which only the message in field 2 matters.
#[derive(Clone, PartialEq, Message)]
struct SecondField {
    #[prost(bytes, tag = "2")]
    message: Vec<u8>,
}

/// `RunMetadata`, then `StepStats`, `DeviceStepStats` and `NodeExecStats`.
#[derive(Clone, PartialEq, Message)]
struct Profile {
    #[prost(message, optional, tag = "1")]
    step: Option<Devices>,
}

#[derive(Clone, PartialEq, Message)]
struct Devices {
    #[prost(message, repeated, tag = "1")]
    devices: Vec<Device>,
}

#[derive(Clone, PartialEq, Message)]
struct Device {
    #[prost(message, repeated, tag = "2")]
    nodes: Vec<NodeTime>,
}

#[derive(Clone, PartialEq, Message)]
struct NodeTime {
    #[prost(string, tag = "1")]
    name: String,
    #[prost(int64, tag = "5")]
    microseconds: i64,
}

fn decode<M: Message + Default>(bytes: &[u8], repeated: &[&[u32]]) -> anyhow::Result<M> {
    wire::decode(bytes, repeated).map_err(|cause| anyhow!(cause))
}

pub fn read(mut file: impl Read + Seek, offset: u64, kind: Kind, tag: &str) -> anyhow::Result<Payload> {
    file.seek(SeekFrom::Start(offset))?;
    let record = record::read_one(file)?;
    let fields: GraphFields = decode(&record, &[])?;
    if let Some(graph) = fields.graph.or(fields.meta_graph.map(|meta| meta.message)).filter(|_| kind == Kind::Graph) {
        return Ok(Payload::Graph(graph::operations(&graph)?));
    }
    if let Some(profile) = fields.profile.filter(|_| kind == Kind::Profile) {
        let devices = decode::<Profile>(&profile.message, &[&[1, 1, 2]])?.step.unwrap_or_default().devices;
        return Ok(Payload::Profile(
            devices.into_iter().flat_map(|it| it.nodes).map(|node| (node.name, node.microseconds)).collect(),
        ));
    }

    let event: proto::FullEvent = decode(&record, &[proto::VALUES_PATH])?;
    let mut values = event.summary.into_iter().flat_map(|summary| summary.values);
    let value = values.find(|value| text::from_bytes(value.name()) == tag).context(FILE_CHANGED)?;
    let tensor = value.tensor.unwrap_or_default();
    ensure!(tensor.len() <= limits::TENSOR_BYTES, "its tensor is {}", limits::over(limits::TENSOR_BYTES));
    let tensor: proto::Tensor = decode(&tensor, &[&[8], &[2, 2]])?;
    let strings = || tensor.strings.iter().map(|bytes| String::from_utf8_lossy(bytes));
    Ok(match (kind, value.image, value.histogram) {
        (Kind::Image, Some(image), _) => Payload::Images(payload::images([Ok(image.file)])?),
        // The first two strings are the width and the height.
        (Kind::Image, None, _) => Payload::Images(payload::images(tensor.strings.iter().skip(2).map(Ok))?),
        (Kind::Histogram, _, Some(histogram)) => Payload::Histogram(old_buckets(&histogram)),
        (Kind::Histogram, _, None) => match numbers(&tensor)? {
            Tensor { shape, values } if matches!(shape[..], [_, 3]) => Payload::Histogram(
                values.as_chunks().0.iter().map(|&[left, right, count]| Bucket { left, right, count }).collect(),
            ),
            Tensor { shape, .. } => bail!("its shape is {shape:?}, and not rows of left, right and count"),
        },
        (Kind::Text, ..) => Payload::Text(strings().collect::<Vec<_>>().join("\n")),
        (Kind::Graph, ..) => {
            let model = probe::json(&tensor.strings)?;
            Payload::Layers(if model.get("layers").is_some() {
                probe::layers(model)?
            } else {
                graph::keras_layers(&model)
            })
        }
        (Kind::Samples, ..) => Payload::Samples(probe::samples(&tensor.strings)?),
        (Kind::Landscape, ..) => Payload::Landscape(probe::landscape(&tensor.strings)?),
        _ => Payload::Tensor(numbers(&tensor)?),
    })
}

/// Each bucket has only its right edge, and the outer ones reach as far as the largest number there is.
fn old_buckets(histogram: &Histogram) -> Vec<Bucket> {
    let edges = || histogram.right_edges.iter().map(|edge| edge.max(histogram.min).min(histogram.max));
    let spans = std::iter::once(histogram.min).chain(edges()).zip(edges());
    let buckets = spans.zip(&histogram.counts).map(|((left, right), &count)| Bucket { left, right, count });
    // What is in the total and in no bucket was NaN or infinite.
    let count = histogram.total - histogram.counts.iter().sum::<f64>();
    let not_finite = (count >= 0.5).then_some(Bucket { left: f64::NAN, right: f64::NAN, count });
    buckets.filter(|bucket| bucket.count != 0.0 || bucket.left < bucket.right).chain(not_finite).collect()
}

fn numbers(tensor: &proto::Tensor) -> anyhow::Result<Tensor> {
    let dimensions = tensor.shape.iter().flat_map(|shape| &shape.dimensions);
    let shape: Vec<usize> = dimensions
        .map(|dimension| usize::try_from(dimension.size))
        .collect::<Result<_, _>>()
        .context("its shape is not known")?;
    let values = tensor.numbers().map_err(|cause| anyhow!(cause))?;
    let expected = shape.iter().try_fold(1_usize, |product, &size| product.checked_mul(size));
    ensure!(
        expected == Some(values.len()),
        "its shape is {shape:?}, but it holds {}",
        text::counted(values.len(), "number")
    );
    Ok(Tensor { shape, values })
}
