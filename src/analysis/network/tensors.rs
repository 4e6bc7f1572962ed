//! Finds the layers in a checkpoint, by the names of its tensors.

use std::collections::HashMap;

use crate::{source::media::GraphNode, text};

/// Keys below which a checkpoint keeps what is not the model.
const ASIDES: [&str; 6] = ["optim", "sched", "callbacks", "loops", "rng", "scaler"];
const BUFFERS: [&str; 3] = ["running_mean", "running_var", "num_batches_tracked"];

/// The layer that a tensor is a parameter of, and its name within that: `fc1` and `weight` for `model/fc1.weight`.
pub fn layer_of(tensor: &str) -> Option<(&str, &str)> {
    let (keys, name) = tensor.rsplit_once('/').unwrap_or(("", tensor));
    let (layer, parameter) = name.rsplit_once('.').unwrap_or((name, name));
    let is_aside = ASIDES.iter().any(|word| keys.contains(word)) || BUFFERS.contains(&parameter);
    (!is_aside).then_some((layer.strip_prefix("module.").unwrap_or(layer), parameter))
}

/// Each is given the one before as its input.
pub fn layers<'a>(tensors: impl Iterator<Item = (&'a str, &'a [usize])>) -> Vec<GraphNode> {
    let (mut layers, mut places) = (Vec::<GraphNode>::new(), HashMap::new());
    for ((name, parameter), shape) in
        tensors.filter(|it| !it.1.is_empty()).filter_map(|it| Some((layer_of(it.0)?, it.1)))
    {
        let place = *places.entry(name).or_insert(layers.len());
        if place == layers.len() {
            layers.push(GraphNode { name: name.to_owned(), ..GraphNode::default() });
        }
        if layers[place].parameters.iter().all(|known| known.0 != parameter) {
            layers[place].parameters.push((parameter.to_owned(), shape.to_vec()));
        }
    }
    // A state dict is in the model's order. Safetensors sorts its names, and so puts block 10 ahead of block 2.
    if layers.is_sorted_by(|a, b| a.name <= b.name) {
        layers.sort_by_cached_key(|layer| text::natural_key(&layer.name));
    }
    for index in 1..layers.len() {
        layers[index].inputs = vec![layers[index - 1].name.clone()];
    }
    layers
}
