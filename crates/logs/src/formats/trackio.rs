//! Trackio: an SQLite database for each project.

mod project;
mod run;

#[cfg(test)]
mod tests;

use std::io;

use self::project::Project;
use crate::{
    decode::{reader::LogReader, sqlite::Database},
    format::{FileContext, Format, FormatInfo, Role, Sample, Sniff},
};

#[derive(Debug)]
pub struct Trackio;

impl Format for Trackio {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::ManyRuns, ..FormatInfo::new("Trackio database") }
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        Ok(if Database::<Project>::is_at(sample.path, sample.head)? { Sniff::Yes(&Self) } else { Sniff::No })
    }

    fn reader(&self, file: &FileContext<'_>) -> Box<dyn LogReader> {
        Database::<Project>::boxed(file.origin)
    }
}
