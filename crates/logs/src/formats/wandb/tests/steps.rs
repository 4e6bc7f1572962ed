//! Step metrics, branches, and the values beside the history.

use std::io::Cursor;

use proptest::prelude::*;
use prost::Message as _;
use trainscape_base::testing::seeded;
use trainscape_store::{Fork, Metadata, Run, Step, StepKeys, testing::info};

use crate::{
    decode::{stream::StreamReader, wire::Timestamp},
    formats::wandb::{
        Wandb,
        fixture::{file, history, items},
        proto::{self, Record},
    },
    tests::{describe, read, reader_of},
};

/// Splits `a=1 b=2` into its keys and their JSON.
fn pairs(text: &str) -> Vec<(&str, &str)> {
    text.split_whitespace().map(|pair| pair.split_once('=').unwrap()).collect()
}

/// Returns a record of history for each part of `a=1; a=2`, with W&B's own steps from `first`.
fn rows(first: i64, text: &str) -> Vec<Vec<u8>> {
    text.split(';').zip(first..).map(|(row, step)| history(step, &pairs(row))).collect()
}

fn shared_row(text: &str) -> Vec<u8> {
    let history = proto::History { items: items(&pairs(text)), step: None };
    Record { history: Some(history), ..Record::default() }.encode_to_vec()
}

fn metric(metric: proto::Definition) -> Vec<u8> {
    Record { metric: Some(metric.into()), ..Record::default() }.encode_to_vec()
}

fn define(pattern: &str, step_metric: &str) -> Vec<u8> {
    let [name, glob] = if pattern.ends_with('*') { ["", pattern] } else { [pattern, ""] }.map(String::from);
    metric(proto::Definition { name, glob, step_metric: step_metric.into(), ..Default::default() })
}

/// A summary has the same field for its items as a config.
fn summary(text: &str) -> Vec<u8> {
    let summary = proto::Config { updates: items(&pairs(text)) }.encode_to_vec();
    Record { summary: Some(summary), ..Record::default() }.encode_to_vec()
}

fn stats(key: &str, value: &str) -> Vec<u8> {
    let item = proto::Item { key: key.into(), value_json: value.into(), ..Default::default() };
    let stats = proto::Stats { time: Some(Timestamp { whole_seconds: 50, nanoseconds: 0 }), items: vec![item] };
    Record { stats: Some(stats), ..Record::default() }.encode_to_vec()
}

fn run(run: proto::Run) -> Vec<u8> {
    Record { run: Some(proto::Run { id: "own".into(), ..run }.into()), ..Record::default() }.encode_to_vec()
}

fn branch(run_id: &str, step: f64) -> Vec<u8> {
    run(proto::Run { branch_point: Some(proto::BranchPoint { run_id: run_id.into(), step }), ..Default::default() })
}

fn follow(bytes: &[u8], lengths: impl IntoIterator<Item = usize>) -> StreamReader {
    let mut reader = reader_of(&Wandb);
    for len in lengths.into_iter().chain([bytes.len()]) {
        reader.advance(&mut Cursor::new(bytes), len as u64, None).unwrap();
    }
    reader
}

fn load(parts: &[&[Vec<u8>]]) -> (String, Metadata) {
    let reader = follow(&file(parts.concat()), []);
    (describe(&reader), reader.log().metadata.clone())
}

#[test]
fn a_name_comes_before_a_glob_and_a_missing_step_is_the_latest() {
    let definitions = [define("*", "it"), define("val/*", "epoch"), define("val/own", "_step"), define("lr", "")];
    let (found, metadata) = load(&[&definitions, &rows(0, "it=10 a=1 lr=5; epoch=1 val/b=2 val/own=3; a=4 it=20")]);
    assert_eq!(found, "a 10:1 20:4; epoch 10:1; it 10:10 20:20; lr 10:5; val/b 1:2; val/own 1:3");
    let keys = ["a", "val/b", "val/own"].map(|tag| metadata.step_keys.of(tag).unwrap());
    assert_eq!((keys, metadata.step_keys.usual.as_deref()), (["it", "epoch", "_step"], Some("it")));
}

#[test]
fn a_definition_may_be_late_or_name_its_step_metric_by_index() {
    let by_index = metric(proto::Definition { name: "a".into(), step_metric_index: 2, ..Default::default() });
    let definitions = [define("other", ""), define("it", ""), by_index];
    let (found, _) = load(&[&rows(0, "it=10 a=1"), &definitions, &rows(1, "it=20 a=2")]);
    assert_eq!(found, "a 10:1 20:2; it 0:10 1:20");
}

#[test]
fn events_from_tensorboard_keep_their_steps() {
    let (found, metadata) = load(&[&rows(0, "global_step=100 a=1; global_step=1 b=2; global_step=200 a=3")]);
    assert_eq!(found, "a 100:1 200:3; b 1:2; global_step 100:100 100:1 200:200");
    assert_eq!(metadata.step_keys.usual.as_deref(), Some("global_step"));
}

#[test]
fn a_step_metric_that_is_no_counter_gives_way_to_the_next() {
    let definitions = [define("a", "epoch"), define("b", "epoch"), define("b*", "it")];
    let (found, metadata) = load(&[&definitions, &rows(0, "epoch=0 it=10 a=1 b=1; epoch=0.5 it=20 a=2 b=2")]);
    assert!(found.starts_with("a 0:1 1:2; b 10:1 20:2; "), "{found}");
    assert_eq!(metadata.remarks(), ["\"epoch\" is not the step of every metric, as it is not a whole number"]);
}

#[test]
fn rows_of_shared_mode_are_numbered_and_a_numbered_writer_has_its_own_tags() {
    let shared = [shared_row("a=5"), shared_row("a=6")];
    let (found, metadata) = load(&[&shared]);
    assert_eq!((found.as_str(), metadata.step_keys.of("a")), ("a 0:5 1:6", Some(StepKeys::ROW)));
    assert_eq!(load(&[&shared, &[stats("cpu/l:rank_2", "9")]]).0, "rank_2/a 0:5 1:6; system/cpu/l:rank_2 1:9");
}

#[test]
fn summary_values_and_system_metrics_are_at_the_latest_step() {
    let first = [define("*", "it"), stats("cpu", "7"), summary("params=3"), summary("a={\"max\":1} it=500 _step=0")];
    let between = [summary("best=1"), summary("_runtime=1 automatic=1"), stats("cpu", "8")];
    let last = [summary("best=2 a=9 test={\"acc\":0.5}")];
    let bytes = file([&first[..], &rows(0, "it=500 a=1"), &between, &rows(1, "it=600 a=2"), &last].concat());
    let reader = follow(&bytes, []);
    let expected =
        "a 500:1 600:2; best 500:1 600:2; it 500:500 600:600; params 500:3; system/cpu 500:7 500:8; test.acc 600:0.5";
    assert_eq!(describe(&reader), expected);
    let run = Run::assemble(info(0, "run"), [reader.log()], None);
    assert_eq!(run.series["system/cpu"].last().unwrap().wall_time.to_bits(), 50_f64.to_bits());
}

#[test]
fn labels_the_exit_code_and_unread_media_are_kept() {
    let labelled = proto::Run { group: "g".into(), job_type: "7".into(), tags: vec!["t".into()], ..Default::default() };
    let exit = Record { exit: Some(proto::Exit { code: 3, is_incomplete: false }), ..Record::default() };
    let table = rows(0, "guesses._type=\"table-file\" guesses.nrows=4");
    let (found, metadata) = load(&[&[run(labelled), summary("guesses.nrows=4")], &table, &[exit.encode_to_vec()]]);
    assert_eq!(found, "wandb.group=g; wandb.job_type=7; wandb.tags=[\"t\"]");
    assert_eq!(metadata.exit_code, Some(3));
    assert_eq!(metadata.remarks(), ["W&B's table values are not read, such as \"guesses\""]);
}

#[test]
fn a_fork_and_a_rewind_are_in_the_steps_of_the_series() {
    let fork = |parts: &[&[Vec<u8>]]| load(parts).1.fork.unwrap();
    assert_eq!(fork(&[&[branch("parent", 4.0)], &rows(9, "a=1")]), Fork { parent_id: "parent".into(), step: Step(4) });
    assert_eq!(fork(&[&[branch("parent", 4.0), define("*", "it")], &rows(5, "it=60 a=1")]).step, Step(59));

    let kept_steps = |definition: Vec<u8>| {
        let earlier = [&[definition.clone()][..], &rows(0, "it=10 a=1; it=20 a=2; it=30 a=3")].concat();
        let rewound = [&[branch("own", 1.0), definition][..], &rows(2, "it=30 b=4")].concat();
        let readers = [earlier, rewound].map(|records| follow(&file(records), []));
        assert_eq!(readers[1].log().metadata.fork, None);
        let run = Run::assemble(info(0, "run"), readers.iter().map(StreamReader::log), None);
        Vec::from_iter(run.series["a"].active().flat_map(|segment| segment.points().map(|point| point.step.0)))
    };
    assert_eq!(kept_steps(define("a", "")), [0, 1]);
    assert_eq!(kept_steps(define("*", "it")), [10, 20]);
}

fn any_record() -> impl Strategy<Value = Vec<u8>> {
    let row = || "(a=[0-3] )?(b/x=[0-3] )?(it=[0-9](\\.5)? )?(epoch=[0-2] )?(global_step=[0-9] )?";
    prop_oneof![
        6 => (0..9_i64, row()).prop_map(|(step, row)| history(step, &pairs(&row))),
        1 => row().prop_map(|row| shared_row(&row)),
        2 => ("a|b/\\*|\\*", "it|epoch|never|").prop_map(|(pattern, key)| define(&pattern, &key)),
        1 => "(a|best)=[0-3]".prop_map(|text| summary(&text)),
        1 => "cpu(/l:rank_1)?".prop_map(|key| stats(&key, "1")),
    ]
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn a_followed_file_equals_a_fresh_load(
        branch_of in "own|parent|",
        records in prop::collection::vec(any_record(), 0..24),
        stride in 1..120_usize,
    ) {
        let bytes = file([branch(&branch_of, 2.0)].into_iter().chain(records));
        let followed = follow(&bytes, (0..bytes.len()).step_by(stride));
        prop_assert_eq!(describe(&followed), read(&Wandb, &bytes));
        let fresh = follow(&bytes, []);
        prop_assert_eq!(&followed.log().metadata.step_keys, &fresh.log().metadata.step_keys);
        prop_assert_eq!(&followed.log().metadata.fork, &fresh.log().metadata.fork);
    }
}
