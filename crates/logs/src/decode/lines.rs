//! Splits a growing text file into lines of UTF-8, whatever its encoding and its line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16LE};
use trainscape_base::encoding;
use trainscape_store::{Log, Origin};

use super::{
    decoder::{Decoder, Fingerprint, Output},
    sniff_stats::SniffStats,
};
use crate::limits;

/// Buffered writers flush in multiples of this, so a file of such a length that ends mid-line is unfinished.
const FLUSH_BYTES: u64 = 4096;

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// The line without its line break. It may be blank.
    pub text: &'a str,
    /// The line's number, counted from 1.
    pub number: u64,
    /// Whether the file ends in this line without a line break. A parser should then report any sign that the line is
    /// not whole.
    pub may_be_cut: bool,
}

/// A format of one record to a line. It is cloned to try out a last line that may be cut off.
pub trait LineParser: Clone + Send {
    /// Whether zeros and bytes that are not UTF-8 are usual in the format. The parser is then given their lines, with
    /// U+FFFD for each invalid byte, and there is no warning.
    const ACCEPTS_STRAY_BYTES: bool = false;

    fn parse(&mut self, line: Line<'_>, output: &mut Output);

    /// Does the same as [`Decoder::start_over`].
    fn start_over(&mut self);

    /// Returns what is in doubt at the end of the file. It may also set the provisional output.
    fn pause(&self, _: &mut Output) -> Option<String> {
        None
    }

    fn sniff_stats(&self) -> SniffStats {
        SniffStats::default()
    }
}

/// A line that is too long, being passed over.
struct Overlong {
    bytes: Fingerprint,
    ends_in_zeros: bool,
}

#[derive(Default)]
struct Position {
    /// The number of lines so far.
    lines: u64,
    /// The byte after the last line end.
    offset: u64,
    follows_carriage_return: bool,
    overlong: Option<Overlong>,
    legacy: Option<&'static Encoding>,
}

pub struct Lines<P> {
    parser: P,
    wide: Option<&'static Encoding>,
    at: Position,
}

impl<P: LineParser> Lines<P> {
    pub fn new(parser: P) -> Self {
        Self { parser, wide: None, at: Position::default() }
    }

    /// Parses the start of a file, and returns what the parser saw there.
    pub fn sniff_stats(mut self, head: &[u8], is_whole: bool) -> SniffStats {
        loop {
            let mut output = Output::new(Log::new(Origin::of("")));
            let consumed = self.decode(head, 0, &mut output);
            let last = self.try_last_line(if is_whole { &head[consumed..] } else { &[] }, &mut output);
            if !output.should_start_over {
                let (parser, log) =
                    last.as_ref().map_or((&self.parser, &output.log), |(parser, trial)| (parser, &trial.log));
                let faults = output.fault_count() - usize::from(self.at.legacy.is_some());
                return SniffStats { faults, has_points: log.has_points(), ..parser.sniff_stats() };
            }
            self.start_over();
        }
    }

    /// Returns where the first line ends, and whether it ends with a carriage return.
    fn find_end(&self, bytes: &[u8]) -> Option<(usize, bool)> {
        let Some(wide) = self.wide else {
            return memchr::memchr2(b'\n', b'\r', bytes).map(|end| (end, bytes[end] == b'\r'));
        };
        let unit =
            |pair: &[u8; 2]| if wide == UTF_16LE { u16::from_le_bytes(*pair) } else { u16::from_be_bytes(*pair) };
        let mut units = bytes.as_chunks().0.iter().map(unit).enumerate();
        units.find(|(_, unit)| matches!(unit, 0x0a | 0x0d)).map(|(index, unit)| (2 * index, unit == 0x0d))
    }

    /// Decodes a line. Returns `None` if the line needs a code page, and none is known yet.
    fn text_of<'a>(&self, line: &'a [u8]) -> Option<Cow<'a, str>> {
        let decode = |encoding: &'static Encoding| encoding.decode_without_bom_handling(line).0;
        self.wide
            .map(decode)
            .or_else(|| str::from_utf8(line).ok().map(Cow::from))
            .or_else(|| P::ACCEPTS_STRAY_BYTES.then(|| String::from_utf8_lossy(line)))
            .or_else(|| self.at.legacy.map(decode))
    }

    fn take_line(&mut self, line: &[u8], offset: u64, output: &mut Output) {
        let number = self.at.lines;
        let text = self.text_of(line).unwrap_or_else(|| {
            let guessed = *self.at.legacy.insert(encoding::guess_legacy(line));
            output.report(|| format!("line {number}: {}", encoding::caveat(guessed)));
            guessed.decode_without_bom_handling(line).0
        });
        let has_zeros = memchr::memchr(0, text.as_bytes()).is_some();
        if has_zeros {
            output.watch_damage(Fingerprint::of(line, offset));
        }
        if has_zeros && !P::ACCEPTS_STRAY_BYTES {
            output.report(|| format!("line {number}: skipped, as it has zero bytes where text should be"));
        } else {
            self.parser.parse(Line { text: trimmed(&text), number, may_be_cut: false }, output);
        }
    }

    /// Returns the parser and the output as they would be after `rest`, if that reads as a whole line.
    fn try_last_line(&mut self, rest: &[u8], output: &mut Output) -> Option<(P, Output)> {
        let is_flushed_midway = (self.at.offset + rest.len() as u64).is_multiple_of(FLUSH_BYTES);
        let text = self
            .text_of(rest)
            .filter(|text| !is_flushed_midway && !text.contains('\0') && !trimmed(text).trim().is_empty())?;
        let mut parser = self.parser.clone();
        let mut trial = Output::new(output.log.clone());
        trial.runs.clone_from(&output.runs);
        parser.parse(Line { text: trimmed(&text), number: self.at.lines + 1, may_be_cut: true }, &mut trial);
        // Half a line must not change how the whole ones are read, unless there are none to speak of.
        if trial.should_start_over && trial.fault_count() == 0 && !output.log.has_points() {
            self.parser = parser;
            output.should_start_over = true;
            return None;
        }
        (trial.fault_count() == 0 && !trial.should_start_over).then_some((parser, trial))
    }
}

/// Strips the byte-order mark, which concatenated files have on any line, and DOS's end-of-file mark.
fn trimmed(line: &str) -> &str {
    let line = line.strip_prefix('\u{feff}').unwrap_or(line);
    line.strip_suffix('\x1a').unwrap_or(line)
}

impl<P: LineParser> Decoder for Lines<P> {
    fn decode(&mut self, bytes: &[u8], offset: u64, output: &mut Output) -> usize {
        output.provisional = None;
        if offset == 0 {
            self.wide = encoding::wide(bytes);
        }
        let unit = if self.wide.is_some() { 2 } else { 1 };
        let mut consumed = 0;
        while let Some((len, is_carriage_return)) =
            self.find_end(&bytes[consumed..]).filter(|_| !output.should_start_over)
        {
            let line = &bytes[consumed..][..len];
            let start = offset + consumed as u64;
            let is_second_half =
                len == 0 && !is_carriage_return && self.at.follows_carriage_return && self.at.overlong.is_none();
            self.at.lines += u64::from(!is_second_half);
            self.at.follows_carriage_return = is_carriage_return;
            if self.at.overlong.is_some() || len > limits::LINE_BYTES {
                let mut skipped =
                    self.at.overlong.take().map_or_else(|| Fingerprint::of(&[], start), |overlong| overlong.bytes);
                skipped.extend(line);
                output.report(|| too_long(self.at.lines));
                output.watch_damage(skipped);
            } else if !is_second_half {
                self.take_line(line, start, output);
            }
            consumed += len + unit;
            self.at.offset = offset + consumed as u64;
        }

        let rest = &bytes[consumed..][..(bytes.len() - consumed) / unit * unit];
        if !output.should_start_over && (self.at.overlong.is_some() || rest.len() > limits::LINE_BYTES) {
            let overlong = self
                .at
                .overlong
                .get_or_insert(Overlong { bytes: Fingerprint::of(&[], self.at.offset), ends_in_zeros: true });
            overlong.bytes.extend(rest);
            overlong.ends_in_zeros &= rest.last().is_none_or(|&byte| byte == 0);
            consumed += rest.len();
        }
        consumed
    }

    fn pause(&mut self, rest: &[u8], output: &mut Output) -> Option<String> {
        output.provisional = None;
        if let Some(overlong) = self.at.overlong.take() {
            return if overlong.ends_in_zeros { self.parser.pause(output) } else { Some(too_long(self.at.lines + 1)) };
        }
        match self.try_last_line(rest, output) {
            Some((parser, mut trial)) => {
                let doubt = parser.pause(&mut trial);
                output.provisional = Some(trial.provisional.take().unwrap_or_else(|| Box::new(trial)));
                doubt
            }
            None => self.parser.pause(output),
        }
    }

    fn unsettled_since(&self) -> Option<u64> {
        self.at.overlong.as_ref().map(|_| self.at.offset)
    }

    fn start_over(&mut self) {
        self.at = Position::default();
        self.parser.start_over();
    }
}

fn too_long(number: u64) -> String {
    format!("line {number}: skipped, as its length is {}", limits::over(limits::LINE_BYTES))
}
