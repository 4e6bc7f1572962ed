//! CSV, TSV and other tables, as libraries write them and as people save them.

pub(super) mod cells;
mod header;
mod number;
mod parser;

#[cfg(test)]
mod tests;

use std::io;

use self::parser::TableParser;
use crate::{
    decode::{decoder::Decoder, lines::Lines, rows::Rows},
    format::{FileContext, Format, FormatInfo, Sample, Sniff},
};

#[derive(Debug)]
pub struct TableLog;

impl Format for TableLog {
    fn info(&self) -> FormatInfo {
        FormatInfo { extensions: &["csv", "tsv"], ..FormatInfo::new("table") }
    }

    /// Almost any text can pass for a table, so the answer is never more than `Maybe`.
    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        let parser = TableParser::new(Rows::new(sample.options.step_key.clone()));
        let stats = Lines::new(parser).sniff_stats(sample.head, sample.is_whole);
        // Prose and console output have words above numbers too, so in other files a table needs a step column.
        let is_log = (sample.has_log_extension || stats.has_step)
            && stats.rows >= 2 * stats.faults
            && stats.objection(sample.has_log_word).is_none();
        // A file with a log's header deserves a warning about its bad rows.
        let is_faulty_log = sample.has_log_extension
            && stats.has_step
            && stats.faults > 0
            && stats.has_metric()
            && !stats.has_sample_key();
        let is_readable = stats.rows > 0 || (stats.faults > 0 && !sample.text.contains('\0'));
        Ok(if is_log || is_faulty_log || (sample.is_named && is_readable) { Sniff::Maybe(&Self) } else { Sniff::No })
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Lines::new(TableParser::new(Rows::new(file.options.step_key.clone()))))
    }
}
