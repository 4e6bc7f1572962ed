//! Decodes the text, histograms and images of a `.wandb` file.

use std::{
    io::{Read as _, Seek as _, SeekFrom},
    path::Path,
};

use anyhow::{Context as _, anyhow, bail};
use jiter::JsonValue;
use trainscape_base::paths::folder_of;
use trainscape_store::{
    Kind, Log, Origin,
    payload::{self, Bucket, Payload},
};

use super::{
    items::leaves,
    proto::{self, FRAMING},
};
use crate::{
    decode::{
        decoder::{FILE_CHANGED, Output},
        json,
        leveldb::{self, Framer},
        wire,
    },
    limits,
    vfs::{File, beside},
};

pub fn read(file: &Path, offset: u64, kind: Kind, tag: &str) -> anyhow::Result<Payload> {
    let mut input = File::open(file)?;
    input.seek(SeekFrom::Start(offset))?;
    let mut scratch = Output::new(Log::new(Origin::of(file)));
    let mut framer = Framer::new(FRAMING);
    let mut at = offset;
    let mut found = None;
    while found.is_none() {
        // The file is read a block at a time, since no chunk crosses one.
        let bytes_left = leveldb::bytes_left_in_block(at);
        let mut block = Vec::new();
        let len = input.by_ref().take(bytes_left as u64).read_to_end(&mut block)?;
        framer.split(&block, at, &mut scratch, |record, start, _| {
            _ = found.get_or_insert_with(|| (start, record.to_vec()));
        });
        if len < bytes_left || framer.unsettled_since().is_some() {
            break;
        }
        at += bytes_left as u64;
    }
    let (_, record) = found.filter(|(start, _)| *start == offset).context(FILE_CHANGED)?;
    let record: proto::Record = wire::decode(&record, &proto::REPEATED).map_err(|cause| anyhow!(cause))?;
    let items = record.history.map(|history| history.items).unwrap_or_default();
    let (leaves, _) = leaves(&items);

    // A writer in shared mode may have its rank in front of the name that it logged.
    let is_logged = |name: &&str| leaves.contains_key(*name) || leaves.contains_key(&format!("{name}._type"));
    let tag = Some(tag).filter(is_logged).or_else(|| Some(tag.split_once('/')?.1)).unwrap_or(tag);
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
            payload::images(names.map(|name| beside::read_beside(&files, name, limits::IMAGE_BYTES)))
                .map(Payload::Images)
        }
        _ => bail!(FILE_CHANGED),
    }
}
