//! The `.wandb` file in which Weights & Biases keeps a run, online or offline.

mod chunks;
mod proto;

#[cfg(test)]
pub mod fixture;
#[cfg(test)]
mod tests;

use std::{
    collections::BTreeMap,
    io::{Read, Seek, SeekFrom},
    path::Path,
};

use anyhow::{Context as _, anyhow, bail};
use jiter::JsonValue;

use self::chunks::Framer;
use super::{
    decoder::{Decoder, Output},
    json, limits,
    media::{self, Bucket, Payload},
    wire,
};
use crate::{
    paths::folder_of,
    store::{Kind, Log, Origin, Point, Step},
};

/// The file header, less the version byte that ends it.
pub const MAGIC: &[u8] = b":W&B\xe1\xbe";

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
type Leaves<'a> = BTreeMap<String, JsonValue<'a>>;

/// Also gives the name of the first item that could not be read.
fn leaves(items: &[proto::Item]) -> (Leaves<'_>, Option<String>) {
    let (mut leaves, mut unreadable) = (Leaves::new(), None);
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
        for (known, said) in
            [(&mut identity.name, run.display_name), (&mut identity.id, run.id), (&mut identity.group, run.project)]
        {
            *known = Some(said).filter(|said| !said.is_empty()).or(known.take());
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
    let place = Point { step, wall_time: own("_timestamp").unwrap_or(f64::NAN), value: offset as f64 };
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
            (Some(value), _) => output.log.add(Kind::Scalar, name, Point { value, ..place }),
            (None, JsonValue::Str(_)) => output.log.add(Kind::Text, name, place),
            _ => {}
        }
    }
    for (name, kind) in objects.iter().filter(|(name, _)| !is_part(name)) {
        match if let JsonValue::Str(kind) = kind { &**kind } else { "" } {
            "histogram" => output.log.add(Kind::Histogram, name, place),
            "image-file" | "images/separated" => output.log.add(Kind::Image, name, place),
            _ => {}
        }
    }
}

pub fn read_payload(
    mut input: impl Read + Seek,
    file: &Path,
    offset: u64,
    kind: Kind,
    tag: &str,
) -> anyhow::Result<Payload> {
    input.seek(SeekFrom::Start(offset))?;
    let mut scratch = Output::new(Log::new(Origin::of(file)));
    let (mut framer, mut at, mut found) = (Framer::default(), offset, None);
    while found.is_none() {
        // A block at a time, since no chunk crosses one.
        let (room, mut block) = (chunks::room_at(at), Vec::new());
        let len = input.by_ref().take(room as u64).read_to_end(&mut block)?;
        framer.split(&block, at, &mut scratch, |record, start, _| {
            _ = found.get_or_insert_with(|| (start, record.to_vec()));
        });
        if len < room || framer.unsettled_since().is_some() {
            break;
        }
        at += room as u64;
    }
    let (_, record) = found.filter(|(start, _)| *start == offset).context(media::FILE_CHANGED)?;
    let record: proto::Record = wire::decode(&record, &proto::REPEATED).map_err(|cause| anyhow!(cause))?;
    let items = record.history.map(|history| history.items).unwrap_or_default();
    let (leaves, _) = leaves(&items);

    let part = |name: &str| leaves.get(&format!("{tag}.{name}"));
    let list = |name: &str| if let Some(JsonValue::Array(list)) = part(name) { list.as_slice() } else { &[] };
    match (kind, leaves.get(tag)) {
        (Kind::Text, Some(JsonValue::Str(text))) => Ok(Payload::Text(text.to_string())),
        (Kind::Histogram, _) => {
            let packed = |name: &str| part(&format!("packedBins.{name}")).and_then(json::number);
            let edge = |index: usize| {
                list("bins")
                    .get(index)
                    .and_then(json::number)
                    .or_else(|| Some(packed("min")? + index as f64 * packed("size")?))
            };
            let bucket = |(index, count)| {
                Some(Bucket { left: edge(index)?, right: edge(index + 1)?, count: json::number(count)? })
            };
            list("values")
                .iter()
                .enumerate()
                .map(bucket)
                .collect::<Option<_>>()
                .map(Payload::Histogram)
                .context("its bins do not match its counts")
        }
        (Kind::Image, _) => {
            let names = part("path")
                .into_iter()
                .chain(list("filenames"))
                .filter_map(|it| if let JsonValue::Str(name) = it { Some(name) } else { None });
            let files = folder_of(file).join("files");
            media::images(names.map(|name| media::read_beside(&files, name, limits::IMAGE_BYTES))).map(Payload::Images)
        }
        _ => bail!(media::FILE_CHANGED),
    }
}
