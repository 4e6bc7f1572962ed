//! Writes `.wandb` files for tests.

use prost::Message as _;

use super::{chunks::*, proto};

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
    let run = proto::Run { id: id.into(), project: "project".into(), config, display_name: name.into() };
    proto::Record { run: Some(run), ..Default::default() }.encode_to_vec()
}

pub fn file(records: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut file = [MAGIC, &[0]].concat();
    for record in records {
        let mut rest = record.as_slice();
        let mut is_first = true;
        while is_first || !rest.is_empty() {
            let bytes_left = bytes_left_in_block(file.len() as u64);
            if bytes_left < HEADER_BYTES {
                file.resize(file.len() + bytes_left, 0);
                continue;
            }
            let data = rest.split_off(..rest.len().min(bytes_left - HEADER_BYTES)).unwrap();
            let kind = [[MIDDLE, LAST], [FIRST, WHOLE]][usize::from(is_first)][usize::from(rest.is_empty())];
            file.extend(crc32fast::hash(&[&[kind], data].concat()).to_le_bytes());
            file.extend([&(data.len() as u16).to_le_bytes()[..], &[kind], data].concat());
            is_first = false;
        }
    }
    file
}
