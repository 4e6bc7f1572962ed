//! The one trait behind which every log format stands.

use std::ops::Range;

use crate::{store::Log, text};

/// Turns the bytes of one growing file into a [`Log`].
pub trait Decoder: Send {
    /// Decodes the whole records at the front of `bytes`, which start at `offset` in the file, and returns how many
    /// bytes it is done with. The rest are offered again, with more behind them.
    fn decode(&mut self, bytes: &[u8], offset: u64, output: &mut Output) -> usize;

    /// Called at the end of the file, with the bytes that `decode` left. Forgets the unsettled bytes, which are
    /// offered again when the file changes, and says what is wrong now that more writing may mend. What only looks
    /// unfinished is not wrong.
    fn pause(&mut self, rest: &[u8], output: &mut Output) -> Option<String>;

    /// Where the bytes begin that were passed over without a good record after them yet.
    fn unsettled_since(&self) -> Option<u64> {
        None
    }

    /// Answers its own [`Output::should_start_over`]: forgets its place, but not what it learnt about the file.
    fn start_over(&mut self) {}

    /// The size above which a file is refused unread.
    fn max_file_bytes(&self) -> Option<usize> {
        None
    }
}

/// Bytes as they were when they were read, by which to notice that a file was rewritten.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Witness {
    pub range: Range<u64>,
    checksum: u32,
}

impl Witness {
    pub fn of(bytes: &[u8], offset: u64) -> Self {
        let mut witness = Self { range: offset..offset, checksum: 0 };
        witness.extend(bytes);
        witness
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.range.end += bytes.len() as u64;
        self.checksum = crc32c::crc32c_append(self.checksum, bytes);
    }
}

/// Faults of one file that are listed; any more are counted.
const LISTED_FAULTS: usize = 8;
/// Damaged ranges of one file that are checked again whenever it changes.
const WATCHED_RANGES: usize = 64;

/// All that has come out of one file.
pub struct Output {
    pub log: Log,
    /// The log as it would be if the file ended for good where it now does. It is shown in place of `log`, and
    /// replaced when the file changes: a last line without a line break may be whole, or half written.
    pub provisional: Option<Box<Output>>,
    /// Set by a decoder that has learnt something which changes the meaning of what it already read.
    pub should_start_over: bool,
    faults: Vec<String>,
    unlisted_faults: usize,
    damaged: Vec<Witness>,
}

impl Output {
    pub fn new(log: Log) -> Self {
        Self {
            log,
            provisional: None,
            should_start_over: false,
            faults: Vec::new(),
            unlisted_faults: 0,
            damaged: Vec::new(),
        }
    }

    /// An empty output for the same file.
    pub fn blank(&self) -> Self {
        Self::new(Log::new(self.log.origin.clone()))
    }

    pub fn shown(&self) -> &Log {
        self.provisional.as_ref().map_or(&self.log, |provisional| &provisional.log)
    }

    pub fn flush(&mut self) {
        self.log.flush();
        self.provisional.iter_mut().for_each(|provisional| provisional.flush());
    }

    pub fn fault_count(&self) -> usize {
        self.faults.len() + self.unlisted_faults
    }

    /// Tells the user of something that was skipped.
    pub fn report(&mut self, message: impl FnOnce() -> String) {
        if self.faults.len() < LISTED_FAULTS {
            self.faults.push(message());
        } else {
            self.unlisted_faults += 1;
        }
    }

    /// Has the file read afresh if these bytes change: a network file system may fill a hole later.
    pub fn watch_damage(&mut self, damaged: Witness) {
        if self.damaged.len() < WATCHED_RANGES {
            self.damaged.push(damaged);
        }
    }

    pub fn damaged(&self) -> &[Witness] {
        &self.damaged
    }

    pub fn faults(&self) -> Vec<String> {
        let more =
            (self.unlisted_faults > 0).then(|| format!("and {} more like these", text::grouped(self.unlisted_faults)));
        self.faults.iter().cloned().chain(more).chain(self.provisional.iter().flat_map(|it| it.faults())).collect()
    }
}
