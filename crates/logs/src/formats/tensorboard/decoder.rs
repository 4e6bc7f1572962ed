//! Turns events into a log. Scalars are decoded, and other values are only indexed.

use prost::Message as _;
use trainscape_base::text;
use trainscape_store::{Hparam, Kind, Log, Point, Step};

use super::{
    fast,
    proto::{self, TensorKind},
    record::Framer,
    tags::{TagState, Tags},
};
use crate::{
    decode::{
        decoder::{Decoder, Output},
        hparams::{self, Hparams},
        json, wire,
    },
    limits,
};

/// The tag of a graph, which has none of its own.
const GRAPH_TAG: &str = "graph";
/// The text in which Hugging Face's Trainer logs its arguments, as JSON.
const ARGUMENTS_TAG: &str = "args/text_summary";

#[derive(Default)]
pub struct EventDecoder {
    framer: Framer,
    events: Events,
}

impl Decoder for EventDecoder {
    fn decode(&mut self, bytes: &[u8], offset: u64, output: &mut Output) -> usize {
        self.framer.split(
            bytes,
            offset,
            output,
            #[inline(always)]
            |event, offset, output| {
                if !self.events.decode_fast(event, &mut output.log) {
                    self.events.decode(event, offset, output);
                }
            },
        )
    }

    fn unsettled_since(&self) -> Option<u64> {
        self.framer.unsettled_since()
    }

    fn pause(&mut self, rest: &[u8], _: &mut Output) -> Option<String> {
        self.framer.pause(rest)
    }
}

#[derive(Default)]
pub(super) struct Events {
    tags: Tags,
    has_graph: bool,
}

impl Events {
    /// Takes an event if it is one more point of a known scalar tag, in a form that the usual writers give it.
    #[expect(clippy::inline_always, reason = "it runs for every point")]
    #[inline(always)]
    pub fn decode_fast(&mut self, event: &[u8], log: &mut Log) -> bool {
        let Some(scalar) = fast::scalar(event) else { return false };
        match *self.tags.state(scalar.tag) {
            TagState { tensor_kind, scalars: Some(track) }
                if !scalar.is_tensor || tensor_kind == Some(TensorKind::Series(Kind::Scalar)) =>
            {
                log.push(track, scalar.point);
                true
            }
            _ => false,
        }
    }

    #[cold]
    pub fn decode(&mut self, event: &[u8], offset: u64, output: &mut Output) {
        let event: proto::Event = match wire::decode(event, &[proto::VALUES_PATH]) {
            Ok(event) => event,
            Err(cause) => {
                return output
                    .report(|| format!("byte {offset}: skipped a record that is not a usable event: {cause}"));
            }
        };
        let step = Step(event.step);
        let log = &mut output.log;
        let payload_point = Point { step, wall_time: event.wall_time, value: offset as f64 };
        if offset == 0 {
            log.metadata.opened_secs = Some(event.wall_time);
        }
        if event.session_log.is_some_and(|session| session.status == proto::SESSION_START) {
            log.restart(step);
        }
        // TensorFlow 1 follows a graph with a meta graph that holds it again.
        if event.graph.is_some() || (event.meta_graph.is_some() && !self.has_graph) {
            self.has_graph |= event.graph.is_some();
            log.add(Kind::Graph, GRAPH_TAG, payload_point);
        }
        if let Some(profile) = event.profile {
            log.add(Kind::Profile, &text::from_bytes(&profile.tag), payload_point);
        }

        for value in event.summary.into_iter().flat_map(|summary| summary.values) {
            let tag = text::from_bytes(value.name());
            let state = self.tags.state(value.name());
            match tensor_kind(&value, state) {
                TensorKind::Series(Kind::Scalar) => match scalar_of(&value) {
                    Ok(value) => {
                        let track = *state.scalars.get_or_insert_with(|| output.log.track(Kind::Scalar, &tag));
                        output.log.push(track, Point { value, ..payload_point });
                    }
                    Err(cause) => output.report(|| format!("byte {offset}: skipped \"{tag}\" at step {step}: {cause}")),
                },
                TensorKind::Series(kind) => {
                    output.log.add(kind, &tag, payload_point);
                    if tag == ARGUMENTS_TAG {
                        output.log.hparams.extend(trainer_arguments(&value).unwrap_or_default());
                    }
                }
                TensorKind::Other => match hparams_of(&value) {
                    Ok(hparams) => output.log.hparams.extend(hparams),
                    Err(cause) => output.report(|| format!("byte {offset}: skipped the hyperparameters: {cause}")),
                },
            }
        }
    }
}

fn tensor_kind(value: &proto::Value, state: &mut TagState) -> TensorKind {
    let declared = || value.metadata.as_ref().and_then(proto::Metadata::tensor_kind);
    // A tag's metadata may be in an earlier file of the run, but a lone number without any can only be a scalar.
    let inferred = || match small_tensor(value) {
        Some(tensor) if tensor.is_rank_zero() && scalar_of(value).is_ok() => TensorKind::Series(Kind::Scalar),
        _ => TensorKind::Other,
    };
    match value {
        proto::Value { simple: Some(_), .. } => TensorKind::Series(Kind::Scalar),
        proto::Value { image: Some(_), .. } => TensorKind::Series(Kind::Image),
        proto::Value { histogram: Some(_), .. } => TensorKind::Series(Kind::Histogram),
        proto::Value { tensor: Some(_), .. } => {
            *state.tensor_kind.get_or_insert_with(|| declared().unwrap_or_else(inferred))
        }
        _ => TensorKind::Other,
    }
}

/// Decodes a value's tensor, if that is small enough to be a scalar.
fn small_tensor(value: &proto::Value) -> Option<proto::Tensor> {
    proto::Tensor::decode(value.tensor.as_deref().filter(|bytes| bytes.len() <= 256)?).ok()
}

fn scalar_of(value: &proto::Value) -> Result<f64, &'static str> {
    match (value.simple, small_tensor(value).map(|tensor| tensor.numbers()).transpose()?.as_deref()) {
        (Some(simple), _) => Ok(simple.into()),
        (None, Some(&[only])) => Ok(only),
        _ => Err("its tensor does not hold exactly one number"),
    }
}

/// Returns `None` if the text is no JSON, as when a script logs its own `args` under the same tag.
fn trainer_arguments(value: &proto::Value) -> Option<Hparams> {
    let bytes = value.tensor.as_deref().filter(|bytes| bytes.len() <= limits::SETTINGS_BYTES)?;
    let tensor: proto::Tensor = wire::decode(bytes, &[&[8], &[2, 2]]).ok()?;
    let mut arguments = hparams::from_json(&json::parse(tensor.strings.first()?).ok()?).ok()?;
    hparams::remove_secrets(&mut arguments);
    Some(arguments)
}

fn hparams_of(value: &proto::Value) -> Result<Vec<(String, Hparam)>, String> {
    let plugin = value.metadata.as_ref().and_then(|metadata| metadata.plugin.as_ref());
    let Some(plugin) = plugin.filter(|plugin| plugin.name == b"hparams") else { return Ok(Vec::new()) };
    if plugin.content.len() > limits::SETTINGS_BYTES {
        return Err(format!("their size is {}", limits::over(limits::SETTINGS_BYTES)));
    }
    let data = proto::HparamsData::decode(plugin.content.as_slice()).map_err(|error| error.to_string())?;
    let hparams = data.session_start.into_iter().flat_map(|session| session.hparams).map(|(name, value)| {
        let hparam = value.number.map(Hparam::Number).or(value.text.map(Hparam::Text)).or(value.flag.map(Hparam::Flag));
        (name, hparam.unwrap_or(Hparam::Null))
    });
    Ok(hparams.collect())
}
