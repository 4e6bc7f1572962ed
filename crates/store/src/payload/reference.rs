//! Where a payload is, and how it is read.

use std::sync::{Arc, mpsc};

use anyhow::Context as _;
use trainscape_base::{tasks::JobControl, text};

use super::Payload;
use crate::{Kind, Origin, Point, Problem, Series};

/// Why a request fails when its reply is dropped without being called.
pub(super) const NO_REPLY: &str = "the connection has ended";

/// The place of one payload.
#[derive(Clone, Copy, Debug)]
pub struct PayloadRef<'a> {
    /// The point's value is the place in the file.
    pub point: Point,
    pub kind: Kind,
    pub tag: &'a str,
    pub origin: &'a Arc<Origin>,
}

/// Returns the items of one of a run's `media` that are not superseded, in write order.
pub fn items(kind: Kind, series: &Series) -> impl Iterator<Item = PayloadRef<'_>> {
    let tag = series.tag();
    let segments = series.active().filter_map(|segment| Some((segment, series.origin_of(segment)?)));
    segments
        .flat_map(move |(segment, origin)| segment.points().map(move |point| PayloadRef { point, kind, tag, origin }))
}

impl PayloadRef<'_> {
    /// Reads the file or waits for the host. It is for commands and servers; a view asks a `PayloadLoader`.
    pub fn decode(&self) -> Result<Payload, Problem> {
        let Some(remote) = &self.origin.remote else { return self.read(&JobControl::default()) };
        let (sender, reply) = mpsc::channel();
        remote.request(self.kind, self.tag, self.point, Box::new(move |packed| _ = sender.send(packed)));
        self.unpack(reply.recv().unwrap_or_else(|_| Err(NO_REPLY.to_owned())))
    }

    pub(super) fn read(&self, control: &JobControl) -> Result<Payload, Problem> {
        let reader = self.origin.reader.context("its format holds no payloads");
        let read = reader.and_then(|reader| reader.read(&self.origin.file, self.kind, self.tag, self.point, control));
        read.map_err(|error| self.undecodable(&error))
    }

    pub(super) fn unpack(&self, packed: Result<Vec<u8>, String>) -> Result<Payload, Problem> {
        let packed = packed.map_err(|message| self.problem(message))?;
        Payload::unpack(&packed).map_err(|error| self.undecodable(&error))
    }

    fn undecodable(&self, error: &anyhow::Error) -> Problem {
        let Self { point, kind, tag, .. } = self;
        self.problem(format!("the {} \"{tag}\" at step {} cannot be decoded: {error:#}", kind.name(), point.step))
    }

    fn problem(&self, message: String) -> Problem {
        Problem { file: text::from_path(&self.origin.file), message }
    }
}
