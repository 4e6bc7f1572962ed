//! A model as a list of layers, from whatever says something of its structure.

mod diagram;
mod measure;
mod operations;
mod tensors;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, HashMap};

use trainscape_store::payload::GraphNode;

pub use self::{
    diagram::{Block, Diagram},
    measure::{Logged, Measure},
    tensors::layer_of,
};

/// Bounds the work on a graph of single operations that has no scopes.
const MOST_LAYERS: usize = 5000;

#[derive(Clone, Debug, Default)]
pub struct Layer {
    /// The name, which is empty for a junction.
    pub name: String,
    pub operation: String,
    pub output: Vec<usize>,
    pub parameters: Vec<(String, Vec<usize>)>,
    /// The indices of the layers that feed this one, which all come earlier.
    pub inputs: Vec<usize>,
    /// The names of layers that followed this one, and are left out.
    pub absorbed: Vec<String>,
}

impl Layer {
    /// Returns whether the layer only joins its inputs, as a residual addition does.
    pub fn is_merge(&self) -> bool {
        self.inputs.len() > 1 && self.parameters.is_empty() && (self.name.is_empty() || is_merging(&self.operation))
    }

    pub fn parameter_count(&self) -> usize {
        let count = |shape: &[usize]| shape.iter().fold(1_usize, |product, &size| product.saturating_mul(size));
        self.parameters.iter().fold(0, |sum, (_, shape)| sum.saturating_add(count(shape)))
    }
}

fn is_merging(operation: &str) -> bool {
    ["Add", "Concat", "Mul", "Average"].iter().any(|start| operation.starts_with(start))
}

#[derive(Clone, Debug, Default)]
pub struct Network {
    /// The layers, each of which comes after its inputs.
    pub layers: Vec<Layer>,
    /// Whether the connections are known. Without a graph, each layer's input is merely the one that is listed before
    /// it.
    pub has_connections: bool,
    /// How many layers there are beyond the most that are read.
    pub omitted: usize,
}

impl Network {
    /// An input that is not listed ahead of its layer is left out.
    pub fn of_layers(nodes: &[GraphNode]) -> Self {
        let mut network =
            Self { has_connections: true, omitted: nodes.len().saturating_sub(MOST_LAYERS), ..Self::default() };
        let mut indices = HashMap::<&str, usize>::new();
        let mut junctions = Vec::new();
        for GraphNode { name, operation, output, parameters, inputs } in nodes.iter().take(MOST_LAYERS).cloned() {
            let sources: BTreeSet<usize> =
                inputs.iter().filter_map(|input| indices.get(input.as_str()).copied()).collect();
            let inputs = sources.iter().copied().collect();
            let mut layer = Layer { name, operation, output, parameters, inputs, absorbed: Vec::new() };
            if sources.len() > 1 && !layer.is_merge() {
                layer.inputs = vec![network.junction(sources, &mut junctions)];
            }
            indices.insert(&nodes[network.layers.len() - junctions.len()].name, network.layers.len());
            network.layers.push(layer);
        }
        network
    }

    /// Makes a network of a graph of single operations, which are gathered by their scopes.
    pub fn of_operations(nodes: &[GraphNode]) -> Self {
        Self::of_layers(&operations::layers(nodes))
    }

    /// Makes a network of the names and shapes of a checkpoint's tensors.
    pub fn of_tensors<'a>(tensors: impl Iterator<Item = (&'a str, &'a [usize])>) -> Self {
        Self { has_connections: false, ..Self::of_layers(&tensors::layers(tensors)) }
    }

    /// Returns the junction where `sources` meet, adding it if need be. In a residual stream every block is fed by all
    /// before it, which is drawn as the last junction and what has been added since.
    fn junction(&mut self, sources: BTreeSet<usize>, known: &mut Vec<(BTreeSet<usize>, usize)>) -> usize {
        let within = known.iter().rev().take(64).filter(|it| it.0.is_subset(&sources)).max_by_key(|it| it.0.len());
        let inputs: Vec<usize> = match within {
            Some((joined, index)) if joined.len() == sources.len() => return *index,
            Some((joined, index)) => [*index].into_iter().chain(sources.difference(joined).copied()).collect(),
            None => sources.iter().copied().collect(),
        };
        let output = sources.last().map(|&last| self.layers[last].output.clone()).unwrap_or_default();
        self.layers.push(Layer { operation: "junction".into(), output, inputs, ..Layer::default() });
        known.push((sources, self.layers.len() - 1));
        self.layers.len() - 1
    }

    /// Leaves out the layers of one input that `is_minor` picks, given that input.
    fn without(&self, is_minor: impl Fn(&Layer, &Layer) -> bool) -> Self {
        let mut kept = Vec::<Layer>::new();
        let mut indices = Vec::<usize>::new();
        for layer in &self.layers {
            match layer.inputs[..] {
                [only] if is_minor(layer, &self.layers[only]) => {
                    kept[indices[only]].absorbed.extend([&layer.name].into_iter().chain(&layer.absorbed).cloned());
                    indices.push(indices[only]);
                }
                _ => {
                    let inputs: BTreeSet<usize> = layer.inputs.iter().map(|&input| indices[input]).collect();
                    kept.push(Layer { inputs: inputs.into_iter().collect(), ..layer.clone() });
                    indices.push(kept.len() - 1);
                }
            }
        }
        Self { layers: kept, ..*self }
    }
}
