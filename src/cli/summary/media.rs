//! What `summary` says of the series that are not scalars.

use serde::Serialize;
use serde_json::Value;
use trainscape_store::{
    Problem, Run, Step,
    payload::{self, PayloadRef},
};

use crate::cli::describe::describe;

#[derive(Serialize)]
pub struct MediaSummary<'a> {
    pub tag: &'a str,
    pub kind: &'static str,
    pub items: usize,
    #[serde(flatten)]
    pub details: Option<Details>,
}

#[derive(Serialize)]
pub struct Details {
    steps: Vec<Step>,
    /// The description of the latest item, or `null` if the item could not be decoded.
    pub latest: Value,
}

pub struct MediaDescriber {
    with_details: bool,
    /// The items that could not be decoded.
    pub problems: Vec<Problem>,
}

impl MediaDescriber {
    pub fn new(with_details: bool) -> Self {
        Self { with_details, problems: Vec::new() }
    }

    pub fn of<'a>(&mut self, run: &'a Run) -> Vec<MediaSummary<'a>> {
        let mut summaries = Vec::new();
        for ((kind, tag), series) in &run.media {
            let items = || payload::items(*kind, series);
            let details = self.with_details.then(|| Details {
                steps: items().map(|item| item.point.step).collect(),
                latest: items().last().map_or(Value::Null, |item| self.describe(item)),
            });
            summaries.push(MediaSummary { tag, kind: kind.name(), items: series.len(), details });
        }
        summaries
    }

    fn describe(&mut self, item: PayloadRef<'_>) -> Value {
        let decoded = item.decode().inspect_err(|problem| log::warn!("{problem}"));
        decoded.map_err(|problem| self.problems.push(problem)).as_ref().map_or(Value::Null, describe)
    }
}
