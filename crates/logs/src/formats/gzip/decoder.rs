//! Feeds another decoder with a gzipped file as it is unpacked. Only the record that is being decoded is held.

use super::inflater::{BLOCK_BYTES, Inflater, Outcome};
use crate::{
    decode::decoder::{Decoder, Output},
    limits,
};

type MakeDecoder = Box<dyn Fn() -> Box<dyn Decoder> + Send>;

#[derive(Default)]
struct Position {
    inflater: Inflater,
    /// The unpacked bytes that the inner decoder is not done with.
    pending: Vec<u8>,
    /// The offset of `pending` in the unpacked file.
    offset: u64,
    is_over_limit: bool,
    /// Whether the inner decoder expects bytes again that were not kept. The file is then read afresh.
    must_read_again: bool,
}

impl Position {
    fn unpacked_bytes(&self) -> u64 {
        self.offset + self.pending.len() as u64
    }

    fn discard(&mut self, count: usize) {
        self.pending.drain(..count);
        self.offset += count as u64;
    }
}

pub struct GzipDecoder {
    make_inner: MakeDecoder,
    inner: Box<dyn Decoder>,
    max_unpacked_bytes: u64,
    at: Position,
}

impl GzipDecoder {
    pub fn new(make_inner: MakeDecoder, max_unpacked_bytes: u64) -> Self {
        let inner = make_inner();
        let max_unpacked_bytes = inner.max_file_bytes().map_or(max_unpacked_bytes, |limit| limit as u64);
        Self { make_inner, inner, max_unpacked_bytes, at: Position::default() }
    }

    /// Unpacks a block and decodes it. A long record doubles the block, so that it is not searched over and over.
    fn decode_block(&mut self, packed: &mut &[u8], output: &mut Output) -> Outcome {
        let at = &mut self.at;
        let before = at.unpacked_bytes();
        let room = (self.max_unpacked_bytes + 1 - before).min(BLOCK_BYTES.max(at.pending.len()) as u64);
        let outcome = at.inflater.unpack(packed, &mut at.pending, room as usize);
        at.is_over_limit = at.unpacked_bytes() > self.max_unpacked_bytes;
        if at.unpacked_bytes() > before {
            let consumed = self.inner.decode(&at.pending, at.offset, output);
            at.discard(consumed);
        }
        outcome
    }
}

impl Decoder for GzipDecoder {
    fn decode(&mut self, bytes: &[u8], _: u64, output: &mut Output) -> usize {
        output.should_start_over |= self.at.must_read_again;
        let mut packed = bytes;
        while !output.should_start_over && !self.at.is_over_limit {
            match self.decode_block(&mut packed, output) {
                Outcome::Unfinished => {}
                Outcome::NeedsInput => return bytes.len() - packed.len(),
                Outcome::Resumed => self.at.discard(self.at.pending.len()),
                Outcome::Damaged(cause) => output.report(|| {
                    let place = self.at.unpacked_bytes();
                    format!(
                        "unpacked byte {place}: the gzip data is damaged ({cause}). What could be unpacked was read"
                    )
                }),
            }
        }
        bytes.len()
    }

    fn pause(&mut self, _: &[u8], output: &mut Output) -> Option<String> {
        if self.at.must_read_again {
            output.should_start_over = true;
            return None;
        }
        let at = &mut self.at;
        let is_unsettled = self.inner.unsettled_since().is_some();
        // The last line of an unfinished member is likely to be cut off. A document shows by itself whether it is.
        let is_whole = !at.is_over_limit && (at.inflater.is_whole() || self.inner.max_file_bytes().is_some());
        let inner_fault = self.inner.pause(if is_whole { &at.pending } else { &[] }, output);
        at.must_read_again = is_unsettled && !output.should_start_over;

        let place = at.unpacked_bytes();
        if at.is_over_limit {
            let limit = limits::over(self.max_unpacked_bytes as usize);
            Some(format!("unpacked byte {}: skipped the rest, as the unpacked size is {limit}", place - 1))
        } else if at.inflater.is_within_member() {
            Some(format!("unpacked byte {place}: it is cut off there, or still being written"))
        } else {
            inner_fault
        }
    }

    fn start_over(&mut self) {
        if std::mem::take(&mut self.at).must_read_again {
            self.inner = (self.make_inner)();
        } else {
            self.inner.start_over();
        }
    }
}
