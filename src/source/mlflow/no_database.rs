//! Stands in for the SQLite store on Android, where no C library is built.

#![expect(clippy::unused_self, clippy::unnecessary_wraps, reason = "it mirrors the real type")]

use std::{io, path::Path, sync::Arc, time::Instant};

use crate::store::{Log, Origin};

pub struct Database;

impl Database {
    pub fn new(_: Arc<Origin>) -> Self {
        Self
    }

    /// Any may be, so that the user learns why it is not read.
    pub fn is_store(_: &Path) -> io::Result<bool> {
        Ok(true)
    }

    pub fn logs(&self) -> impl Iterator<Item = (&str, &Log)> {
        std::iter::empty()
    }

    pub fn has_news(&self) -> bool {
        false
    }

    pub fn fraction_read(&self) -> f64 {
        0.0
    }

    pub fn fault(&self) -> Option<String> {
        None
    }

    pub fn read(&mut self, _: Option<Instant>) -> io::Result<bool> {
        Err(io::Error::other("a headset reads SQLite only through a room"))
    }
}
