//! A gzipped file of any format that is a stream of bytes.

mod decoder;
mod inflater;

#[cfg(test)]
pub mod tests;

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    io::{self, Read as _},
    path::{Path, PathBuf},
};

use anyhow::bail;
use parking_lot::Mutex;
use trainscape_base::{encoding, tasks::JobControl};
use trainscape_store::{Kind, PayloadReader, Point, payload::Payload};

use self::decoder::GzipDecoder;
use crate::{
    decode::{
        SQLITE_SIGNATURE,
        decoder::Decoder,
        words::{LOG_WORDS, has_word, without_gz},
    },
    format::{FileContext, FolderView, Format, FormatInfo, Layout, Role, Sample, Sniff},
    limits,
    vfs::File,
};

/// This much is unpacked to tell what a file holds.
const SAMPLE_BYTES: usize = 16 << 10;
/// This much is unpacked of a likely log whose first lines are longer than the sample.
const LONG_SAMPLE_BYTES: usize = 4 << 20;

/// Finds the gzipped files, and answers with the [`Gzipped`] of the format inside.
#[derive(Debug)]
pub struct Gzip;

impl Format for Gzip {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::NoRun, ..FormatInfo::new("gzip") }
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        if !sample.head.starts_with(inflater::SIGNATURE) {
            return Ok(Sniff::No);
        }
        Ok(sniff_unpacked(sample)?.map_or_else(Sniff::NotALog, |inner| Sniff::Yes(Gzipped::of(inner))))
    }

    /// A file that was packed or unpacked, and kept, lies beside its twin. The plain one may still grow.
    fn adjust_layout(&self, _: &dyn FolderView, layout: &mut Layout) {
        let has_twin = |path: &&PathBuf| {
            let plain = without_gz(path);
            *plain != ***path && layout.logs.contains_key(&*plain)
        };
        let copies: Vec<PathBuf> = layout.logs.keys().filter(has_twin).cloned().collect();
        layout.logs.retain(|path, _| !copies.contains(path));
    }
}

/// Asks the formats about the file as it would be if it were unpacked.
fn sniff_unpacked(packed: &Sample<'_>) -> io::Result<Result<&'static dyn Format, &'static str>> {
    let formats = packed.options.formats;
    let path = without_gz(packed.path);
    let name = path.file_name().unwrap_or_default();
    let has_log_word = has_word(&path.file_stem().unwrap_or_default().to_string_lossy(), LOG_WORDS);
    let has_log_extension = formats.has_extension(name);

    let (mut head, mut is_whole) = inflater::unpack_start(packed.head, SAMPLE_BYTES);
    is_whole &= packed.is_whole;
    if !is_whole && (packed.is_named || has_log_extension || has_log_word) && head.split(|&it| it == b'\n').count() < 4
    {
        let mut start = Vec::new();
        File::open(packed.path)?.take(LONG_SAMPLE_BYTES as u64).read_to_end(&mut start)?;
        (head, is_whole) = inflater::unpack_start(&start, LONG_SAMPLE_BYTES);
    }
    if head.starts_with(SQLITE_SIGNATURE) || head.starts_with(inflater::SIGNATURE) {
        return Ok(Err("it is a gzipped database or archive, which has to be unpacked first"));
    }
    if let Some(format) = formats.by_name(name).or_else(|| formats.by_signature(&head)) {
        return Ok(Ok(format));
    }
    formats.by_sniffing(&Sample {
        path: &path,
        extension: &path.extension().and_then(OsStr::to_str).unwrap_or_default().to_lowercase(),
        head: &head,
        text: encoding::decode(&head[..head.len().min(SAMPLE_BYTES)]).0.trim_start(),
        is_whole,
        has_log_word,
        has_log_extension,
        ..*packed
    })
}

/// A format inside gzip. It has that format's role, and is chained if that is.
#[derive(Debug)]
pub struct Gzipped {
    inner: &'static dyn Format,
    name: &'static str,
}

impl Gzipped {
    /// Formats live as long as the program, so each is wrapped only once.
    pub fn of(inner: &'static dyn Format) -> &'static Self {
        static WRAPPED: Mutex<BTreeMap<&str, &Gzipped>> = Mutex::new(BTreeMap::new());
        let name = inner.info().name;
        let wrap = || &*Box::leak(Box::new(Self { inner, name: format!("{name}, gzipped").leak() }));
        WRAPPED.lock().entry(name).or_insert_with(wrap)
    }
}

impl Format for Gzipped {
    fn info(&self) -> FormatInfo {
        FormatInfo { name: self.name, ..self.inner.info() }
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        let inner = self.inner;
        let origin = file.origin.clone();
        let relative = without_gz(file.relative).into_owned();
        let options = file.options.clone();
        let make_inner =
            move || inner.decoder(&FileContext { origin: &origin, relative: &relative, options: &options });
        Box::new(GzipDecoder::new(Box::new(make_inner), limits::UNPACKED_BYTES))
    }

    fn payloads(&self) -> Option<&'static dyn PayloadReader> {
        self.inner.payloads().and(Some(&Gzip))
    }
}

/// A payload is found by its offset, which in a gzipped file means unpacking all that comes before it.
impl PayloadReader for Gzip {
    fn read(&self, _: &Path, _: Kind, _: &str, _: Point, _: &JobControl) -> anyhow::Result<Payload> {
        bail!("only the scalars and settings of a gzipped file are read. Unpack it with gunzip to see the rest")
    }
}
