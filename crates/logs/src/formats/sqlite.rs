//! An SQLite database that no tracker's format has claimed.

use std::{io, time::Instant};

use trainscape_store::Log;

use crate::{
    decode::{SQLITE_SIGNATURE, reader::LogReader},
    format::{FileContext, Format, FormatInfo, Role, Sample, Sniff},
    vfs::{self, File, FileStat},
};

/// It also stands in for the trackers' formats where a database cannot be opened, so that the user learns why.
#[derive(Debug)]
pub struct OtherDatabase;

impl Format for OtherDatabase {
    fn info(&self) -> FormatInfo {
        FormatInfo {
            // SQLite keeps a transaction, or the latest rows, in these files.
            side_file_endings: &["-journal", "-wal", "-shm"],
            role: Role::ManyRuns,
            ..FormatInfo::new("SQLite database")
        }
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        Ok(if !sample.head.starts_with(SQLITE_SIGNATURE) {
            Sniff::No
        } else if cfg!(target_os = "android") || vfs::is_remote(sample.path) {
            Sniff::Yes(&Self)
        } else {
            Sniff::NotALog("it is an SQLite database, but not MLflow's, Optuna's or Trackio's")
        })
    }

    fn reader(&self, _: &FileContext<'_>) -> Box<dyn LogReader> {
        Box::new(Unopened)
    }
}

struct Unopened;

impl LogReader for Unopened {
    fn read(&mut self, _: &mut Option<File>, _: FileStat, _: Option<Instant>) -> io::Result<bool> {
        Err(io::Error::other(if cfg!(target_os = "android") {
            "a headset reads SQLite only through a room"
        } else {
            "SQLite needs a file system. Copy the database here, or name its tracking server"
        }))
    }

    fn logs(&self) -> Vec<(&str, &Log)> {
        Vec::new()
    }

    fn faults(&self) -> Vec<String> {
        Vec::new()
    }

    fn bytes_read(&self, _: u64) -> u64 {
        0
    }
}
