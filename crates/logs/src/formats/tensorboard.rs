//! TensorBoard event files: protocol buffers, each in a checksummed record.

mod checksum;
mod decoder;
mod fast;
mod graph;
mod payload;
mod probe;
pub mod proto;
pub mod record;
mod tags;

#[cfg(any(test, feature = "testing"))]
pub mod fixture;
#[cfg(test)]
mod tests;

use std::{ffi::OsStr, io, path::Path};

use trainscape_base::tasks::JobControl;
use trainscape_store::{Kind, PayloadReader, Point, payload::Payload};

use self::decoder::EventDecoder;
use crate::{
    decode::{decoder::Decoder, words::has_extension},
    format::{FileContext, Format, FormatInfo, Sample, Sniff},
    vfs::File,
};

#[derive(Debug)]
pub struct EventFile;

impl Format for EventFile {
    fn info(&self) -> FormatInfo {
        FormatInfo { name_words: &["tfevents"], is_chained: true, ..FormatInfo::new("tensorboard") }
    }

    /// Every writer uses this name. It ends in a host name, which is no extension, unless the file is a copy.
    fn by_name(&self, name: &OsStr) -> Option<&'static dyn Format> {
        let has_prefix = name.as_encoded_bytes().starts_with(b"events.out.tfevents.");
        (has_prefix && !has_extension(name, &["bak", "gz", "part", "tmp", "zip"])).then_some(&Self)
    }

    /// The first record must be an event, since data sets use the same records for other messages.
    fn has_signature(&self, head: &[u8]) -> bool {
        const WALL_TIME_KEY: u8 = 0x09;
        record::first(head).is_some_and(|event| event.first() == Some(&WALL_TIME_KEY))
    }

    /// A file with such a name and no signature is empty or damaged.
    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        let name = sample.path.file_name().unwrap_or_default().to_string_lossy();
        Ok(if name.contains("tfevents") && !sample.has_log_extension { Sniff::Maybe(&Self) } else { Sniff::No })
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::<EventDecoder>::default()
    }

    fn payloads(&self) -> Option<&'static dyn PayloadReader> {
        Some(&Self)
    }
}

impl PayloadReader for EventFile {
    fn read(&self, file: &Path, kind: Kind, tag: &str, point: Point, _: &JobControl) -> anyhow::Result<Payload> {
        payload::read(File::open(file)?, point.value as u64, kind, tag)
    }
}
