//! A program's printed output, with metrics among other lines. No part of it is about one trainer.
//!
//! A line is cleaned of terminal codes, and scanned into a record of keys, numbers and counters. The recorder decides
//! whether the record holds metrics or settings, and gives it a step. A known metric beside a step is believed at once.
//! Any other name must recur before it makes a series, which keeps the numbers of messages out.

mod bar;
mod clean;
mod dict;
mod keys;
mod number;
mod outer_bar;
mod parser;
mod patterns;
mod record;
mod recorder;
mod scanner;
mod series;
mod settings;
mod sniff;
mod steps;
mod tables;
mod words;

#[cfg(test)]
mod tests;

use std::io;

use self::{parser::TextParser, sniff::Verdict};
use crate::{
    decode::{decoder::Decoder, lines::Lines},
    format::{FileContext, Format, FormatInfo, Role, Sample, Sniff},
};

#[derive(Debug)]
pub struct TextLog;

impl Format for TextLog {
    /// It lists no extension, since the formats for JSON and tables take a listed one as a sign of their own files.
    fn info(&self) -> FormatInfo {
        let name_words = &["nohup", "slurm", "stderr", "stdout"];
        FormatInfo { role: Role::Console, name_words, ..FormatInfo::new("plain text") }
    }

    /// It is asked ahead of the formats for JSON and tables, and leaves their files to them.
    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        Ok(match sniff::judge(sample) {
            Verdict::Console => Sniff::Yes(&Self),
            Verdict::Other => Sniff::No,
            Verdict::Prose => Sniff::NotALog("it is text with no metrics in it"),
        })
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Lines::new(TextParser::new(file.options)))
    }
}
