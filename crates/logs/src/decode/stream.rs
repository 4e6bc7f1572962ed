//! Feeds a decoder, a block at a time, whatever the bytes are read from.

use std::{
    io::{self, Read, Seek, SeekFrom},
    path::Path,
    sync::Arc,
    time::Instant,
};

use trainscape_store::{Log, Origin};

use super::{
    decoder::{Decoder, Fingerprint, Output},
    reader::LogReader,
};
use crate::{
    limits,
    vfs::{File, FileStat},
};

/// A block is small enough to stay in the processor's cache between reading and decoding.
const BLOCK_BYTES: usize = 128 << 10;
/// The head is long enough for the header of a wide table, which is what changes when a column is added.
const HEAD_FINGERPRINT_BYTES: u64 = 16 << 10;
const TAIL_FINGERPRINT_BYTES: usize = 256;
/// Checking more dependencies than this may take only a twentieth of the time.
const MANY_DEPENDENCIES: usize = 64;

enum Stop {
    AtEnd,
    OutOfTime,
    StartOver,
}

/// A decoder and how far it has come.
pub struct StreamReader {
    decoder: Box<dyn Decoder>,
    output: Output,
    /// Whether the logs are [`Output::runs`], as they are for a format whose role is to hold many runs.
    pub has_many_runs: bool,
    /// Where the next read starts.
    offset: u64,
    head: Fingerprint,
    tail: Fingerprint,
    /// The fault at the file's present end. More writing may mend it.
    tail_fault: Option<String>,
    /// The time before which a long list of dependencies is not checked again.
    next_dependency_check: Option<Instant>,
}

impl StreamReader {
    pub fn new(decoder: Box<dyn Decoder>, origin: Arc<Origin>) -> Self {
        Self {
            decoder,
            output: Output::new(Log::new(origin)),
            has_many_runs: false,
            offset: 0,
            head: Fingerprint::default(),
            tail: Fingerprint::default(),
            tail_fault: None,
            next_dependency_check: None,
        }
    }

    pub fn log(&self) -> &Log {
        self.output.shown()
    }

    /// Decodes up to `len`, and says whether it got there before the deadline. After an error it can be called again.
    pub fn advance(&mut self, input: &mut (impl Read + Seek), len: u64, deadline: Option<Instant>) -> io::Result<bool> {
        if let Some(limit) = self.decoder.max_file_bytes().filter(|&limit| len > limit as u64) {
            self.tail_fault = Some(format!("skipped: its size is {} for such a file", limits::over(limit)));
            return Ok(true);
        }
        loop {
            let stop = self.decode_blocks(input, len, deadline);
            self.output.flush();
            match stop? {
                Stop::AtEnd => return Ok(true),
                Stop::OutOfTime => return Ok(false),
                Stop::StartOver => {
                    self.decoder.start_over();
                    self.output = self.output.blank();
                    self.offset = 0;
                    self.head = Fingerprint::default();
                    self.tail = Fingerprint::default();
                }
            }
        }
    }

    fn decode_blocks(
        &mut self,
        input: &mut (impl Read + Seek),
        len: u64,
        deadline: Option<Instant>,
    ) -> io::Result<Stop> {
        input.seek(SeekFrom::Start(self.offset))?;
        let mut input = input.take(len.saturating_sub(self.offset));
        let mut buffer = Vec::new();
        let mut filled = 0;
        while !self.output.should_start_over {
            // A record that outgrows the buffer doubles it, so room is only made for bytes that exist.
            let wanted = filled + input.limit().min(BLOCK_BYTES.max(filled) as u64) as usize;
            buffer.resize(buffer.len().max(wanted), 0);
            let count = fill(&mut input, &mut buffer[filled..wanted])?;
            if count == 0 {
                self.offset = self.decoder.unsettled_since().unwrap_or(self.offset);
                self.tail_fault = self.decoder.pause(&buffer[..filled], &mut self.output);
                return Ok(if self.output.should_start_over { Stop::StartOver } else { Stop::AtEnd });
            }
            filled += count;

            let consumed = self.decoder.decode(&buffer[..filled], self.offset, &mut self.output);
            self.fingerprint(&buffer[..consumed]);
            self.offset += consumed as u64;
            buffer.copy_within(consumed..filled, 0);
            filled -= consumed;
            if consumed > 0 && input.limit() > 0 && deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(Stop::OutOfTime);
            }
        }
        Ok(Stop::StartOver)
    }

    fn fingerprint(&mut self, consumed: &[u8]) {
        let settled = match self.decoder.unsettled_since() {
            Some(since) => &consumed[..since.saturating_sub(self.offset) as usize],
            None => consumed,
        };
        if self.head.range.end == self.offset {
            self.head.extend(&settled[..settled.len().min((HEAD_FINGERPRINT_BYTES - self.offset) as usize)]);
        }
        if !settled.is_empty() {
            let start = settled.len().saturating_sub(TAIL_FINGERPRINT_BYTES);
            self.tail = Fingerprint::of(&settled[start..], self.offset + start as u64);
        }
    }

    /// Says whether `input` still begins with what was read, judged by its last bytes and, if the check `is_thorough`,
    /// by its first and its damaged parts.
    pub fn is_prefix_of(&self, input: &mut (impl Read + Seek), is_thorough: bool) -> io::Result<bool> {
        let mut buffer = [0; HEAD_FINGERPRINT_BYTES as usize];
        let others = [&self.head].into_iter().chain(self.output.damaged()).filter(|_| is_thorough);
        for expected in others.chain([&self.tail]) {
            input.seek(SeekFrom::Start(expected.range.start))?;
            let mut range = input.take(expected.range.end - expected.range.start);
            let mut found = Fingerprint::of(&[], expected.range.start);
            while let count @ 1.. = fill(&mut range, &mut buffer)? {
                found.extend(&buffer[..count]);
            }
            if found != *expected {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl LogReader for StreamReader {
    fn read(&mut self, file: &mut Option<File>, stat: FileStat, deadline: Option<Instant>) -> io::Result<bool> {
        file.as_mut().map_or(Ok(true), |file| self.advance(file, stat.len, deadline))
    }

    fn logs(&self) -> Vec<(&str, &Log)> {
        if self.has_many_runs {
            let shown = self.output.provisional.as_deref().unwrap_or(&self.output);
            shown.runs.iter().map(|(key, log)| (key.as_str(), log)).collect()
        } else {
            vec![("", self.log())]
        }
    }

    fn faults(&self) -> Vec<String> {
        let mut faults = self.output.faults();
        faults.extend(self.tail_fault.clone());
        faults
    }

    fn bytes_read(&self, _: u64) -> u64 {
        self.offset
    }

    fn is_rewritten(&self, file: &mut File, known: FileStat, current: FileStat) -> io::Result<bool> {
        let was_edited = current != known && current.len == known.len && current.len == self.offset;
        let is_thorough = file.is_local();
        Ok(was_edited || current.len < self.offset || !self.is_prefix_of(file, is_thorough)?)
    }

    /// Appending changes the length. Overwriting an unfinished end does not.
    fn may_change_in_place(&self, len: u64) -> bool {
        self.offset < len
    }

    fn dependencies(&self) -> Vec<&Path> {
        self.output.dependencies().iter().map(|(path, _)| path.as_path()).collect()
    }

    fn has_changed_dependency(&mut self) -> bool {
        let dependencies = self.output.dependencies();
        if dependencies.is_empty() || self.next_dependency_check.is_some_and(|next| Instant::now() < next) {
            return false;
        }
        let start = Instant::now();
        let has_changed = dependencies.iter().any(|(path, known)| FileStat::of(path).ok() != *known);
        self.next_dependency_check = (dependencies.len() > MANY_DEPENDENCIES).then(|| start + 20 * start.elapsed());
        has_changed
    }
}

/// Reads until the buffer is full or the input ends.
fn fill(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}
