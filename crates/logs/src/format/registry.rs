//! The questions that are put to all formats.

use std::{ffi::OsStr, io, path::Path};

use super::{CheckpointFormat, Format, Registry, Sample, Sniff, TrackerProtocol, Unreadable};
use crate::decode::words::has_word;

impl Registry {
    pub fn all(self) -> impl Iterator<Item = &'static dyn Format> {
        self.0.iter().copied()
    }

    pub fn by_name(self, name: &OsStr) -> Option<&'static dyn Format> {
        self.all().find_map(|format| format.by_name(name))
    }

    pub fn unreadable(self, name: &OsStr) -> Option<Unreadable> {
        self.all().find_map(|format| format.unreadable(name))
    }

    pub fn by_signature(self, head: &[u8]) -> Option<&'static dyn Format> {
        self.all().find(|format| format.has_signature(head))
    }

    /// Returns the file's format, or the reason why the file is no log.
    pub fn by_sniffing(self, sample: &Sample<'_>) -> io::Result<Result<&'static dyn Format, &'static str>> {
        let mut fallback = None;
        for format in self.all() {
            match format.sniff(sample)? {
                Sniff::No => {}
                Sniff::Maybe(found) => fallback = fallback.or(Some(found)),
                Sniff::Yes(found) => return Ok(Ok(found)),
                Sniff::NotALog(reason) => return Ok(fallback.ok_or(reason)),
            }
        }
        Ok(fallback.ok_or("it has no format that is known"))
    }

    pub fn has_extension(self, name: &OsStr) -> bool {
        let Some(extension) = Path::new(name).extension() else { return false };
        self.all().flat_map(|format| format.info().extensions).any(|known| extension.eq_ignore_ascii_case(known))
    }

    pub fn has_name_word(self, name: &OsStr) -> bool {
        let name = name.to_string_lossy();
        self.all().map(|format| format.info().name_words).any(|words| !words.is_empty() && has_word(&name, words))
    }

    pub fn is_side_file(self, name: &OsStr) -> bool {
        let mut endings = self.all().flat_map(|format| format.info().side_file_endings);
        endings.any(|ending| name.as_encoded_bytes().ends_with(ending.as_bytes()))
    }

    pub fn checkpoints(self) -> impl Iterator<Item = &'static dyn CheckpointFormat> {
        self.all().filter_map(Format::checkpoints)
    }

    pub fn trackers(self) -> impl Iterator<Item = TrackerProtocol> {
        self.all().filter_map(Format::tracker)
    }
}
