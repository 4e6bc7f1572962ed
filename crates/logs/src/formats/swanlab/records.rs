//! The records of a run file, which are JSON up to `swanlab` 0.7, and protobuf since.

use jiter::JsonValue;
use prost::Message;
use trainscape_store::{Point, Step};

use crate::{
    decode::{
        json,
        leveldb::Framing,
        time,
        wire::{self, Timestamp},
    },
    limits,
};

pub const FRAMING: Framing = Framing { magic: b":SWL\xd6\xe1", description: "a SwanLab run file" };

/// The fields that are read. Console output and saved files are stepped over.
#[derive(Clone, PartialEq, Message)]
pub struct Record {
    #[prost(message, optional, tag = "10")]
    pub start: Option<Start>,
    #[prost(message, optional, tag = "12")]
    pub column: Option<Column>,
    #[prost(message, optional, tag = "13")]
    pub scalar: Option<Scalar>,
    #[prost(message, optional, tag = "14")]
    pub media: Option<Media>,
    #[prost(message, optional, tag = "21")]
    pub histogram: Option<Media>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Start {
    #[prost(string, tag = "1")]
    pub project: String,
    #[prost(string, tag = "4")]
    pub name: String,
    #[prost(string, tag = "10")]
    pub id: String,
    #[prost(message, optional, tag = "12")]
    pub time: Option<Timestamp>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Column {
    #[prost(string, tag = "13")]
    pub x_axis: String,
}

#[derive(Clone, PartialEq, Message)]
pub struct Scalar {
    #[prost(string, tag = "1")]
    pub key: String,
    #[prost(int64, tag = "2")]
    pub step: i64,
    #[prost(message, optional, tag = "4")]
    pub time: Option<Timestamp>,
    #[prost(message, optional, tag = "5")]
    pub value: Option<Number>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Number {
    #[prost(double, tag = "1")]
    pub number: f64,
}

#[derive(Clone, PartialEq, Message)]
pub struct Media {
    #[prost(string, tag = "1")]
    pub key: String,
}

/// What a record of either kind says.
pub enum Event {
    /// The run's names, of which any may be empty.
    Start(Start),
    Scalar(String, Point),
    /// The key of a picture, a histogram or the like.
    Media(String),
    /// The metric against which some other is charted.
    Axis(String),
}

/// Returns `None` for a record of a kind that is not needed.
pub fn parse(record: &[u8]) -> Result<Option<Event>, String> {
    // In protobuf this byte would start a group, which SwanLab's records do not have.
    if record.starts_with(b"{") { parse_json(record) } else { wire::decode(record, &[]).map(event) }
}

fn event(record: Record) -> Option<Event> {
    if let Some(Scalar { key, step, time, value }) = record.scalar {
        let wall_time = time.as_ref().map_or(f64::NAN, Timestamp::seconds);
        return Some(Event::Scalar(key, Point { step: Step(step), wall_time, value: value?.number }));
    }
    let media = record.media.or(record.histogram).map(|media| Event::Media(media.key));
    let axis = record.column.map(|column| column.x_axis).filter(|axis| !axis.is_empty() && !axis.starts_with('_'));
    record.start.map(Event::Start).or(media).or(axis.map(Event::Axis))
}

fn parse_json(record: &[u8]) -> Result<Option<Event>, String> {
    if record.len() > limits::LINE_BYTES {
        return Err(format!("its size is {}", limits::over(limits::LINE_BYTES)));
    }
    let record = json::parse(record).map_err(|error| error.to_string())?;
    let data = json::member(&record, "data").ok_or("it has no data")?;
    let text = |key| text_of(data, key).unwrap_or_default().to_owned();
    Ok(match text_of(&record, "model_type") {
        Some("Project") => Some(Event::Start(Start { project: text("name"), ..Start::default() })),
        Some("Experiment") => Some(Event::Start(Start { name: text("name"), id: text("id"), ..Start::default() })),
        Some("Scalar") => {
            let point =
                json::member(data, "metric").and_then(json_point).ok_or("its metric has no step or no number")?;
            Some(Event::Scalar(text("key"), point))
        }
        Some("Media") => Some(Event::Media(text("key"))),
        _ => None,
    })
}

/// Reads `{"index": STEP, "data": VALUE, "create_time": DATE}`.
pub fn json_point(metric: &JsonValue<'_>) -> Option<Point> {
    let number = |key| json::member(metric, key).and_then(json::number);
    let wall_time = text_of(metric, "create_time").and_then(time::seconds_in_text).unwrap_or(f64::NAN);
    Some(Point { step: Step(number("index")? as i64), wall_time, value: number("data")? })
}

fn text_of<'a>(object: &'a JsonValue<'_>, key: &str) -> Option<&'a str> {
    json::member(object, key).and_then(json::text)
}
