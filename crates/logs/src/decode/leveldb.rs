//! Reassembles the records of a LevelDB log, as W&B and `swanlab` write it after a header of their own.
//!
//! The file is cut into blocks of 32 KiB, and a record into chunks that do not cross them. A chunk is
//! `checksum: u32 | length: u16 | type: u8 | data`, and its checksum is the plain CRC-32 of its type and data.

use super::{decoder::Output, gap::Gap};
use crate::limits;

pub const BLOCK_BYTES: usize = 32 << 10;
pub const HEADER_BYTES: usize = 7;

const WHOLE: u8 = 1;
const FIRST: u8 = 2;
const MIDDLE: u8 = 3;
const LAST: u8 = 4;

#[derive(PartialEq, Eq)]
enum ChunkError {
    CutOff,
    /// The check failed after looking at this many bytes.
    Damaged(usize),
}

/// What tells one writer's files from another's.
#[derive(Clone, Copy)]
pub struct Framing {
    /// The file header, less the version byte that ends it.
    pub magic: &'static [u8],
    /// What messages call such a file, with its article.
    pub description: &'static str,
}

pub struct Framer {
    framing: Framing,
    /// The offset and the data so far of a record in several chunks.
    partial: Option<(u64, Vec<u8>)>,
    gap: Option<Gap>,
}

impl Framer {
    pub fn new(framing: Framing) -> Self {
        Self { framing, partial: None, gap: None }
    }

    /// Calls `on_record` with the data and offset of each good record, and returns how many bytes it is done with.
    pub fn split(
        &mut self,
        bytes: &[u8],
        offset: u64,
        output: &mut Output,
        mut on_record: impl FnMut(&[u8], u64, &mut Output),
    ) -> usize {
        let mut position = 0;
        if offset == 0 && bytes.starts_with(self.framing.magic) {
            position = HEADER_BYTES;
        }
        while bytes.len() >= position + HEADER_BYTES {
            let rest = &bytes[position..];
            let at = offset + position as u64;
            if bytes_left_in_block(at) < HEADER_BYTES && self.gap.is_none() {
                position += bytes_left_in_block(at);
                continue;
            }
            match chunk(rest, at) {
                Ok((kind, data)) => {
                    self.partial.take_if(|_| self.gap.is_some());
                    Gap::close(&mut self.gap, output);
                    self.take(kind, data, at, output, &mut on_record);
                    position += HEADER_BYTES + data.len();
                }
                Err(error) => {
                    // The length has no checksum of its own, so a chunk is only cut off if no good one follows it.
                    let next = (1..rest.len()).find(|&skip| chunk(&rest[skip..], at + skip as u64).is_ok());
                    if error == ChunkError::CutOff && next.is_none() && self.gap.is_none() {
                        break;
                    }
                    let skipped = &rest[..next.unwrap_or(rest.len().saturating_sub(BLOCK_BYTES))];
                    let failed_bytes = if let ChunkError::Damaged(bytes) = error { bytes } else { 0 };
                    let cause = || "a record does not match its checksum".to_owned();
                    self.gap.get_or_insert_with(|| Gap::new(at, cause(), failed_bytes)).extend(skipped);
                    position += skipped.len();
                    if next.is_none() {
                        break;
                    }
                }
            }
        }
        if bytes.len() < position { 0 } else { position }
    }

    /// The later chunks of a record whose start was damaged are dropped with it.
    fn take(
        &mut self,
        kind: u8,
        data: &[u8],
        at: u64,
        output: &mut Output,
        on_record: &mut impl FnMut(&[u8], u64, &mut Output),
    ) {
        match (kind, self.partial.take()) {
            (WHOLE | FIRST, abandoned) => {
                if let Some((start, _)) = abandoned {
                    output.report(|| format!("byte {start}: skipped a record that was never finished"));
                }
                if kind == WHOLE { on_record(data, at, output) } else { self.partial = Some((at, data.to_vec())) }
            }
            (_, Some((start, record))) if record.len() + data.len() > limits::RECORD_BYTES => {
                output.report(|| {
                    format!("byte {start}: skipped a record whose size is {}", limits::over(limits::RECORD_BYTES))
                });
            }
            (_, Some((start, mut record))) => {
                record.extend_from_slice(data);
                if kind == LAST { on_record(&record, start, output) } else { self.partial = Some((start, record)) }
            }
            (_, None) => {}
        }
    }

    pub fn unsettled_since(&self) -> Option<u64> {
        self.gap.as_ref().map(Gap::start)
    }

    pub fn pause(&mut self, rest: &[u8]) -> Option<String> {
        self.gap.take()?.at_end(rest, self.framing.description)
    }
}

/// Returns how many bytes are left in the block. Less than a header's worth is padding.
pub fn bytes_left_in_block(offset: u64) -> usize {
    BLOCK_BYTES - (offset % BLOCK_BYTES as u64) as usize
}

/// Returns the type and the data of the chunk at the front of `bytes`.
fn chunk(bytes: &[u8], offset: u64) -> Result<(u8, &[u8]), ChunkError> {
    let &[a, b, c, d, low, high, kind] = bytes.first_chunk().ok_or(ChunkError::CutOff)?;
    let len = HEADER_BYTES + usize::from(u16::from_le_bytes([low, high]));
    if !matches!(kind, WHOLE | FIRST | MIDDLE | LAST) || len > bytes_left_in_block(offset) {
        return Err(ChunkError::Damaged(HEADER_BYTES));
    }
    let checked = bytes.get(HEADER_BYTES - 1..len).ok_or(ChunkError::CutOff)?;
    if crc32fast::hash(checked) == u32::from_le_bytes([a, b, c, d]) {
        Ok((kind, &checked[1..]))
    } else {
        Err(ChunkError::Damaged(len))
    }
}

/// Writes a file for a test.
#[cfg(test)]
pub fn file(framing: Framing, records: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut file = [framing.magic, &[0]].concat();
    for record in records {
        let mut rest = record.as_slice();
        let mut is_first = true;
        while is_first || !rest.is_empty() {
            let bytes_left = bytes_left_in_block(file.len() as u64);
            if bytes_left < HEADER_BYTES {
                file.resize(file.len() + bytes_left, 0);
                continue;
            }
            let data = rest.split_off(..rest.len().min(bytes_left - HEADER_BYTES)).unwrap();
            let kind = [[MIDDLE, LAST], [FIRST, WHOLE]][usize::from(is_first)][usize::from(rest.is_empty())];
            file.extend(crc32fast::hash(&[&[kind], data].concat()).to_le_bytes());
            file.extend([&(data.len() as u16).to_le_bytes()[..], &[kind], data].concat());
            is_first = false;
        }
    }
    file
}
