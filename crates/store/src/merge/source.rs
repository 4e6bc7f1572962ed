//! One log's points for one tag.

use std::sync::Arc;

use crate::{Log, columns::track::Track, series::Part};

#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The log's place among the run's logs.
    pub index: usize,
    pub log: &'a Log,
    pub track: &'a Arc<Track>,
}

impl Source<'_> {
    pub fn part(self) -> Part {
        Part::Track(self.log.origin.clone(), self.track.clone())
    }
}
