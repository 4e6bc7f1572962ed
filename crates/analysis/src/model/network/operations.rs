//! Finds the layers in a graph of single operations: PyTorch's trace, or a TensorFlow graph.

use std::collections::{BTreeSet, HashMap, HashSet};

use trainscape_store::payload::GraphNode;

const INPUTS: [&str; 4] = ["IO Node", "Placeholder", "IteratorGetNext", "QueueDequeueManyV2"];
const VARIABLES: [&str; 3] = ["Variable", "VariableV2", "VarHandleOp"];
/// The operations after which a layer of several operations is named.
const MAIN_OPERATIONS: [&str; 4] = ["Conv", "MatMul", "Norm", "Pool"];

/// Returns whether a node is outside the backward pass, the optimiser, or what writes summaries and checkpoints.
fn is_forward(node: &GraphNode) -> bool {
    !node.name.split('/').any(|part| part.starts_with("gradient"))
        && !["Summary", "Apply", "Assign", "Save", "NoOp"].iter().any(|word| node.operation.contains(word))
}

/// Returns the nodes that an input reaches, each after the nodes that feed it. This leaves out constants and variables.
fn forward_order(nodes: &[GraphNode]) -> Vec<usize> {
    let indices: HashMap<&str, usize> = nodes.iter().enumerate().map(|(index, it)| (it.name.as_str(), index)).collect();
    let mut readers = vec![Vec::new(); nodes.len()];
    for (index, node) in nodes.iter().enumerate().filter(|(_, node)| is_forward(node)) {
        node.inputs.iter().filter_map(|it| indices.get(it.as_str())).for_each(|&input| readers[input].push(index));
    }
    let is_input = |&index: &usize| nodes[index].inputs.is_empty() && INPUTS.contains(&nodes[index].operation.as_str());
    let mut ready: BTreeSet<usize> = (0..nodes.len()).filter(is_input).collect();
    let mut waits = vec![0_usize; nodes.len()];
    let mut open = Vec::from_iter(ready.clone());
    while let Some(index) = open.pop() {
        for &reader in &readers[index] {
            waits[reader] += 1;
            open.extend((waits[reader] == 1).then_some(reader));
        }
    }
    let mut order = Vec::new();
    while let Some(index) = ready.pop_first() {
        order.push(index);
        for &reader in &readers[index] {
            waits[reader] -= 1;
            ready.extend((waits[reader] == 0).then_some(reader));
        }
    }
    order
}

fn scope(node: &GraphNode) -> &str {
    node.name.rsplit_once('/').map_or("", |(scope, _)| scope)
}

/// `Net/Sequential[body]/Conv2d[0]` is the `Conv2d` called `body.0`.
fn torch_module(scope: &str) -> Option<(String, &str)> {
    let parts: Vec<_> = scope.split('/').filter_map(|part| part.strip_suffix(']')?.split_once('[')).collect();
    Some((parts.iter().map(|part| part.1).collect::<Vec<_>>().join("."), parts.last()?.0))
}

pub fn layers(nodes: &[GraphNode]) -> Vec<GraphNode> {
    let forward_order: Vec<&GraphNode> = forward_order(nodes).into_iter().map(|index| &nodes[index]).collect();
    let is_torch = nodes.iter().any(|node| node.operation.starts_with("aten::"));
    let parents: HashSet<&str> =
        forward_order.iter().filter_map(|node| Some(scope(node).rsplit_once('/')?.0)).collect();
    let mut variables = HashMap::<&str, Vec<(String, Vec<usize>)>>::new();
    for node in nodes.iter().filter(|node| VARIABLES.contains(&node.operation.as_str())) {
        let name = node.name[scope(node).len()..].trim_start_matches('/');
        variables.entry(scope(node)).or_default().push((name.to_owned(), node.output.clone()));
    }

    let mut layers: Vec<GraphNode> = Vec::new();
    // `carries` has, for each operation, the layers whose outputs it passes on. `calls` has, for each scope, its latest
    // call and the number of its calls.
    let mut carries = HashMap::<&str, BTreeSet<usize>>::new();
    let mut calls = HashMap::<&str, (usize, usize)>::new();
    for node in forward_order {
        let mut sources: BTreeSet<usize> =
            node.inputs.iter().filter_map(|it| carries.get(it.as_str())).flatten().copied().collect();
        let scope = scope(node);
        let is_input = node.inputs.is_empty();
        let identity = match torch_module(scope) {
            _ if is_input => Some((if is_torch { scope } else { &node.name }.to_owned(), "Input")),
            Some(module) => Some(module).filter(|_| !parents.contains(scope)),
            None => {
                (!is_torch).then(|| (if scope.is_empty() { &node.name } else { scope }.to_owned(), &*node.operation))
            }
        };
        if let Some((name, operation)) = identity {
            let key = if is_input || scope.is_empty() { &node.name } else { scope };
            // The operation continues its scope's latest call, unless it is fed by a later layer.
            let call = calls.get(key).copied();
            let index = call.map(|it| it.0).filter(|&index| sources.last().is_none_or(|&latest| latest <= index));
            let index = index.unwrap_or_else(|| {
                let count = call.map_or(1, |it| it.1 + 1);
                calls.insert(key, (layers.len(), count));
                let name = if count > 1 { format!("{name}#{count}") } else { name };
                let parameters = variables.remove(key).unwrap_or_default();
                layers.push(GraphNode { name, operation: operation.to_owned(), parameters, ..GraphNode::default() });
                layers.len() - 1
            });
            let inputs: Vec<String> =
                sources.iter().filter(|&&it| it != index).map(|&it| layers[it].name.clone()).collect();
            let layer = &mut layers[index];
            layer.inputs.extend(inputs);
            if node.output.len() > 1 {
                layer.output = node.output[1..].to_vec();
            }
            if MAIN_OPERATIONS.iter().any(|word| operation.contains(word)) {
                operation.clone_into(&mut layer.operation);
            }
            sources = BTreeSet::from([index]);
        }
        // Asking for a size passes on no values.
        if !["aten::size", "Shape"].contains(&node.operation.as_str()) {
            carries.insert(&node.name, sources.into_iter().rev().take(512).collect());
        }
    }
    layers
}
