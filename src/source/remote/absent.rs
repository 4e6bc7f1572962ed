//! Stands in for the clients where they are not built. No path is an object's, and no URL a server's.

#![expect(clippy::unused_self, reason = "these mirror the real types")]

use std::{io, path::Path, sync::atomic::AtomicBool, time::Duration};

use crate::{
    source::disk::{Entry, Input, Stamp},
    store::Store,
};

pub enum Object {}

impl Object {
    pub fn at(_: &Path) -> Option<Self> {
        None
    }

    pub fn url(self) -> String {
        match self {}
    }

    pub fn stamp(self) -> io::Result<Stamp> {
        match self {}
    }

    pub fn exists(self) -> io::Result<bool> {
        match self {}
    }

    pub fn list(self) -> io::Result<Vec<Entry>> {
        match self {}
    }

    pub fn open(self) -> io::Result<(Box<dyn Input>, Stamp)> {
        match self {}
    }
}

pub fn forget_listings() {}

#[derive(Clone)]
pub struct Server {
    pub prefix: String,
}

impl Server {
    pub fn parse(_: &str) -> Result<Self, String> {
        Err("this build has no client for it".to_owned())
    }

    pub fn join(self, _: &mut [Self]) {}

    pub fn name(&self) -> String {
        String::new()
    }
}

pub struct Tracker;

impl Tracker {
    pub fn new(_: Server, _: usize) -> Self {
        Self
    }

    pub fn update(&mut self, _: &Store, _: &AtomicBool) -> Duration {
        Duration::MAX
    }
}
