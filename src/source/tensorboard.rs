//! TensorBoard event files: protocol buffers, each in a checksummed record.

mod checksum;
mod fast;
mod proto;
mod record;

#[cfg(test)]
pub mod fixture;
#[cfg(test)]
mod tests;

use prost::Message as _;

use self::record::Framer;
use super::decoder::{Decoder, Output};
use crate::{
    store::{Hparam, Log, Point, Step, TrackId},
    text,
};

#[derive(Default)]
pub struct EventDecoder {
    framer: Framer,
    events: Events,
}

impl Decoder for EventDecoder {
    fn decode(&mut self, bytes: &[u8], offset: u64, output: &mut Output) -> usize {
        self.framer.split(bytes, offset, output, |event, offset, output| {
            if !self.events.decode_fast(event, &mut output.log) {
                self.events.decode(event, offset, output);
            }
        })
    }

    fn unsettled_since(&self) -> Option<u64> {
        self.framer.unsettled_since()
    }

    fn pause(&mut self, rest: &[u8]) -> Option<String> {
        self.framer.pause(rest)
    }
}

#[derive(Default)]
struct TagState {
    /// Whether its tensors are scalars. Some writers say so on a tag's first value only.
    holds_scalars: Option<bool>,
    track: Option<TrackId>,
}

#[derive(Default)]
struct Events {
    tags: foldhash::HashMap<Vec<u8>, TagState>,
}

impl Events {
    /// Takes an event if it is one more point of a known scalar tag, in a form that the usual writers give it.
    #[inline]
    fn decode_fast(&self, event: &[u8], log: &mut Log) -> bool {
        let Some(scalar) = fast::scalar(event) else { return false };
        match self.tags.get(scalar.tag) {
            Some(&TagState { holds_scalars, track: Some(track) })
                if !scalar.is_tensor || holds_scalars == Some(true) =>
            {
                log.push(track, scalar.point);
                true
            }
            _ => false,
        }
    }

    #[cold]
    fn decode(&mut self, event: &[u8], offset: u64, output: &mut Output) {
        let event = match proto::Event::decode(event) {
            Ok(event) => event,
            Err(error) => {
                return output.report(|| format!("byte {offset}: skipped a record that is not an event: {error}"));
            }
        };
        let step = Step(event.step);
        if event.session_log.is_some_and(|session| session.status == proto::SESSION_START) {
            output.log.restart(step);
        }
        for value in event.summary.into_iter().flat_map(|summary| summary.values) {
            let tag = text::from_bytes(value.name());
            let state = self.tags.entry(value.name().to_vec()).or_default();
            match scalar_of(&value, state) {
                Ok(Some(value)) => {
                    let track = *state.track.get_or_insert_with(|| output.log.track(&tag));
                    output.log.push(track, Point { step, wall_time: event.wall_time, value });
                }
                Ok(None) => output.log.hparams.extend(hparams_of(&value)),
                Err(cause) => output.report(|| format!("byte {offset}: skipped \"{tag}\" at step {step}: {cause}")),
            }
        }
    }
}

/// The number in a value, or `None` for an image, a histogram and the like.
fn scalar_of(value: &proto::Value, state: &mut TagState) -> Result<Option<f64>, &'static str> {
    if let Some(simple) = value.simple {
        return Ok(Some(simple.into()));
    }
    let Some(tensor) = &value.tensor else { return Ok(None) };
    let declared = || value.metadata.as_ref().and_then(proto::Metadata::declares_scalars);
    // A tag's metadata may be in an earlier file of the run, but a lone number without any can only be a scalar.
    let inferred = || tensor.is_rank_zero() && tensor.number().is_ok();
    if *state.holds_scalars.get_or_insert_with(|| declared().unwrap_or_else(inferred)) {
        tensor.number().map(Some)
    } else {
        Ok(None)
    }
}

fn hparams_of(value: &proto::Value) -> impl Iterator<Item = (String, Hparam)> {
    let plugin = value.metadata.as_ref().and_then(|metadata| metadata.plugin.as_ref());
    let content = plugin.filter(|plugin| plugin.name == b"hparams").map(|plugin| plugin.content.as_slice());
    let session = content.and_then(|content| proto::HparamsData::decode(content).ok()?.session_start);
    session.into_iter().flat_map(|session| session.hparams).filter_map(|(name, value)| {
        let hparam = value.number.map(Hparam::Number).or(value.text.map(Hparam::Text)).or(value.flag.map(Hparam::Flag));
        Some((name, hparam?))
    })
}
