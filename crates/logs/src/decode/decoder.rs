//! The trait that turns the bytes of a growing file into a log.

use std::{collections::BTreeMap, ops::Range, path::PathBuf};

use trainscape_base::text;
use trainscape_store::Log;

use crate::vfs::FileStat;

/// The error of a payload that is not where it was indexed.
pub const FILE_CHANGED: &str = "the file has changed since it was read";

/// Turns the bytes of one growing file into a [`Log`].
pub trait Decoder: Send {
    /// Decodes the whole records at the front of `bytes`, which start at `offset` in the file, and returns how many
    /// bytes it is done with. The rest are offered again, with more behind them.
    fn decode(&mut self, bytes: &[u8], offset: u64, output: &mut Output) -> usize;

    /// Handles the end of the file, given the bytes that `decode` left. It forgets the unsettled bytes, which are
    /// offered again when the file changes. It returns a fault that more writing may mend. A record that is only
    /// unfinished is no fault.
    fn pause(&mut self, rest: &[u8], output: &mut Output) -> Option<String>;

    /// Returns the offset of the skipped bytes that no good record has followed yet.
    fn unsettled_since(&self) -> Option<u64> {
        None
    }

    /// Prepares to read from the start, after setting [`Output::should_start_over`]. The decoder forgets its position,
    /// but not what it learnt about the file.
    fn start_over(&mut self) {}

    /// Returns the size above which a file is refused unread.
    fn max_file_bytes(&self) -> Option<usize> {
        None
    }
}

/// A decoder that reads nothing, and reports why.
pub struct Refusal {
    reason: &'static str,
    is_empty: bool,
}

impl Refusal {
    pub fn new(reason: &'static str) -> Self {
        Self { reason, is_empty: true }
    }
}

impl Decoder for Refusal {
    fn decode(&mut self, bytes: &[u8], _: u64, _: &mut Output) -> usize {
        self.is_empty = false;
        bytes.len()
    }

    fn pause(&mut self, _: &[u8], _: &mut Output) -> Option<String> {
        Some(if self.is_empty { "it is empty" } else { self.reason }.to_owned())
    }
}

/// The checksum of a range of bytes as they were read. It shows when a file was rewritten.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fingerprint {
    pub range: Range<u64>,
    checksum: u32,
}

impl Fingerprint {
    pub fn of(bytes: &[u8], offset: u64) -> Self {
        let mut fingerprint = Self { range: offset..offset, checksum: 0 };
        fingerprint.extend(bytes);
        fingerprint
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.range.end += bytes.len() as u64;
        self.checksum = crc32c::crc32c_append(self.checksum, bytes);
    }
}

/// This many faults of one file are listed, and any more are counted.
const LISTED_FAULTS: usize = 8;
/// This many damaged ranges of one file are checked again whenever the file changes.
const WATCHED_RANGES: usize = 64;

/// The messages about what was skipped in one file.
#[derive(Default)]
pub struct Faults {
    listed: Vec<String>,
    unlisted: usize,
}

impl Faults {
    pub fn report(&mut self, message: impl FnOnce() -> String) {
        if self.listed.len() < LISTED_FAULTS {
            self.listed.push(message());
        } else {
            self.unlisted += 1;
        }
    }

    pub fn messages(&self) -> impl Iterator<Item = String> {
        let more = (self.unlisted > 0).then(|| format!("and {} more like these", text::grouped(self.unlisted)));
        self.listed.iter().cloned().chain(more)
    }
}

/// All that has been decoded from one file.
pub struct Output {
    pub log: Log,
    /// The logs of a file that holds many runs, by the keys of the runs. `log` is then not shown.
    pub runs: BTreeMap<String, Log>,
    /// The log as it would be if the file ended for good where it now does. It is shown in place of `log`, and
    /// replaced when the file changes: a last line without a line break may be whole, or half written.
    pub provisional: Option<Box<Output>>,
    /// A decoder sets this when it has learnt something that changes the meaning of what it already read.
    pub should_start_over: bool,
    faults: Faults,
    damaged: Vec<Fingerprint>,
    /// The other files on which the log depends, each with the state in which the decoder saw it.
    dependencies: Vec<(PathBuf, Option<FileStat>)>,
}

impl Output {
    pub fn new(log: Log) -> Self {
        Self {
            log,
            runs: BTreeMap::new(),
            provisional: None,
            should_start_over: false,
            faults: Faults::default(),
            damaged: Vec::new(),
            dependencies: Vec::new(),
        }
    }

    /// Returns an empty output for the same file.
    pub fn blank(&self) -> Self {
        Self::new(Log::new(self.log.origin.clone()))
    }

    pub fn shown(&self) -> &Log {
        self.provisional.as_ref().map_or(&self.log, |provisional| &provisional.log)
    }

    pub fn flush(&mut self) {
        self.log.flush();
        self.runs.values_mut().for_each(Log::flush);
        self.provisional.iter_mut().for_each(|provisional| provisional.flush());
    }

    pub fn fault_count(&self) -> usize {
        self.faults.listed.len() + self.faults.unlisted
    }

    /// Tells the user of something that was skipped.
    pub fn report(&mut self, message: impl FnOnce() -> String) {
        self.faults.report(message);
    }

    /// Has the file read afresh if these bytes change: a network file system may fill a hole later.
    pub fn watch_damage(&mut self, damaged: Fingerprint) {
        if self.damaged.len() < WATCHED_RANGES {
            self.damaged.push(damaged);
        }
    }

    /// Returns the state of another file, and has this file read again when that state changes.
    pub fn depend_on(&mut self, path: PathBuf) -> Option<FileStat> {
        let stat = FileStat::of(&path).ok();
        self.dependencies.push((path, stat));
        stat
    }

    pub fn dependencies(&self) -> &[(PathBuf, Option<FileStat>)] {
        self.provisional.as_ref().map_or(&self.dependencies, |provisional| &provisional.dependencies)
    }

    pub fn damaged(&self) -> &[Fingerprint] {
        &self.damaged
    }

    pub fn faults(&self) -> Vec<String> {
        self.faults.messages().chain(self.provisional.iter().flat_map(|it| it.faults())).collect()
    }
}
