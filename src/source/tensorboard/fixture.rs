//! Writes event files for tests.

use prost::Message as _;

use super::{checksum, proto};

pub fn record(data: &[u8]) -> Vec<u8> {
    let len = (data.len() as u64).to_le_bytes();
    [&len[..], &checksum::masked(&len).to_le_bytes(), data, &checksum::masked(data).to_le_bytes()].concat()
}

pub(super) fn event(step: i64, value: proto::Value) -> Vec<u8> {
    let summary = Some(proto::Summary { values: vec![value] });
    proto::Event { wall_time: 1.8e9 + step as f64, step, summary, session_log: None }.encode_to_vec()
}

/// A record as PyTorch's `add_scalar` writes it.
pub fn scalar(tag: &str, step: i64, value: f32) -> Vec<u8> {
    record(&event(step, proto::Value { tag: tag.into(), simple: Some(value), ..Default::default() }))
}

/// A record for each step, with the step as its value.
pub fn scalars(tag: &str, steps: impl IntoIterator<Item = i64>) -> Vec<u8> {
    steps.into_iter().flat_map(|step| scalar(tag, step, step as f32)).collect()
}

pub fn session_start(step: i64) -> Vec<u8> {
    let session_log = Some(proto::SessionLog { status: proto::SESSION_START });
    record(&proto::Event { step, session_log, ..Default::default() }.encode_to_vec())
}
