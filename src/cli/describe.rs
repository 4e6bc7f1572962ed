//! What `summary --details` says of a decoded payload.

use std::collections::HashSet;

use serde_json::{Value, json};
use trainscape_store::payload::Payload;

use super::output::Number;

pub fn describe(payload: &Payload) -> Value {
    match payload {
        Payload::Histogram(buckets) => {
            let mut finite_buckets = buckets.iter().filter(|it| !it.left.is_nan() || !it.right.is_nan());
            let min = finite_buckets.clone().next().map(|it| Number(it.left));
            let max = finite_buckets.next_back().map(|it| Number(it.right));
            let total = Number(buckets.iter().map(|bucket| bucket.count).sum());
            json!({ "buckets": buckets.len(), "total": total, "min": min, "max": max })
        }
        Payload::Images(images) => {
            let (width, height) = images.first().map(image::RgbaImage::dimensions).unzip();
            json!({ "images": images.len(), "width": width, "height": height })
        }
        Payload::Text(text) => json!({ "text": text }),
        Payload::Tensor(tensor) => {
            let extent = tensor.values.iter().copied().collect::<trainscape_store::Extent>().finite();
            json!({ "shape": tensor.shape, "min": extent.map(|it| it.0), "max": extent.map(|it| it.1) })
        }
        Payload::Samples(it) => {
            let wrong = it.label.iter().zip(&it.predicted).filter(|(label, predicted)| label != predicted).count();
            json!({ "samples": it.label.len(), "wrong": wrong })
        }
        Payload::Landscape(it) => {
            let (min, max) = it.loss.iter().copied().collect::<trainscape_store::Extent>().finite().unzip();
            json!({ "shape": [it.axes[1].len(), it.axes[0].len()], "min": min, "max": max, "path": it.path.len() })
        }
        Payload::Graph(nodes) | Payload::Layers(nodes) => {
            let names: HashSet<&str> = nodes.iter().map(|node| node.name.as_str()).collect();
            let edges =
                nodes.iter().flat_map(|node| &node.inputs).filter(|input| names.contains(input.as_str())).count();
            let operations: HashSet<&str> = nodes.iter().map(|node| node.operation.as_str()).collect();
            json!({ "nodes": nodes.len(), "edges": edges, "operations": operations.len() })
        }
        Payload::Embedding(embedding) => {
            let shape = [embedding.vectors.len() / embedding.dimensions.max(1), embedding.dimensions];
            json!({ "shape": shape, "labels": embedding.labels.len(), "sprite": embedding.sprite.as_ref().map(|(_, size)| size) })
        }
        Payload::Checkpoint(tensors) => {
            let counts = tensors.iter().map(|tensor| tensor.shape.iter().product::<usize>());
            let non_finite_buckets =
                tensors.iter().filter_map(|tensor| tensor.buckets.last().filter(|last| last.left.is_nan()));
            json!({
                "tensors": tensors.len(),
                "values": counts.fold(0, usize::saturating_add),
                "non_finite": non_finite_buckets.map(|bucket| bucket.count).sum::<f64>() as u64,
            })
        }
        Payload::Profile(nodes) => {
            json!({ "nodes": nodes.len(), "microseconds": nodes.iter().fold(0_i64, |sum, (_, time)| sum.saturating_add(*time)) })
        }
    }
}
