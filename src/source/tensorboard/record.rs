//! Splits a file into records, and finds the next good one after damage.
//!
//! A record is `length: u64 | checksum of length: u32 | data | checksum of data: u32`, little-endian.

use super::checksum;
use crate::{
    source::decoder::{Output, Witness},
    text,
};

const HEADER_BYTES: usize = 12;
const FOOTER_BYTES: usize = 4;
pub const MAX_RECORD_BYTES: u64 = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Flaw {
    /// More bytes may complete it, so it is waited for. A record with any other flaw is skipped.
    CutOff,
    BadLength,
    TooLong(u64),
    BadData {
        record_bytes: usize,
    },
}

/// Bytes that are being passed over in search of a good record.
struct Gap {
    bytes: Witness,
    flaw: Flaw,
    /// Where the run of zeros begins with which the gap ends.
    zeros_since: u64,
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
        loop {
            match record(&bytes[position..]) {
                Ok(data) => {
                    if self.gap.is_some() {
                        self.close_gap(output);
                    }
                    on_record(data, offset + position as u64, output);
                    position += HEADER_BYTES + data.len() + FOOTER_BYTES;
                }
                Err(Flaw::CutOff) => return position,
                Err(flaw) => position += self.skip(&bytes[position..], offset + position as u64, flaw),
            }
        }
    }

    /// Passes over `bytes` up to the next sound header. A record's own length is not trusted for this: a writer may
    /// have died in the middle of it, and another carried on.
    #[cold]
    fn skip(&mut self, bytes: &[u8], offset: u64, flaw: Flaw) -> usize {
        let is_plausible = |header: &[u8]| header[4..8] == [0; 4] && length(header).is_ok();
        let next = bytes[1..].windows(HEADER_BYTES).position(is_plausible);
        let skipped = &bytes[..next.map_or(bytes.len() + 1 - HEADER_BYTES, |index| index + 1)];

        let gap = self.gap.get_or_insert_with(|| Gap { bytes: Witness::of(&[], offset), flaw, zeros_since: offset });
        gap.extend(skipped);
        skipped.len()
    }

    #[cold]
    fn close_gap(&mut self, output: &mut Output) {
        if let Some(gap) = self.gap.take() {
            output.report(|| format!("{}; the records after it were read", gap.describe()));
            output.watch_damage(gap.bytes);
        }
    }

    pub fn unsettled_since(&self) -> Option<u64> {
        self.gap.as_ref().map(|gap| gap.bytes.range.start)
    }

    pub fn pause(&mut self, rest: &[u8]) -> Option<String> {
        let mut gap = self.gap.take()?;
        gap.extend(rest);
        // A network file system can show a file's new length before its new bytes, which read as zeros meanwhile.
        let failed_bytes = if let Flaw::BadData { record_bytes } = gap.flaw { record_bytes } else { HEADER_BYTES };
        let is_zero_filled = gap.zeros_since < gap.bytes.range.start + failed_bytes as u64;
        match gap.flaw {
            Flaw::BadLength | Flaw::BadData { .. } if is_zero_filled => None,
            Flaw::BadLength if gap.bytes.range.start == 0 => {
                Some("not a TensorBoard event file: it holds no valid record".to_owned())
            }
            _ => Some(format!("{}, up to the end of the file", gap.describe())),
        }
    }
}

impl Gap {
    fn extend(&mut self, bytes: &[u8]) {
        if let Some(last) = bytes.iter().rposition(|&byte| byte != 0) {
            self.zeros_since = self.bytes.range.end + last as u64 + 1;
        }
        self.bytes.extend(bytes);
    }

    fn describe(&self) -> String {
        let cause = match self.flaw {
            Flaw::TooLong(len) => format!("a record of {} bytes is over the limit of 1 GiB", text::grouped(len)),
            Flaw::BadData { .. } => "a record's data does not match its checksum".to_owned(),
            Flaw::BadLength | Flaw::CutOff => "a record's length does not match its checksum".to_owned(),
        };
        let range = &self.bytes.range;
        format!("byte {}: {cause}. Skipped {}", range.start, text::counted((range.end - range.start) as usize, "byte"))
    }
}

#[inline]
fn length(bytes: &[u8]) -> Result<usize, Flaw> {
    let (len, rest) = bytes.split_first_chunk::<8>().ok_or(Flaw::CutOff)?;
    let expected = rest.first_chunk().ok_or(Flaw::CutOff)?;
    if checksum::masked(len) != u32::from_le_bytes(*expected) {
        return Err(Flaw::BadLength);
    }
    match u64::from_le_bytes(*len) {
        len @ ..=MAX_RECORD_BYTES => Ok(len as usize),
        len => Err(Flaw::TooLong(len)),
    }
}

#[inline]
fn record(bytes: &[u8]) -> Result<&[u8], Flaw> {
    let len = length(bytes)?;
    let (data, rest) = bytes[HEADER_BYTES..].split_at_checked(len).ok_or(Flaw::CutOff)?;
    let expected = rest.first_chunk().ok_or(Flaw::CutOff)?;
    if checksum::masked(data) == u32::from_le_bytes(*expected) {
        Ok(data)
    } else {
        Err(Flaw::BadData { record_bytes: HEADER_BYTES + len + FOOTER_BYTES })
    }
}
