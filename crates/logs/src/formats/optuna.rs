//! Optuna's two storages: the journal file and the SQLite database. Each trial is a run.

#[cfg(not(target_os = "android"))]
mod database;
mod journal;
#[cfg(not(target_os = "android"))]
mod queries;
mod trial;

#[cfg(test)]
mod tests;

use std::io;

#[cfg(not(target_os = "android"))]
pub use self::database::OptunaDatabase;
use self::journal::JournalParser;
use crate::{
    decode::{decoder::Decoder, lines::Lines},
    format::{FileContext, Format, FormatInfo, Role, Sample, Sniff},
};

#[derive(Debug)]
pub struct OptunaJournal;

impl Format for OptunaJournal {
    fn info(&self) -> FormatInfo {
        FormatInfo { name_words: &["optuna"], role: Role::ManyRuns, ..FormatInfo::new("Optuna journal") }
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        let is_operation =
            |line: &str| line.starts_with('{') && line.contains("\"op_code\"") && line.contains("\"worker_id\"");
        Ok(if sample.text.lines().take(3).any(is_operation) { Sniff::Yes(&Self) } else { Sniff::No })
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Lines::new(JournalParser::default()))
    }
}
