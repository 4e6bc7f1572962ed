//! Unpacks gzip's members from bytes that come in pieces, and finds the next member after damage.

use zlib_rs::{Inflate, InflateFlush, Status};

/// The start of a member: gzip's magic number, and the number of the deflate method.
pub const SIGNATURE: &[u8] = &[0x1f, 0x8b, 0x08];
/// zlib takes 16 more than the bits of the largest window to mean that there is a gzip header.
pub const GZIP_WINDOW_BITS: u8 = 16 + 15;

/// This much is unpacked at a time. It is small, since each of many short members clears room for it.
pub const BLOCK_BYTES: usize = 32 << 10;

pub enum Outcome {
    /// There may be more to unpack from the same bytes.
    Unfinished,
    NeedsInput,
    Damaged(&'static str),
    /// A member begins after damage, so the next bytes do not continue the last ones.
    Resumed,
}

#[derive(Default)]
pub struct Inflater {
    member: Option<Inflate>,
    is_damaged: bool,
    is_whole: bool,
}

impl Inflater {
    pub fn is_within_member(&self) -> bool {
        self.member.is_some()
    }

    /// Says whether the last member was unpacked to its end, and matched its checksum.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// Takes bytes from the front of `packed`, and appends at most `room` bytes to `unpacked`.
    pub fn unpack(&mut self, packed: &mut &[u8], unpacked: &mut Vec<u8>, room: usize) -> Outcome {
        let Some(member) = &mut self.member else { return self.find_member(packed) };
        let start = unpacked.len();
        let taken_before = member.total_in();
        let given_before = member.total_out();
        unpacked.resize(start + room, 0);
        let status = member.decompress(packed, &mut unpacked[start..], InflateFlush::NoFlush);
        let mut taken = (member.total_in() - taken_before) as usize;
        let given = (member.total_out() - given_before) as usize;
        unpacked.truncate(start + given);

        let outcome = match status {
            Ok(Status::StreamEnd) => {
                *self = Self { is_whole: true, ..Self::default() };
                Outcome::Unfinished
            }
            Ok(_) if taken == 0 && given == 0 => Outcome::NeedsInput,
            Ok(_) => Outcome::Unfinished,
            Err(error) => {
                let cause = member.error_message().unwrap_or(error.as_str());
                // A job that was killed and started again leaves a member without an end. The byte that failed is
                // then the first of the next member.
                taken = taken.saturating_sub(1);
                *self = Self { is_damaged: true, ..Self::default() };
                Outcome::Damaged(cause)
            }
        };
        *packed = &packed[taken..];
        outcome
    }

    /// Zeros between members are padding, and anything else is damage.
    fn find_member(&mut self, packed: &mut &[u8]) -> Outcome {
        let found = memchr::memmem::find(packed, SIGNATURE);
        let (skipped, rest) = packed.split_at(found.unwrap_or(packed.len().saturating_sub(SIGNATURE.len() - 1)));
        *packed = rest;
        if !self.is_damaged && skipped.iter().any(|&byte| byte != 0) {
            self.is_damaged = true;
            return Outcome::Damaged("what follows is not gzipped");
        }
        if found.is_none() {
            return Outcome::NeedsInput;
        }
        let outcome = if self.is_damaged { Outcome::Resumed } else { Outcome::Unfinished };
        *self = Self { member: Some(Inflate::new(true, GZIP_WINDOW_BITS)), ..Self::default() };
        outcome
    }
}

/// Unpacks at most `most` bytes, and says whether those are all that `packed` holds.
pub fn unpack_start(mut packed: &[u8], most: usize) -> (Vec<u8>, bool) {
    let mut inflater = Inflater::default();
    let mut start = Vec::new();
    while start.len() < most {
        let room = (most - start.len()).min(BLOCK_BYTES);
        if matches!(inflater.unpack(&mut packed, &mut start, room), Outcome::NeedsInput) {
            return (start, inflater.is_whole());
        }
    }
    (start, false)
}
