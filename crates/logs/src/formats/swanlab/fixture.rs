//! Writes `.swanlab` files for tests.

use prost::Message as _;

use super::records::{FRAMING, Number, Record, Scalar, Start};
use crate::decode::leveldb;

pub fn start(id: &str, name: &str) -> Vec<u8> {
    let start = Start { project: "project".into(), name: name.into(), id: id.into(), time: None };
    Record { start: Some(start), ..Record::default() }.encode_to_vec()
}

pub fn scalar(key: &str, step: i64, number: f64) -> Vec<u8> {
    let scalar = Scalar { key: key.into(), step, time: None, value: Some(Number { number }) };
    Record { scalar: Some(scalar), ..Record::default() }.encode_to_vec()
}

pub fn json_record(kind: &str, data: &str) -> Vec<u8> {
    format!("{{\"model_type\": \"{kind}\", \"data\": {data}}}\n").into()
}

pub fn json_metric(step: i64, value: &str) -> String {
    format!(r#"{{"index": {step}, "data": {value}, "create_time": "2026-01-01T00:00:00.5+00:00"}}"#)
}

pub fn json_scalar(key: &str, step: i64, value: &str) -> Vec<u8> {
    json_record("Scalar", &format!(r#"{{"metric": {}, "key": "{key}"}}"#, json_metric(step, value)))
}

pub fn file(records: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    leveldb::file(FRAMING, records)
}
