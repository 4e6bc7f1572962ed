//! The embeddings that TensorBoard's projector shows: `projector_config.pbtxt`, and the tables that it names.

mod config;
mod payload;

use std::{
    ffi::OsStr,
    hash::{DefaultHasher, Hash, Hasher as _},
    path::Path,
};

use trainscape_base::{paths::folder_of, tasks::JobControl};
use trainscape_store::{Kind, PayloadReader, Point, payload::Payload};

use crate::{
    decode::{
        decoder::{Decoder, Output},
        document::{Document, Parsed},
    },
    format::{FileContext, Format, FormatInfo},
    limits,
    vfs::{self, FileStat, beside},
};

#[derive(Debug)]
pub struct ProjectorConfig;

impl Format for ProjectorConfig {
    fn info(&self) -> FormatInfo {
        FormatInfo { is_chained: true, ..FormatInfo::new("projector") }
    }

    fn by_name(&self, name: &OsStr) -> Option<&'static dyn Format> {
        (name == "projector_config.pbtxt").then_some(&Self)
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Document::boxed(limits::SETTINGS_BYTES, index)
    }

    fn payloads(&self) -> Option<&'static dyn PayloadReader> {
        Some(&Self)
    }
}

impl PayloadReader for ProjectorConfig {
    fn read(&self, file: &Path, _: Kind, tag: &str, point: Point, control: &JobControl) -> anyhow::Result<Payload> {
        payload::read(file, point.value as usize, tag, control)
    }
}

/// Adds a point for each embedding. Its value is the entry's position, and its wall time holds its version.
fn index(text: &str, output: &mut Output) -> Parsed {
    let origin = output.log.origin.clone();
    let config_stat = FileStat::of(&origin.file).ok();
    // In an object store, each file would cost a request at every poll. A retraining rewrites the config as well.
    let is_local = config_stat.is_some() && !vfs::is_remote(&origin.file);
    for (position, entry) in config::entries(text)?.iter().enumerate() {
        let names = [&entry.vectors_path, &entry.labels_path, &entry.sprite_path];
        let stats = names.map(|name| {
            (is_local && !name.is_empty()).then(|| output.depend_on(beside::path_beside(folder_of(&origin.file), name)))
        });
        let (tag, step) = entry.tag_and_step();
        let wall_time = unknown_time_holding((config_stat, names, stats));
        output.log.add(Kind::Embedding, tag, Point { step, wall_time, value: position as f64 });
    }
    Ok(())
}

/// Returns a NaN whose spare bits are a hash of `version`.
///
/// Points are compared, cached and sent to guests by their bits, so a replaced embedding has another point. The time of
/// the files would do that too, but would make a run that was just copied look alive.
fn unknown_time_holding(version: impl Hash) -> f64 {
    const QUIET_NAN: u64 = 0x7ff8 << 48;
    let mut hasher = DefaultHasher::new();
    version.hash(&mut hasher);
    f64::from_bits(QUIET_NAN | hasher.finish() >> 13)
}
