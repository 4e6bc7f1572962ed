//! Turns W&B's records into a log.

use std::collections::BTreeMap;

use jiter::JsonValue;
use trainscape_store::{Kind, Point, Step};

use super::{chunks::Framer, proto};
use crate::{
    decode::{
        decoder::{Decoder, Output},
        json, wire,
    },
    limits,
};

#[derive(Default)]
pub struct WandbDecoder(Framer);

impl Decoder for WandbDecoder {
    fn decode(&mut self, bytes: &[u8], offset: u64, output: &mut Output) -> usize {
        self.0.split(bytes, offset, output, |record, offset, output| match wire::decode(record, &proto::REPEATED) {
            Ok(record) => take_record(record, offset, output),
            Err(cause) => output.report(|| format!("byte {offset}: skipped a record that is not W&B's: {cause}")),
        })
    }

    fn pause(&mut self, rest: &[u8], _: &mut Output) -> Option<String> {
        self.0.pause(rest)
    }

    fn unsettled_since(&self) -> Option<u64> {
        self.0.unsettled_since()
    }
}

/// Values by their keys, joined with dots. Newer clients flatten objects themselves, and older ones do not.
pub type Leaves<'a> = BTreeMap<String, JsonValue<'a>>;

/// Flattens the items, and also returns the name of the first that could not be read.
pub fn leaves(items: &[proto::Item]) -> (Leaves<'_>, Option<String>) {
    let mut leaves = Leaves::new();
    let mut unreadable = None;
    for item in items {
        let mut name = if item.nested_key.is_empty() { item.key.clone() } else { item.nested_key.join(".") };
        let typed = item.number.map(JsonValue::Float).or(item.integer.map(JsonValue::Int));
        let value = match (
            typed.or(item.text.as_deref().map(|text| JsonValue::Str(text.into()))),
            item.json.as_ref().unwrap_or(&item.value_json),
        ) {
            (None, text) if text.is_empty() => continue,
            (None, text) if text.len() <= limits::LINE_BYTES => json::parse(text).ok(),
            (typed, _) => typed,
        };
        if !value.is_some_and(|value| {
            json::flatten(&mut name, &value, &mut |name, leaf| _ = leaves.insert(name.to_owned(), leaf.clone()))
        }) {
            unreadable.get_or_insert(name);
        }
    }
    (leaves, unreadable)
}

fn take_record(record: proto::Record, offset: u64, output: &mut Output) {
    let mut config = record.config;
    if let Some(run) = record.run {
        let identity = &mut output.log.identity;
        for (known, given) in
            [(&mut identity.name, run.display_name), (&mut identity.id, run.id), (&mut identity.group, run.project)]
        {
            *known = Some(given).filter(|given| !given.is_empty()).or(known.take());
        }
        config = config.or(run.config);
    }
    // Keys that start with an underscore are the client's own.
    if let Some((settings, unreadable)) = config.as_ref().map(|config| leaves(&config.updates)) {
        let settings = settings.into_iter().filter(|(name, _)| !name.starts_with('_'));
        output.log.hparams.extend(settings.map(|(name, value)| (name, json::hparam(&value))));
        if let Some(name) = unreadable {
            output.report(|| {
                format!("byte {offset}: skipped the setting \"{name}\": it is not valid JSON within the limits")
            });
        }
    }

    let Some(history) = record.history else { return };
    let (leaves, unreadable) = leaves(&history.items);
    let own = |key: &str| leaves.get(key).and_then(json::number);
    let step = Step(own("_step").map(|step| step as i64).or(history.step.map(|step| step.number)).unwrap_or(0));
    let payload_point = Point { step, wall_time: own("_timestamp").unwrap_or(f64::NAN), value: offset as f64 };
    if let Some(name) = unreadable {
        output.report(|| {
            format!("byte {offset}: skipped \"{name}\" at step {step}: it is not valid JSON within the limits")
        });
    }

    // An object with a `_type` is one picture or histogram, whose width and so on are no metrics.
    let objects: BTreeMap<&str, &JsonValue<'_>> =
        leaves.iter().filter_map(|(name, kind)| Some((name.strip_suffix("._type")?, kind))).collect();
    let is_part = |name: &str| name.match_indices('.').any(|(end, _)| objects.contains_key(&name[..end]));
    for (name, value) in leaves.iter().filter(|(name, _)| !name.starts_with('_') && !is_part(name)) {
        match (json::number(value), value) {
            (Some(value), _) => output.log.add(Kind::Scalar, name, Point { value, ..payload_point }),
            (None, JsonValue::Str(_)) => output.log.add(Kind::Text, name, payload_point),
            _ => {}
        }
    }
    for (name, kind) in objects.iter().filter(|(name, _)| !is_part(name)) {
        match if let JsonValue::Str(kind) = kind { &**kind } else { "" } {
            "histogram" => output.log.add(Kind::Histogram, name, payload_point),
            "image-file" | "images/separated" => output.log.add(Kind::Image, name, payload_point),
            _ => {}
        }
    }
}
