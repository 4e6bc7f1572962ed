use trainscape_logs::{Sources, load};
use trainscape_store::{
    Kind,
    payload::{Payload, items},
    testing::run_of,
};

use super::*;

/// Returns the graph of the first run below `tests/data`'s `folder` that has one.
fn recorded(folder: &str) -> Network {
    let folder = trainscape_base::testing::repository_path("tests/data").join(folder);
    let snapshot = load(Some(&Sources::resolve(&[folder]).unwrap())).unwrap();
    let (_, series) = snapshot.runs.iter().flat_map(|run| &run.media).find(|it| it.0.0 == Kind::Graph).unwrap();
    match items(Kind::Graph, series).next().unwrap().decode().unwrap() {
        Payload::Graph(nodes) => Network::of_operations(&nodes),
        Payload::Layers(nodes) => Network::of_layers(&nodes),
        other => panic!("{other:?}"),
    }
}

fn node(name: &str, operation: &str, inputs: &[&str]) -> GraphNode {
    let inputs = inputs.iter().map(|&it| it.to_owned()).collect();
    GraphNode { name: name.into(), operation: operation.into(), inputs, ..GraphNode::default() }
}

/// Lists each layer's name, or a plus, and how far back its inputs are.
fn wiring(network: &Network) -> String {
    let describe = |(index, layer): (usize, &Layer)| {
        let back: Vec<usize> = layer.inputs.iter().map(|input| index - input).collect();
        format!("{}{back:?}", if layer.is_merge() { "+" } else { &layer.name })
    };
    network.layers.iter().enumerate().map(describe).collect::<Vec<_>>().join(" ")
}

fn titles(diagram: &Diagram) -> Vec<&str> {
    diagram.blocks.iter().map(|block| block.title.as_str()).filter(|title| title.contains('×')).collect()
}

#[test]
fn a_residual_stream_is_a_chain_of_junctions_and_not_a_web() {
    let nodes =
        [node("in", "", &[]), node("a", "", &["in"]), node("b", "", &["in", "a"]), node("c", "", &["in", "a", "b"])];
    assert_eq!(wiring(&Network::of_layers(&nodes)), "in[] a[1] +[2, 1] b[1] +[2, 1] c[1]");
}

#[test]
fn a_trace_gives_its_modules_with_their_skips_and_a_layer_for_each_call() {
    let nodes = [
        node("input/x", "IO Node", &[]),
        node("N/Block[b]/Conv2d[c]/weight/w", "prim::GetAttr", &[]),
        node("N/Block[b]/Conv2d[c]/1", "aten::conv", &["input/x", "N/Block[b]/Conv2d[c]/weight/w"]),
        node("N/Block[b]/ReLU[r]/2", "aten::relu", &["N/Block[b]/Conv2d[c]/1"]),
        node("N/Block[b]/Conv2d[d]/3", "aten::conv", &["N/Block[b]/ReLU[r]/2"]),
        node("N/Block[b]/4", "aten::add", &["N/Block[b]/Conv2d[d]/3", "input/x"]),
        node("N/Block[b]/ReLU[r]/5", "aten::relu", &["N/Block[b]/4"]),
    ];
    assert_eq!(wiring(&Network::of_operations(&nodes)), "input[] b.c[1] b.r[1] b.d[1] +[4, 1] b.r#2[1]");
}

#[test]
fn the_graphs_of_pytorch_keras_and_tensorflow_give_layers_with_shapes() {
    let shapes = |folder| {
        let layers = recorded(folder).layers.into_iter().filter(|it| !it.output.is_empty());
        layers.map(|it| format!("{}{:?}", it.name, it.output)).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(shapes("graphs/torch"), "input[1, 8, 8] conv1[4, 8, 8] conv2[8, 4, 4] fc1[16] fc2[10]");
    assert!(shapes("graphs/keras").starts_with("input_layer[8, 8, 1] conv2d[8, 8, 4] batch_normalization[8, 8, 4]"));
    let layers = recorded("graphs/tf1").layers;
    let weighted =
        layers.iter().filter(|it| it.parameter_count() > 0).map(|it| (it.name.as_str(), it.operation.as_str()));
    assert_eq!(weighted.collect::<Vec<_>>(), [("hidden", "MatMul"), ("logits", "MatMul")]);
}

#[test]
fn a_resnet_50_and_a_transformer_of_24_layers_fold_to_a_few_dozen_slabs() {
    let resnet = Diagram::new(&recorded("probe/resnet50"), true);
    assert_eq!(titles(&resnet), ["layer1.1–2  ×2", "layer2.1–3  ×3", "layer3.1–5  ×5", "layer4.1–2  ×2"]);
    assert_eq!((resnet.slabs.len(), &resnet.omissions[..]), (41, &["activations", "norms"][..]));

    let network = recorded("probe/transformer24");
    let transformer = Diagram::new(&network, true);
    assert_eq!(titles(&transformer), ["blocks.0–23  ×24"]);
    assert!(transformer.slabs.len() < 16 && transformer.slabs.iter().all(|slab| slab.inputs.len() <= 2));
    assert_eq!(Diagram::new(&network, false).slabs.len(), network.layers.len());
}

#[test]
fn a_network_too_large_to_draw_says_what_is_left_out_and_no_more() {
    // No two layers are alike, so that none fold.
    let left_out = |operations: [&str; 2]| {
        let layer = |index: usize| GraphNode {
            output: vec![index],
            ..node(&index.to_string(), operations[index % 2], &[&index.wrapping_sub(1).to_string()])
        };
        let diagram = Diagram::new(&Network::of_layers(&Vec::from_iter((0..1000).map(layer))), true);
        (diagram.slabs.len(), diagram.network.omitted, diagram.omissions)
    };
    assert_eq!(left_out(["Linear", "Linear"]), (400, 600, vec![]));
    assert_eq!(left_out(["Linear", "ReLU"]), (400, 100, vec!["activations"]));
    assert_eq!(left_out(["Linear", "LayerNorm"]), (400, 100, vec!["norms"]));
}

#[test]
fn a_checkpoint_gives_its_models_layers_in_the_order_of_their_numbers() {
    let names = [
        "model/h.10.weight",
        "model/h.2.bias",
        "model/h.2.running_mean",
        "model/h.2.weight",
        "optimizer/state/0/exp_avg",
    ];
    let network = Network::of_tensors(names.into_iter().map(|name| (name, &[3][..])));
    assert_eq!(
        (wiring(&network).as_str(), network.layers[0].parameter_count(), network.has_connections),
        ("h.2[] h.10[1]", 6, false)
    );
}

#[test]
fn a_tag_belongs_to_the_longest_layer_that_it_names() {
    let network = Network::of_layers(&["norm", "fc", "fc.1"].map(|name| node(name, "", &[])));
    let tags = ["grad_norm/fc", "grad_2.0_norm/fc.1.weight", "weight_norm/norm", "activation_std/fc", "grad_norm/fc2"];
    let logged = Logged::of(&run_of(0, "a", &tags.map(|tag| (tag, &[(0, 1.0)][..]))), &network);
    let measures = ["norm", "fc", "fc.1"].map(|name| logged[name].iter().map(|it| it.measure).collect::<Vec<_>>());
    let gradient = Some(Measure::GradientNorm);
    assert_eq!(measures, [vec![Some(Measure::WeightNorm)], vec![None, gradient], vec![gradient]]);
}

proptest::proptest! {
    #![proptest_config(trainscape_base::testing::seeded())]
    #[test]
    fn any_graph_gives_slabs_that_follow_their_inputs_and_blocks_that_cover_them(
        graph in proptest::collection::vec(("[ab]?[0-9]?[./é]?", 0..3_usize, proptest::collection::vec(0..70_usize, 0..3)), 0..70),
    ) {
        let node = |(name, operation, inputs): &(String, usize, Vec<usize>)| {
            let inputs: Vec<&str> = inputs.iter().filter_map(|&input| Some(graph.get(input)?.0.as_str())).collect();
            node(name, ["Placeholder", "Relu", "Add"][*operation], &inputs)
        };
        let nodes: Vec<GraphNode> = graph.iter().map(node).collect();
        for network in [Network::of_layers(&nodes), Network::of_operations(&nodes)] {
            let Diagram { slabs, blocks, .. } = Diagram::new(&network, true);
            assert!(slabs.iter().enumerate().all(|(index, slab)| slab.inputs.iter().all(|&input| input < index)));
            assert!(blocks.into_iter().flat_map(|block| block.slabs).eq(0..slabs.len()));
        }
    }
}
