//! Writes `.wandb` files for tests.

use prost::Message as _;

use super::proto::{self, FRAMING};
use crate::decode::leveldb;

/// Returns an item for each key and its JSON. Dots in a key nest it.
pub(super) fn items(pairs: &[(&str, &str)]) -> Vec<proto::Item> {
    let item = |(key, json): &(&str, &str)| proto::Item {
        nested_key: key.split('.').map(String::from).collect(),
        value_json: json.as_bytes().to_vec(),
        ..Default::default()
    };
    pairs.iter().map(item).collect()
}

pub fn history(step: i64, pairs: &[(&str, &str)]) -> Vec<u8> {
    let history = proto::History { items: items(pairs), step: Some(proto::HistoryStep { number: step }) };
    proto::Record { history: Some(history), ..Default::default() }.encode_to_vec()
}

pub fn run(id: &str, name: &str, config: &[(&str, &str)]) -> Vec<u8> {
    let config = Some(proto::Config { updates: items(config) });
    let run = proto::Run {
        id: id.into(),
        project: "project".into(),
        config,
        display_name: name.into(),
        ..Default::default()
    };
    proto::Record { run: Some(run.into()), ..Default::default() }.encode_to_vec()
}

pub fn file(records: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    leveldb::file(FRAMING, records)
}
