//! The CSV files that W&B's web app exports: of a chart, and of the table of runs.

mod chart;
mod runs;
mod runs_table;

use std::{
    io::{self, Read as _, Seek as _},
    sync::Arc,
    time::Instant,
};

use trainscape_base::{encoding, text};
use trainscape_store::{Log, Origin};

use self::runs::Runs;
use super::table::cells;
use crate::{
    decode::{
        decoder::{Decoder, Refusal},
        reader::LogReader,
    },
    format::{FileContext, Format, FormatInfo, Role, Sample, Sniff},
    limits,
    vfs::{File, FileStat},
};

#[derive(Debug)]
pub struct WandbExport;

impl Format for WandbExport {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::ManyRuns, ..FormatInfo::new("wandb export") }
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        if sample.extension != "csv" && !sample.is_named {
            return Ok(Sniff::No);
        }
        // The header of a chart of many runs is longer than the sample's text, and may be cut off in a name.
        let line = sample.text.lines().next().unwrap_or_default();
        let whole_cells = || cells::split(line.rsplit_once(",\"")?.0, b',');
        let names = cells::split(line, b',').or_else(whole_cells).unwrap_or_default();
        let file_name = sample.path.file_name().unwrap_or_default();
        let has_own_name = file_name.as_encoded_bytes().starts_with(b"wandb_export");
        let is_export = chart::is_header(&names, has_own_name) || runs_table::is_header(&names, has_own_name);
        Ok(if is_export { Sniff::Yes(&Self) } else { Sniff::No })
    }

    /// Only a format that wraps this one asks for a decoder, which makes one run.
    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Refusal::new("it is an export from W&B, which has to be unpacked first"))
    }

    fn reader(&self, file: &FileContext<'_>) -> Box<dyn LogReader> {
        Box::new(ExportReader(Runs::new(file.origin.clone())))
    }
}

/// An export is downloaded once, so it is read whole whenever it changes.
struct ExportReader(Runs);

impl LogReader for ExportReader {
    fn read(&mut self, file: &mut Option<File>, stat: FileStat, _: Option<Instant>) -> io::Result<bool> {
        let Some(file) = file else { return Ok(true) };
        if stat.len > limits::DOCUMENT_BYTES as u64 {
            return Err(io::Error::other(format!(
                "its size is {} for such a file",
                limits::over(limits::DOCUMENT_BYTES)
            )));
        }
        let mut bytes = Vec::new();
        file.rewind()?;
        file.take(stat.len).read_to_end(&mut bytes)?;
        self.0 = parse(&encoding::decode(&bytes).0, self.0.origin().clone());
        Ok(true)
    }

    fn logs(&self) -> Vec<(&str, &Log)> {
        self.0.logs().collect()
    }

    fn faults(&self) -> Vec<String> {
        self.0.notes.faults()
    }

    fn bytes_read(&self, _: u64) -> u64 {
        0
    }
}

fn parse(text: &str, origin: Arc<Origin>) -> Runs {
    let mut runs = Runs::new(origin);
    let mut rows = runs::rows(text);
    let Some((_, header)) = rows.next() else { return runs };
    if header.matches(',').count() >= limits::COLUMNS {
        runs.notes.report(|| format!("line 1: it has more than {} columns", text::grouped(limits::COLUMNS)));
        return runs;
    }
    let names = cells::split(header, b',').unwrap_or_default();
    if runs_table::is_header(&names, true) {
        runs_table::read(&names, rows, &mut runs);
    } else {
        chart::read(&names, &rows, &mut runs);
    }
    runs.flush();
    runs
}
