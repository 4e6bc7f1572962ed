//! Finds the layers in a graph of single operations: PyTorch's trace, or a TensorFlow graph.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::source::media::GraphNode;

const INPUTS: [&str; 4] = ["IO Node", "Placeholder", "IteratorGetNext", "QueueDequeueManyV2"];
const VARIABLES: [&str; 3] = ["Variable", "VariableV2", "VarHandleOp"];
/// What a layer of several operations is best called after.
const PRINCIPALS: [&str; 4] = ["Conv", "MatMul", "Norm", "Pool"];

/// Not the backward pass, the optimiser, or what writes summaries and checkpoints.
fn is_forward(node: &GraphNode) -> bool {
    !node.name.split('/').any(|part| part.starts_with("gradient"))
        && !["Summary", "Apply", "Assign", "Save", "NoOp"].iter().any(|word| node.operation.contains(word))
}

/// The nodes that an input reaches, each after those that feed it. That leaves out constants and variables.
fn flow(nodes: &[GraphNode]) -> Vec<usize> {
    let places: HashMap<&str, usize> = nodes.iter().enumerate().map(|(place, it)| (it.name.as_str(), place)).collect();
    let mut readers = vec![Vec::new(); nodes.len()];
    for (place, node) in nodes.iter().enumerate().filter(|(_, node)| is_forward(node)) {
        node.inputs.iter().filter_map(|it| places.get(it.as_str())).for_each(|&input| readers[input].push(place));
    }
    let is_input = |&place: &usize| nodes[place].inputs.is_empty() && INPUTS.contains(&nodes[place].operation.as_str());
    let mut ready: BTreeSet<usize> = (0..nodes.len()).filter(is_input).collect();
    let (mut waits, mut open) = (vec![0_usize; nodes.len()], Vec::from_iter(ready.clone()));
    while let Some(place) = open.pop() {
        for &reader in &readers[place] {
            waits[reader] += 1;
            open.extend((waits[reader] == 1).then_some(reader));
        }
    }
    let mut order = Vec::new();
    while let Some(place) = ready.pop_first() {
        order.push(place);
        for &reader in &readers[place] {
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
    let flow: Vec<&GraphNode> = flow(nodes).into_iter().map(|place| &nodes[place]).collect();
    let is_torch = nodes.iter().any(|node| node.operation.starts_with("aten::"));
    let parents: HashSet<&str> = flow.iter().filter_map(|node| Some(scope(node).rsplit_once('/')?.0)).collect();
    let mut variables = HashMap::<&str, Vec<(String, Vec<usize>)>>::new();
    for node in nodes.iter().filter(|node| VARIABLES.contains(&node.operation.as_str())) {
        let name = node.name[scope(node).len()..].trim_start_matches('/');
        variables.entry(scope(node)).or_default().push((name.to_owned(), node.output.clone()));
    }

    let mut layers: Vec<GraphNode> = Vec::new();
    // For each operation, the layers whose outputs it passes on. For each scope, its latest call and their number.
    let (mut carries, mut calls) = (HashMap::<&str, BTreeSet<usize>>::new(), HashMap::<&str, (usize, usize)>::new());
    for node in flow {
        let mut sources: BTreeSet<usize> =
            node.inputs.iter().filter_map(|it| carries.get(it.as_str())).flatten().copied().collect();
        let (scope, is_input) = (scope(node), node.inputs.is_empty());
        let identity = match torch_module(scope) {
            _ if is_input => Some((if is_torch { scope } else { &node.name }.to_owned(), "Input")),
            Some(module) => Some(module).filter(|_| !parents.contains(scope)),
            None => {
                (!is_torch).then(|| (if scope.is_empty() { &node.name } else { scope }.to_owned(), &*node.operation))
            }
        };
        if let Some((name, operation)) = identity {
            let key = if is_input || scope.is_empty() { &node.name } else { scope };
            // It goes on with its scope's call, unless it is fed by what came of that.
            let call = calls.get(key).copied();
            let place = call.map(|it| it.0).filter(|&place| sources.last().is_none_or(|&latest| latest <= place));
            let place = place.unwrap_or_else(|| {
                let count = call.map_or(1, |it| it.1 + 1);
                calls.insert(key, (layers.len(), count));
                let name = if count > 1 { format!("{name}#{count}") } else { name };
                let parameters = variables.remove(key).unwrap_or_default();
                layers.push(GraphNode { name, operation: operation.to_owned(), parameters, ..GraphNode::default() });
                layers.len() - 1
            });
            let inputs: Vec<String> =
                sources.iter().filter(|&&it| it != place).map(|&it| layers[it].name.clone()).collect();
            let layer = &mut layers[place];
            layer.inputs.extend(inputs);
            if node.output.len() > 1 {
                layer.output = node.output[1..].to_vec();
            }
            if PRINCIPALS.iter().any(|word| operation.contains(word)) {
                operation.clone_into(&mut layer.operation);
            }
            sources = BTreeSet::from([place]);
        }
        // Asking for a size passes on no values.
        if !["aten::size", "Shape"].contains(&node.operation.as_str()) {
            carries.insert(&node.name, sources.into_iter().rev().take(512).collect());
        }
    }
    layers
}
