//! Stands in for the object stores' client where it is not built. No path is an object's.

use std::{io, path::Path};

use crate::vfs::{Entry, FileStat, Input};

pub enum Object {}

impl Object {
    pub fn at(_: &Path) -> Option<Self> {
        None
    }

    pub fn url(self) -> String {
        match self {}
    }

    pub fn stat(self) -> io::Result<FileStat> {
        match self {}
    }

    pub fn exists(self) -> io::Result<bool> {
        match self {}
    }

    pub fn list(self) -> io::Result<Vec<Entry>> {
        match self {}
    }

    pub fn open(self) -> io::Result<(Box<dyn Input>, FileStat)> {
        match self {}
    }
}

pub fn forget_listings() {}
