//! Files that are one value, which is replaced whole and never appended to.

use trainscape_base::encoding;

use super::decoder::{Decoder, Output};

pub enum Unparsed {
    /// The file ends too early, so it is probably being written.
    CutOff,
    /// The message gives the place and the cause.
    Invalid(String),
}

pub type Parsed = Result<(), Unparsed>;

/// A decoder that parses the whole file at each change. While the file does not parse, the last good result is kept.
pub struct Document<F> {
    max_bytes: usize,
    parse: F,
}

impl<F: Fn(&str, &mut Output) -> Parsed + Send + 'static> Document<F> {
    pub fn boxed(max_bytes: usize, parse: F) -> Box<dyn Decoder> {
        Box::new(Self { max_bytes, parse })
    }
}

impl<F: Fn(&str, &mut Output) -> Parsed + Send> Decoder for Document<F> {
    fn decode(&mut self, _: &[u8], _: u64, _: &mut Output) -> usize {
        0
    }

    fn pause(&mut self, whole: &[u8], output: &mut Output) -> Option<String> {
        let (text, guessed) = encoding::decode(whole);
        let written = text.trim_end_matches('\0');
        if written.is_empty() && output.provisional.is_some() {
            return None;
        }
        let mut parsed = output.blank();
        match (self.parse)(written, &mut parsed) {
            Ok(()) => {
                output.provisional = Some(Box::new(parsed));
                guessed.map(encoding::caveat)
            }
            Err(Unparsed::CutOff) => output
                .provisional
                .is_none()
                .then(|| "it is empty or cut off, and is read once it is complete".to_owned()),
            Err(Unparsed::Invalid(cause)) => Some(cause),
        }
    }

    fn max_file_bytes(&self) -> Option<usize> {
        Some(self.max_bytes)
    }
}
