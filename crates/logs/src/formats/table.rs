//! CSV, TSV and other tables, as libraries write them and as people save them.

pub(super) mod cells;
mod header;
mod number;
mod parser;
mod text_cells;

#[cfg(test)]
mod tests;

use std::io;

use self::parser::TableParser;
use crate::{
    decode::{decoder::Decoder, lines::Lines, rows::Rows, words::names_metric},
    format::{FileContext, Format, FormatInfo, Sample, Sniff},
    limits,
};

#[derive(Debug)]
pub struct TableLog;

impl Format for TableLog {
    fn info(&self) -> FormatInfo {
        FormatInfo { extensions: &["csv", "tsv"], ..FormatInfo::new("table") }
    }

    /// Almost any text can pass for a table, so the answer is never `Yes`.
    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        let parser = TableParser::new(Rows::new(sample.options.step_key.clone()));
        let stats = Lines::new(parser).sniff_stats(sample.head, sample.is_whole);
        // Prose and console output have words above numbers too, so in other files a table needs a step column.
        let is_table = (sample.has_log_extension || stats.has_step) && stats.rows >= 2 * stats.faults;
        let objection = stats.objection(sample.has_log_word);
        // A file with a log's header deserves a warning about its bad rows.
        let is_faulty_log = sample.has_log_extension
            && stats.has_step
            && stats.faults > 0
            && stats.has_metric()
            && !stats.has_sample_key();
        let is_readable = stats.rows > 0 || (stats.faults > 0 && !sample.text.contains('\0'));
        let is_tried =
            is_faulty_log || (sample.is_named && is_readable) || (stats.rows == 0 && is_too_wide_log(sample));
        Ok(match objection {
            _ if is_tried => Sniff::Maybe(&Self),
            None if is_table => Sniff::Maybe(&Self),
            Some(reason) if is_table && stats.rows > 0 && self.info().extensions.contains(&sample.extension) => {
                Sniff::NotALog(reason)
            }
            _ => Sniff::No,
        })
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Lines::new(TableParser::new(Rows::new(file.options.step_key.clone()))))
    }
}

/// Says whether a file begins like a log's header that is beyond a limit, which the decoder then reports.
fn is_too_wide_log(sample: &Sample<'_>) -> bool {
    if sample.head.len() <= limits::COLUMNS {
        return false;
    }
    let line = &sample.head[..memchr::memchr2(b'\n', b'\r', sample.head).unwrap_or(sample.head.len())];
    let columns = memchr::memchr3_iter(b',', b';', b'\t', line).count() + 1;
    let is_over = columns > limits::COLUMNS || (columns > 1 && line.len() > limits::LINE_BYTES);
    is_over && !sample.text.starts_with(['{', '[']) && (sample.has_log_word || names_metric(sample.text))
}
