//! Follows one file: reads what is new, and starts over when what was read is no longer what is there.

use std::{
    fs::{File, Metadata},
    io::{self, Read, Seek, SeekFrom},
    path::PathBuf,
    time::{Instant, SystemTime},
};

use super::{
    decoder::{Decoder, Output, Witness},
    tensorboard::EventDecoder,
};
use crate::{
    store::{Log, Problem},
    text,
};

/// Small enough to stay in the processor's cache between reading and decoding.
const BLOCK_BYTES: usize = 128 << 10;
const WITNESS_BYTES: usize = 256;

/// What the file system says about a file, to tell cheaply that it has not changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    len: u64,
    modified: Option<SystemTime>,
    /// Differs when another file has been put in its place. Always 0 where the system does not say.
    inode: u64,
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(metadata);
        #[cfg(not(unix))]
        let inode = 0;
        Self { len: metadata.len(), modified: metadata.modified().ok(), inode }
    }
}

/// A decoder and how far it has come, whatever the bytes are read from.
pub struct Reader {
    decoder: Box<dyn Decoder>,
    output: Output,
    /// Where the next read starts.
    offset: u64,
    head: Witness,
    tail: Witness,
    /// What is wrong with the end of the file. More writing may mend it.
    tail_fault: Option<String>,
}

impl Default for Reader {
    fn default() -> Self {
        let (head, tail) = Default::default();
        Self {
            decoder: Box::<EventDecoder>::default(),
            output: Output::default(),
            offset: 0,
            head,
            tail,
            tail_fault: None,
        }
    }
}

impl Reader {
    pub fn log(&self) -> &Log {
        &self.output.log
    }

    /// Decodes up to `len`, and says whether it got there before the deadline.
    pub fn advance(&mut self, input: &mut (impl Read + Seek), len: u64, deadline: Option<Instant>) -> io::Result<bool> {
        let finished = self.decode_blocks(input, len, deadline);
        self.output.log.flush();
        finished
    }

    fn decode_blocks(
        &mut self,
        input: &mut (impl Read + Seek),
        len: u64,
        deadline: Option<Instant>,
    ) -> io::Result<bool> {
        input.seek(SeekFrom::Start(self.offset))?;
        let mut input = input.take(len.saturating_sub(self.offset));
        let mut buffer = Vec::new();
        loop {
            // A record that outgrows the buffer doubles it, so room is only made for bytes that exist.
            let wanted = input.limit().min(BLOCK_BYTES.max(buffer.len()) as u64);
            buffer.reserve(wanted as usize);
            if input.by_ref().take(wanted).read_to_end(&mut buffer)? == 0 {
                self.offset = self.decoder.unsettled_since().unwrap_or(self.offset);
                self.tail_fault = self.decoder.pause(&buffer);
                return Ok(true);
            }
            let consumed = self.decoder.decode(&buffer, self.offset, &mut self.output);
            self.witness(&buffer[..consumed]);
            self.offset += consumed as u64;
            buffer.drain(..consumed);
            if consumed > 0 && input.limit() > 0 && deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(false);
            }
        }
    }

    fn witness(&mut self, consumed: &[u8]) {
        let settled = match self.decoder.unsettled_since() {
            Some(since) => &consumed[..since.saturating_sub(self.offset) as usize],
            None => consumed,
        };
        if settled.is_empty() {
            return;
        }
        if self.offset == 0 {
            self.head = Witness::of(&settled[..settled.len().min(WITNESS_BYTES)], 0);
        }
        let start = settled.len().saturating_sub(WITNESS_BYTES);
        self.tail = Witness::of(&settled[start..], self.offset + start as u64);
    }

    /// Whether `input` still begins with what was read, judged by its two ends and its damaged parts.
    fn is_prefix_of(&self, input: &mut (impl Read + Seek)) -> io::Result<bool> {
        let mut buffer = [0; 4096];
        for expected in [&self.head, &self.tail].into_iter().chain(self.output.damaged()) {
            input.seek(SeekFrom::Start(expected.range.start))?;
            let mut range = input.take(expected.range.end - expected.range.start);
            let mut found = Witness::of(&[], expected.range.start);
            while let count @ 1.. = range.read(&mut buffer)? {
                found.extend(&buffer[..count]);
            }
            if found != *expected {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

pub struct LogFile {
    path: PathBuf,
    reader: Reader,
    /// As of the last read.
    stamp: Option<Stamp>,
    /// Its length when last looked at.
    len: u64,
    is_behind: bool,
    error: Option<String>,
}

impl LogFile {
    pub fn new(path: PathBuf) -> Self {
        Self { path, reader: Reader::default(), stamp: None, len: 0, is_behind: false, error: None }
    }

    pub fn log(&self) -> &Log {
        self.reader.log()
    }

    /// Whether there is something to read.
    pub fn is_behind(&self) -> bool {
        self.is_behind
    }

    /// Bytes read, and bytes there are.
    pub fn progress(&self) -> (u64, u64) {
        (if self.is_behind { self.reader.offset.min(self.len) } else { self.len }, self.len)
    }

    /// Looks for a change without opening the file.
    pub fn check(&mut self) {
        let stamp = self.path.metadata().ok().as_ref().map(Stamp::from);
        self.len = stamp.map_or(0, |stamp| stamp.len);
        // An unfinished end can be overwritten within one tick of the file system's clock, leaving the stamp as it was.
        let may_change_unseen = self.reader.offset < self.len && stamp.is_some_and(Stamp::is_fresh);
        self.is_behind |= stamp.is_none() || stamp != self.stamp || may_change_unseen || self.error.is_some();
    }

    /// Reads what is new, and says whether the log may have changed.
    pub fn read(&mut self, deadline: Option<Instant>) -> bool {
        let before = (self.stamp, self.reader.offset);
        let result = self.try_read(deadline);
        self.is_behind = matches!(result, Ok(false));
        self.error = result.err().map(|error| format!("cannot be read: {}", text::cause(&error)));
        before != (self.stamp, self.reader.offset) || self.error.is_some()
    }

    fn try_read(&mut self, deadline: Option<Instant>) -> io::Result<bool> {
        let mut file = File::open(&self.path)?;
        let stamp = Stamp::from(&file.metadata()?);
        if let Some(known) = self.stamp {
            let was_edited = stamp != known && stamp.len == known.len && stamp.len == self.reader.offset;
            let was_replaced = stamp.inode != known.inode || stamp.len < self.reader.offset;
            if was_edited || was_replaced || !self.reader.is_prefix_of(&mut file)? {
                self.reader = Reader::default();
            }
        }
        (self.stamp, self.len) = (Some(stamp), stamp.len);
        self.reader.advance(&mut file, stamp.len, deadline)
    }

    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let messages = self.reader.output.faults().chain(self.reader.tail_fault.clone()).chain(self.error.clone());
        messages.map(|message| Problem { file: text::from_path(&self.path), message })
    }
}

impl Stamp {
    /// Modified so lately that another change could get the same time: some file systems count in steps of 2 s.
    pub fn is_fresh(self) -> bool {
        let age = self.modified.and_then(|modified| modified.elapsed().ok());
        age.is_some_and(|age| age.as_secs() <= 2)
    }
}
