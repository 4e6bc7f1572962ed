//! Writes event files for tests.

use prost::Message as _;

use super::proto;

pub fn record(data: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    super::record::write(data, &mut file);
    file
}

pub(super) fn event(step: i64, value: proto::Value) -> Vec<u8> {
    let summary = Some(proto::Summary { values: vec![value] });
    proto::Event { wall_time: 1.8e9 + step as f64, step, summary, ..Default::default() }.encode_to_vec()
}

/// Returns a record as PyTorch's `add_scalar` writes it.
pub fn scalar(tag: &str, step: i64, value: f32) -> Vec<u8> {
    record(&event(step, proto::Value { tag: tag.into(), simple: Some(value), ..Default::default() }))
}

/// Returns a record for each step, with the step as its value.
pub fn scalars(tag: &str, steps: impl IntoIterator<Item = i64>) -> Vec<u8> {
    steps.into_iter().flat_map(|step| scalar(tag, step, step as f32)).collect()
}

pub fn session_start(step: i64) -> Vec<u8> {
    let session_log = Some(proto::SessionLog { status: proto::SESSION_START });
    record(&proto::Event { step, session_log, ..Default::default() }.encode_to_vec())
}

fn old(value: proto::FullValue) -> Vec<u8> {
    record(
        &proto::FullEvent { summary: Some(proto::Summary { values: vec![value] }), ..Default::default() }
            .encode_to_vec(),
    )
}

/// Each bucket is its right edge and its count.
pub fn old_histogram(tag: &str, [min, max]: [f64; 2], buckets: &[(f64, f64)]) -> Vec<u8> {
    let (right_edges, counts): (Vec<f64>, Vec<f64>) = buckets.iter().copied().unzip();
    old(proto::FullValue {
        tag: tag.into(),
        histogram: Some(proto::Histogram {
            total: counts.iter().sum(),
            min,
            max,
            right_edges,
            counts,
            ..Default::default()
        }),
        ..Default::default()
    })
}

pub fn old_image(tag: &str, file: &[u8]) -> Vec<u8> {
    old(proto::FullValue {
        tag: tag.into(),
        image: Some(proto::Image { file: file.into(), ..Default::default() }),
        ..Default::default()
    })
}

pub(super) fn tensor_value(tag: &str, plugin: Option<&str>, tensor: &proto::Tensor) -> proto::Value {
    let plugin = plugin.map(|name| proto::PluginData { name: name.into(), content: Vec::new() });
    let metadata = plugin.map(|plugin| proto::Metadata { plugin: Some(plugin), data_class: 0 });
    proto::Value { tag: tag.into(), tensor: Some(tensor.encode_to_vec()), metadata, ..Default::default() }
}

pub fn numbers(tag: &str, plugin: &str, shape: &[i64], values: &[f64]) -> Vec<u8> {
    let shape = Some(proto::Shape { dimensions: shape.iter().map(|&size| proto::Dimension { size }).collect() });
    let tensor = proto::Tensor { dtype: proto::dtype::F64, shape, doubles: values.into(), ..Default::default() };
    record(&event(0, tensor_value(tag, Some(plugin), &tensor)))
}

pub fn strings(tag: &str, plugin: &str, strings: &[&[u8]]) -> Vec<u8> {
    let tensor =
        proto::Tensor { strings: strings.iter().map(|string| string.to_vec()).collect(), ..Default::default() };
    record(&event(0, tensor_value(tag, Some(plugin), &tensor)))
}

/// Moves a record from the functions above to another step.
pub fn at_step(step: i64, framed: &[u8]) -> Vec<u8> {
    record(&[&framed[12..framed.len() - 4], &proto::Event { step, ..Default::default() }.encode_to_vec()].concat())
}
