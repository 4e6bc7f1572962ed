//! Stands in for the SQLite store on Android, where no C library is built.

#![expect(clippy::unnecessary_wraps, reason = "it mirrors the real type")]

use std::{io, path::Path, sync::Arc, time::Instant};

use trainscape_store::{Log, Origin};

use crate::{
    decode::reader::LogReader,
    vfs::{File, FileStat},
};

pub struct Database;

impl Database {
    pub fn new(_: Arc<Origin>) -> Self {
        Self
    }

    /// Takes any database for a store, so that the user learns why it is not read.
    pub fn is_store(_: &Path) -> io::Result<bool> {
        Ok(true)
    }
}

impl LogReader for Database {
    fn read(&mut self, _: &mut Option<File>, _: FileStat, _: Option<Instant>) -> io::Result<bool> {
        Err(io::Error::other("a headset reads SQLite only through a room"))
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
