//! A model's structure, as a `GraphDef` or as Keras's JSON.

use std::collections::HashSet;

use anyhow::anyhow;
use prost::Message;
use serde_json::Value;
use trainscape_store::payload::GraphNode;

use super::proto::Shape;
use crate::decode::wire;

#[derive(Clone, PartialEq, Message)]
struct Graph {
    #[prost(message, repeated, tag = "1")]
    nodes: Vec<Node>,
}

#[derive(Clone, PartialEq, Message)]
struct Node {
    #[prost(string, tag = "1")]
    name: String,
    #[prost(string, tag = "2")]
    operation: String,
    #[prost(string, repeated, tag = "3")]
    inputs: Vec<String>,
    #[prost(message, repeated, tag = "5")]
    attributes: Vec<Attribute>,
}

#[derive(Clone, PartialEq, Message)]
struct Attribute {
    #[prost(string, tag = "1")]
    name: String,
    #[prost(message, optional, tag = "2")]
    value: Option<AttributeValue>,
}

#[derive(Clone, PartialEq, Message)]
struct AttributeValue {
    #[prost(message, optional, tag = "1")]
    list: Option<Shapes>,
    #[prost(message, optional, tag = "7")]
    shape: Option<Shape>,
}

#[derive(Clone, PartialEq, Message)]
struct Shapes {
    #[prost(message, repeated, tag = "7")]
    shapes: Vec<Shape>,
}

/// Decodes a `GraphDef`. A size that is not known is 0.
pub fn operations(graph: &[u8]) -> anyhow::Result<Vec<GraphNode>> {
    let graph: Graph =
        wire::decode(graph, &[&[1, 3], &[1, 5, 2, 1, 7, 2], &[1, 5, 2, 7, 2]]).map_err(|it| anyhow!(it))?;
    let node = |Node { name, operation, inputs, attributes }| {
        let shapes = attributes.into_iter().filter(|it| ["shape", "_output_shapes"].contains(&it.name.as_str()));
        let shape =
            shapes.filter_map(|it| it.value).find_map(|it| it.shape.or_else(|| it.list?.shapes.into_iter().next()));
        let output = shape.iter().flat_map(|it| &it.dimensions).map(|it| it.size.try_into().unwrap_or(0)).collect();
        GraphNode {
            name,
            operation,
            output,
            parameters: Vec::new(),
            inputs: inputs.iter().map(|it| node_of(it)).collect(),
        }
    };
    Ok(graph.nodes.into_iter().map(node).collect())
}

/// An input may name one output of its node, as `name:1`, or be there for ordering alone, as `^name`.
fn node_of(input: &str) -> String {
    let input = input.trim_start_matches('^');
    input
        .rsplit_once(':')
        .filter(|(_, output)| output.parse::<u32>().is_ok())
        .map_or(input, |(node, _)| node)
        .to_owned()
}

fn strings_in<'a>(value: &'a Value, found: &mut Vec<&'a str>) {
    found.extend(value.as_str());
    value.as_array().into_iter().flatten().for_each(|inner| strings_in(inner, found));
    value.as_object().into_iter().flatten().for_each(|(_, inner)| strings_in(inner, found));
}

/// Returns a shape without its batch dimension. It is empty if the value is not one shape.
fn shape_of(shape: &Value) -> Vec<usize> {
    let sizes = shape.as_array().filter(|sizes| !sizes.iter().any(Value::is_array));
    sizes.into_iter().flatten().skip(1).map(|size| size.as_u64().unwrap_or(0) as usize).collect()
}

/// A functional model names each layer's inputs somewhere in `inbound_nodes`, in a form that depends on the version of
/// Keras. In a sequential one, each layer feeds the next. A layer's output is known by what the next was built for.
pub fn keras_layers(model: &Value) -> Vec<GraphNode> {
    let layers = model["config"]["layers"].as_array().map_or(&[][..], Vec::as_slice);
    let names: Vec<&str> = layers.iter().map(|layer| layer["config"]["name"].as_str().unwrap_or_default()).collect();
    let known: HashSet<&str> = names.iter().copied().collect();
    let mut nodes: Vec<GraphNode> = Vec::new();
    for (index, layer) in layers.iter().enumerate() {
        let mut inputs = Vec::new();
        match layer.get("inbound_nodes") {
            Some(inbound) => strings_in(inbound, &mut inputs),
            None => inputs.extend(names[..index].last()),
        }
        inputs.retain(|name| known.contains(name));
        let config = &layer["config"];
        let given = shape_of(&layer["build_config"]["input_shape"]);
        let source = nodes.iter_mut().rev().take(64).find(|node| inputs == [node.name.as_str()]);
        if let Some(source) = source.filter(|_| !given.is_empty()) {
            source.output.clone_from(&given);
        }
        let width = config["units"].as_u64().or(config["filters"].as_u64()).map(|it| vec![it as usize]);
        let window =
            config["kernel_size"].as_array().into_iter().flatten().filter_map(Value::as_u64).map(|it| it as usize);
        let kernel = width.as_ref().zip(given.last()).map(|(width, &depth)| window.chain([depth, width[0]]).collect());
        nodes.push(GraphNode {
            name: names[index].to_owned(),
            operation: layer["class_name"].as_str().unwrap_or_default().to_owned(),
            output: width
                .unwrap_or_else(|| shape_of(config.get("batch_shape").unwrap_or(&config["batch_input_shape"]))),
            parameters: kernel.map(|shape| ("kernel".to_owned(), shape)).into_iter().collect(),
            inputs: inputs.into_iter().map(String::from).collect(),
        });
    }
    nodes
}
