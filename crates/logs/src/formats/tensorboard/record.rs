//! Splits a file into records, and finds the next good one after damage.
//!
//! A record is `length: u64 | checksum of length: u32 | data | checksum of data: u32`, little-endian.

#![expect(clippy::inline_always, reason = "these run for every point, and as calls they cost a fifth of a load")]

use std::io::Read;

use trainscape_base::text;

use super::checksum;
use crate::{
    decode::{
        decoder::{FILE_CHANGED, Output},
        gap::Gap,
    },
    limits,
};

const HEADER_BYTES: usize = 12;
const FOOTER_BYTES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum RecordError {
    /// More bytes may complete the record, so it is waited for. A record with any other error is skipped.
    CutOff,
    BadLength,
    TooLong(u64),
    BadData {
        record_bytes: usize,
    },
}

#[derive(Default)]
pub struct Framer {
    gap: Option<Gap>,
}

impl Framer {
    /// Calls `on_record` with the data and offset of each good record, and returns how many bytes it is done with.
    #[inline]
    pub fn split(
        &mut self,
        bytes: &[u8],
        offset: u64,
        output: &mut Output,
        mut on_record: impl FnMut(&[u8], u64, &mut Output),
    ) -> usize {
        let mut position = 0;
        checksum::with_sse42(
            #[inline(always)]
            move || loop {
                match record(&bytes[position..]) {
                    Ok(data) => {
                        if self.gap.is_some() {
                            Gap::close(&mut self.gap, output);
                        }
                        on_record(data, offset + position as u64, output);
                        position += HEADER_BYTES + data.len() + FOOTER_BYTES;
                    }
                    Err(RecordError::CutOff) => return position,
                    Err(error) => position += self.skip(&bytes[position..], offset + position as u64, error),
                }
            },
        )
    }

    /// Passes over `bytes` up to the next sound header. A record's own length is not trusted for this: a writer may
    /// have died in the middle of it, and another carried on.
    #[cold]
    fn skip(&mut self, bytes: &[u8], offset: u64, error: RecordError) -> usize {
        let is_plausible = |header: &[u8]| header[4..8] == [0; 4] && length(header).is_ok();
        let next = bytes[1..].windows(HEADER_BYTES).position(is_plausible);
        let skipped = &bytes[..next.map_or(bytes.len() + 1 - HEADER_BYTES, |index| index + 1)];

        let (cause, failed_bytes) = match error {
            RecordError::TooLong(len) => {
                (format!("a record of {} bytes is {}", text::grouped(len), limits::over(limits::RECORD_BYTES)), 0)
            }
            RecordError::BadData { record_bytes } => {
                ("a record's data does not match its checksum".to_owned(), record_bytes)
            }
            RecordError::BadLength | RecordError::CutOff => {
                ("a record's length does not match its checksum".to_owned(), HEADER_BYTES)
            }
        };
        self.gap.get_or_insert_with(|| Gap::new(offset, cause, failed_bytes)).extend(skipped);
        skipped.len()
    }

    pub fn unsettled_since(&self) -> Option<u64> {
        self.gap.as_ref().map(Gap::start)
    }

    pub fn pause(&mut self, rest: &[u8]) -> Option<String> {
        self.gap.take()?.at_end(rest, "a TensorBoard event file")
    }
}

/// Appends `data` to `file` as one record.
pub fn write(data: &[u8], file: &mut Vec<u8>) {
    for part in [&(data.len() as u64).to_le_bytes()[..], data] {
        file.extend(part);
        file.extend(checksum::masked(part).to_le_bytes());
    }
}

/// Returns the data of the first whole record, if the file starts with one.
pub fn first(head: &[u8]) -> Option<&[u8]> {
    record(head).ok()
}

/// Reads the data of the record at the position of `input`.
pub fn read_one(mut input: impl Read) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.by_ref().take(HEADER_BYTES as u64).read_to_end(&mut bytes)?;
    let len = length(&bytes).unwrap_or_default();
    input.take((len + FOOTER_BYTES) as u64).read_to_end(&mut bytes)?;
    record(&bytes).map(<[u8]>::to_vec).map_err(|_| anyhow::anyhow!(FILE_CHANGED))
}

#[inline(always)]
fn length(bytes: &[u8]) -> Result<usize, RecordError> {
    let (len, rest) = bytes.split_first_chunk::<8>().ok_or(RecordError::CutOff)?;
    let expected = rest.first_chunk().ok_or(RecordError::CutOff)?;
    if checksum::of_length(u64::from_le_bytes(*len)) != u32::from_le_bytes(*expected) {
        return Err(RecordError::BadLength);
    }
    match u64::from_le_bytes(*len) {
        len if len <= limits::RECORD_BYTES as u64 => Ok(len as usize),
        len => Err(RecordError::TooLong(len)),
    }
}

#[inline(always)]
fn record(bytes: &[u8]) -> Result<&[u8], RecordError> {
    let len = length(bytes)?;
    let (data, rest) = bytes[HEADER_BYTES..].split_at_checked(len).ok_or(RecordError::CutOff)?;
    let expected = rest.first_chunk().ok_or(RecordError::CutOff)?;
    if checksum::masked(data) == u32::from_le_bytes(*expected) {
        Ok(data)
    } else {
        Err(RecordError::BadData { record_bytes: HEADER_BYTES + len + FOOTER_BYTES })
    }
}
