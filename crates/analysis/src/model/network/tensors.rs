//! Finds the layers in a checkpoint, by the names of its tensors.

use std::collections::HashMap;

use trainscape_base::text;
use trainscape_store::payload::GraphNode;

/// Keys below which a checkpoint keeps what is not the model.
const NON_MODEL_KEYS: [&str; 6] = ["optim", "sched", "callbacks", "loops", "rng", "scaler"];
const BUFFERS: [&str; 3] = ["running_mean", "running_var", "num_batches_tracked"];

/// Returns the layer that a tensor is a parameter of, and the tensor's name within the layer: `fc1` and `weight` for
/// `model/fc1.weight`.
pub fn layer_of(tensor: &str) -> Option<(&str, &str)> {
    let (keys, name) = tensor.rsplit_once('/').unwrap_or(("", tensor));
    let (layer, parameter) = name.rsplit_once('.').unwrap_or((name, name));
    let is_ignored = NON_MODEL_KEYS.iter().any(|word| keys.contains(word)) || BUFFERS.contains(&parameter);
    (!is_ignored).then_some((layer.strip_prefix("module.").unwrap_or(layer), parameter))
}

/// Returns the layers. Each is given the layer before as its input.
pub fn layers<'a>(tensors: impl Iterator<Item = (&'a str, &'a [usize])>) -> Vec<GraphNode> {
    let mut layers = Vec::<GraphNode>::new();
    let mut indices = HashMap::new();
    for ((name, parameter), shape) in
        tensors.filter(|it| !it.1.is_empty()).filter_map(|it| Some((layer_of(it.0)?, it.1)))
    {
        let index = *indices.entry(name).or_insert(layers.len());
        if index == layers.len() {
            layers.push(GraphNode { name: name.to_owned(), ..GraphNode::default() });
        }
        if layers[index].parameters.iter().all(|known| known.0 != parameter) {
            layers[index].parameters.push((parameter.to_owned(), shape.to_vec()));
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
