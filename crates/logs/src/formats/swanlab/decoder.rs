//! Turns the records of a run file into a log.

use trainscape_base::text;
use trainscape_store::{Kind, Log, Point, Step};

use super::records::{self, Event, FRAMING, Start};
use crate::decode::{
    decoder::{Decoder, Output},
    leveldb::Framer,
    wire::Timestamp,
};

/// The start of the keys of system metrics, whose steps count their samples.
const SYSTEM_PREFIX: &str = "__swanlab__.";

pub struct SwanlabDecoder {
    framer: Framer,
    events: Events,
}

impl SwanlabDecoder {
    pub fn new() -> Self {
        Self { framer: Framer::new(FRAMING), events: Events::default() }
    }
}

impl Decoder for SwanlabDecoder {
    fn decode(&mut self, bytes: &[u8], offset: u64, output: &mut Output) -> usize {
        self.framer.split(bytes, offset, output, |record, offset, output| match records::parse(record) {
            Ok(Some(event)) => self.events.take(event, &mut output.log),
            Ok(None) => {}
            Err(cause) => output.report(|| format!("byte {offset}: skipped a record that is not SwanLab's: {cause}")),
        })
    }

    fn pause(&mut self, rest: &[u8], _: &mut Output) -> Option<String> {
        self.framer.pause(rest)
    }

    fn unsettled_since(&self) -> Option<u64> {
        self.framer.unsettled_since()
    }
}

#[derive(Default)]
struct Events {
    /// The highest step of the training so far.
    step: Option<Step>,
    /// The system metrics that wait for the training's first step, since a resumed run does not start at 0.
    system: Vec<(String, Point)>,
    has_media: bool,
}

impl Events {
    fn take(&mut self, event: Event, log: &mut Log) {
        match event {
            Event::Start(start) => take_start(start, log),
            Event::Scalar(key, point) => self.take_scalar(&key, point, log),
            Event::Media(key) if !self.has_media => {
                self.has_media = true;
                log.metadata.remark(format!("SwanLab's media are not read, such as \"{}\"", text::shorten(&key, 80)));
            }
            Event::Media(_) => {}
            Event::Axis(key) => {
                let key = text::shorten(&key, 80);
                log.metadata.remark(format!("the metrics that SwanLab charts against \"{key}\" keep their own steps"));
            }
        }
    }

    fn take_scalar(&mut self, key: &str, point: Point, log: &mut Log) {
        if let Some(name) = key.strip_prefix(SYSTEM_PREFIX) {
            self.system.push((format!("system/{name}"), point));
        } else {
            log.add(Kind::Scalar, key, point);
            self.step = self.step.max(Some(point.step));
        }
        if let Some(step) = self.step {
            for (tag, point) in self.system.drain(..) {
                log.add(Kind::Scalar, &tag, Point { step, ..point });
            }
        }
    }
}

fn take_start(start: Start, log: &mut Log) {
    log.metadata.opened_secs = start.time.as_ref().map(Timestamp::seconds);
    let identity = &mut log.identity;
    for (known, given) in
        [(&mut identity.name, start.name), (&mut identity.id, start.id), (&mut identity.group, start.project)]
    {
        *known = Some(given).filter(|given| !given.is_empty()).or(known.take());
    }
}
