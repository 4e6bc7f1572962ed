//! Indexing what is not a scalar, and decoding it later.

use trainscape_store::{
    Kind,
    payload::{self, Bucket, GraphNode, Payload},
};

use super::*;
use crate::{
    decode::decoder::FILE_CHANGED,
    fixture,
    formats::wandb::fixture as wandb,
    writer::{Projector, SpriteSheet},
};

const EVENTS: &str = "events.out.tfevents.1";

/// Returns the latest item of the only run's series.
fn decode(logs: &Scratch, kind: Kind, tag: &str) -> Result<Payload, String> {
    let mut follower = Follower::of(logs);
    follower.refresh();
    let run = follower.store.snapshot().runs[0].clone();
    payload::items(kind, &run.media[&(kind, tag.into())]).last().unwrap().decode().map_err(|problem| problem.message)
}

fn buckets(logs: &Scratch, tag: &str) -> Vec<[f64; 3]> {
    let Ok(Payload::Histogram(buckets)) = decode(logs, Kind::Histogram, tag) else { panic!("no histogram") };
    buckets.iter().map(|&Bucket { left, right, count }| [left, right, count]).collect()
}

fn pixels(logs: &Scratch, tag: &str) -> Vec<(u32, u8)> {
    let Ok(Payload::Images(images)) = decode(logs, Kind::Image, tag) else { panic!("no images") };
    images.iter().map(|image| (image.width(), image.get_pixel(0, 0)[0])).collect()
}

fn png(width: u32, grey: u8) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image::GrayImage::from_pixel(width, 1, [grey].into()).write_to(&mut file, image::ImageFormat::Png).unwrap();
    file.into_inner()
}

#[test]
fn both_forms_of_histograms_and_images_decode() {
    let logs = Scratch::new();
    logs.append(EVENTS, &fixture::old_histogram("old", [-1.0, 2.5], &[(-2.0, 0.0), (0.0, 3.0), (f64::MAX, 4.0)]));
    logs.append(EVENTS, &fixture::numbers("new", "histograms", &[2, 3], &[0.0, 1.0, 5.0, 1.0, 1.0, 0.0]));
    logs.append(EVENTS, &fixture::old_image("old", &png(3, 70)));
    logs.append(EVENTS, &fixture::strings("fresh", "images", &[b"2", b"1", &png(2, 10), &png(2, 20)]));
    assert_eq!(buckets(&logs, "old"), [[-1.0, 0.0, 3.0], [0.0, 2.5, 4.0]]);
    assert_eq!(buckets(&logs, "new"), [[0.0, 1.0, 5.0], [1.0, 1.0, 0.0]]);
    assert_eq!((pixels(&logs, "old"), pixels(&logs, "fresh")), (vec![(3, 70)], vec![(2, 10), (2, 20)]));
}

#[test]
fn a_keras_model_is_a_graph_of_its_layers() {
    let logs = Scratch::new();
    let model = br#"{"config": {"layers": [{"class_name": "InputLayer", "config": {"name": "in"}, "inbound_nodes": []},
        {"class_name": "Add", "config": {"name": "sum"}, "inbound_nodes": [{"args": [{"keras_history": ["in", 0, 0], "dtype": "float32"}]}]},
        {"class_name": "Dense", "config": {"name": "out"}}]}}"#;
    logs.append(EVENTS, &fixture::strings("keras", "graph_keras_model", &[model]));
    logs.append(EVENTS, &fixture::session_start(0));
    let Ok(Payload::Layers(nodes)) = decode(&logs, Kind::Graph, "keras") else { panic!("no graph") };
    let node = |GraphNode { name, operation, inputs, .. }| format!("{name} = {operation}({})", inputs.join(", "));
    assert_eq!(
        nodes.into_iter().map(node).collect::<Vec<_>>(),
        ["in = InputLayer()", "sum = Add(in)", "out = Dense(sum)"]
    );
}

#[test]
fn a_bad_payload_costs_nothing_at_load_and_is_refused_when_asked_for() {
    let logs = Scratch::new();
    logs.append(EVENTS, &fixture::old_image("wide", &png(20_000, 0)));
    logs.append(EVENTS, &fixture::old_image("junk", b"not a picture"));
    logs.append(EVENTS, &fixture::numbers("huge", "mesh", &[1 << 40, 1 << 40], &[1.0]));
    let mut follower = Follower::of(&logs);
    assert_eq!(
        (follower.refresh(), follower.problems()),
        (vec![".: image junk x1; image wide x1; mesh huge x1".into()], vec![])
    );

    let refusal = |kind, tag| decode(&logs, kind, tag).unwrap_err();
    assert!(refusal(Kind::Image, "wide").ends_with("it is 20000 by 1 pixels, and the limit is 16,384 each way"));
    assert!(refusal(Kind::Image, "junk").starts_with("the image \"junk\" at step 0 cannot be decoded"));
    assert!(refusal(Kind::Mesh, "huge").ends_with("but it holds 1 number"));
}

#[test]
fn an_embedding_is_read_from_its_run_folder_only() {
    let logs = Scratch::new();
    let entry = |name: &str, vectors: &str| {
        let sprite = "sprite { image_path: \"/elsewhere/sprite.png\" single_image_dim: 2 single_image_dim: 1 }";
        format!(
            "embeddings {{ tensor_name: \"{name}:00117\" tensor_path: \"{vectors}\" metadata_path: \"labels.tsv\" {sprite} }}\n"
        )
    };
    logs.append(
        "run/projector_config.pbtxt",
        [entry("good", "a/v.tsv"), entry("outside", "../v.tsv"), entry("ragged", "r.tsv")].concat().as_bytes(),
    );
    logs.append("run/a/v.tsv", b"1\t2\r\n3\t4.5\r\n");
    logs.append("v.tsv", b"1\n2\n");
    logs.append("run/r.tsv", b"1\t2\n3\n");
    logs.append("run/labels.tsv", b"digit\tsplit\n7\tval\n1\tval\n\n \n");
    logs.append("run/sprite.png", &png(4, 0));

    let Ok(Payload::Embedding(good)) = decode(&logs, Kind::Embedding, "good") else { panic!("no embedding") };
    assert_eq!(
        (good.vectors, good.dimensions, good.labels),
        (vec![1.0, 2.0, 3.0, 4.5], 2, vec!["7\tval".into(), "1\tval".into()])
    );
    assert_eq!(good.sprite.map(|(sheet, size)| (sheet.width(), size)), Some((4, [2, 1])));
    assert!(decode(&logs, Kind::Embedding, "outside").unwrap_err().ends_with("run/v.tsv is missing"));
    assert!(
        decode(&logs, Kind::Embedding, "ragged")
            .unwrap_err()
            .ends_with("r.tsv: line 2 has 1 numbers, and the first has 2")
    );
}

#[test]
fn an_embedding_that_is_written_afresh_is_not_taken_from_the_cache() {
    let logs = Scratch::new();
    let cache = trainscape_store::payload::PayloadCache::default();
    let mut follower = Follower::of(&logs);
    let mut vectors_after = |config: &str, vectors: &str| {
        std::fs::write(logs.path("v.tsv"), vectors).unwrap();
        std::fs::write(logs.path("projector_config.pbtxt"), config).unwrap();
        follower.refresh();
        let run = follower.store.snapshot().runs[0].clone();
        let series = &run.media[&(Kind::Embedding, "e".into())];
        let payload = cache.decode(&trainscape_store::payload::items(Kind::Embedding, series).next().unwrap()).unwrap();
        let Payload::Embedding(embedding) = &*payload else { panic!("no embedding") };
        embedding.vectors.clone()
    };
    let config = r#"embeddings { tensor_name: "e:1" tensor_path: "v.tsv" }"#;
    assert_eq!(vectors_after(config, "1\t2\n"), [1.0, 2.0]);
    assert_eq!(vectors_after(&format!("{config}\n"), "3\t4\n"), [3.0, 4.0]);
}

#[test]
fn a_retraining_with_the_same_steps_changes_the_embeddings_point() {
    let logs = Scratch::new();
    let point_in = |snapshot: Snapshot| snapshot.runs[0].media[&(Kind::Embedding, "e".into())].last().unwrap();
    let sheet = SpriteSheet { png: png(2, 0), tile: [1, 1] };
    Projector::new(&logs.path("")).add("e", 7, &[1.0, 2.0], &[0, 1], Some(&sheet)).unwrap();
    let files = ["projector_config.pbtxt", "00007/e/tensors.tsv", "00007/e/metadata.tsv", "00007/e/sprite.png"];
    // A fresh config would be parsed again anyway, so the files are made to look old.
    for file in files {
        set_age(&logs.path(file), 9);
    }
    let mut follower = Follower::of(&logs);
    let mut followed_point = || {
        follower.refresh();
        let point = point_in(follower.store.snapshot());
        assert_eq!(point, point_in(crate::load(Some(&Sources::resolve(&[logs.path("")]).unwrap())).unwrap()));
        assert!(point.step.0 == 7 && point.wall_time.is_nan());
        point
    };

    let mut points = vec![followed_point()];
    assert_eq!(followed_point(), points[0]);
    for file in files {
        std::fs::write(logs.path(file), std::fs::read(logs.path(file)).unwrap()).unwrap();
        set_age(&logs.path(file), 5);
        let point = followed_point();
        assert!(!points.contains(&point), "{file}");
        points.push(point);
    }
    Projector::new(&logs.path("")).add("e", 7, &[3.0, 4.0], &[0, 1], Some(&sheet)).unwrap();
    assert!(!points.contains(&followed_point()));
}

#[test]
fn a_payload_beyond_the_end_of_a_shrunk_file_says_that_the_file_changed() {
    let logs = Scratch::new();
    logs.append(EVENTS, &fixture::strings("note", "text", &[b"a"]));
    let mut follower = Follower::of(&logs);
    follower.refresh();
    std::fs::write(logs.path(EVENTS), b"").unwrap();
    let run = follower.store.snapshot().runs[0].clone();
    let item = payload::items(Kind::Text, &run.media[&(Kind::Text, "note".into())]).last().unwrap();
    let message = item.decode().unwrap_err().message;
    assert!(message.ends_with(FILE_CHANGED), "{message}");
}

#[test]
fn wandb_media_decode_from_records_that_span_blocks() {
    let logs = Scratch::new();
    let essay = "word ".repeat(20_000);
    let row = [
        ("essay", &*format!("\"{essay}\"")),
        ("weights", r#"{"_type": "histogram", "values": [3, 4], "bins": [0, 0.5, 1]}"#),
        ("packed", r#"{"_type": "histogram", "values": [9], "packedBins": {"min": 2, "size": 3}}"#),
        ("sample._type", "\"image-file\""),
        ("sample.path", "\"media/a.png\""),
    ];
    logs.append("run-a.wandb", &wandb::file([wandb::history(0, &row), wandb::history(1, &row)]));
    logs.append("files/media/a.png", &png(5, 9));
    assert!(matches!(decode(&logs, Kind::Text, "essay"), Ok(Payload::Text(text)) if text == essay));
    assert_eq!(
        (buckets(&logs, "weights"), buckets(&logs, "packed")),
        (vec![[0.0, 0.5, 3.0], [0.5, 1.0, 4.0]], vec![[2.0, 5.0, 9.0]])
    );
    assert_eq!(pixels(&logs, "sample"), [(5, 9)]);
}
