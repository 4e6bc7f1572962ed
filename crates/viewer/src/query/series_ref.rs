//! Chooses the run and the series that a view of one model shows.

use std::sync::Arc;

use trainscape_analysis::RunList;
use trainscape_base::{color::Swatch, tasks::ByPtr, text};
use trainscape_store::{Kind, Run, Series, Tag};

use crate::state::hover::SeriesId;

/// Says whether a view can show a series.
pub type SeriesFilter = fn(Kind, &str) -> bool;

/// A snapshot of one series of payloads.
#[derive(Clone, PartialEq)]
pub struct SeriesRef {
    pub id: SeriesId,
    /// The label of the series' run.
    pub label: String,
    pub swatch: Swatch,
    pub series: ByPtr<Series>,
}

fn candidates(run: &Run, accepts: SeriesFilter) -> impl Iterator<Item = (&(Kind, Tag), &Arc<Series>)> {
    run.media.iter().filter(move |((kind, tag), series)| accepts(*kind, tag) && series.len() > 0)
}

pub fn has_series(run: &Run, accepts: SeriesFilter) -> bool {
    candidates(run, accepts).next().is_some()
}

/// Lists the accepted tags of a run, in natural order.
pub fn accepted_tags(run: &Run, accepts: SeriesFilter) -> Vec<Tag> {
    let mut tags: Vec<Tag> = candidates(run, accepts).map(|(key, _)| key.1.clone()).collect();
    tags.sort_by_cached_key(|tag| text::natural_key(tag));
    tags
}

impl SeriesRef {
    /// Chooses a series of the picked run, or else of the first run that has an accepted series. The `wanted` tag is
    /// preferred.
    pub fn choose(run_list: &RunList, accepts: SeriesFilter, wanted: Option<&Tag>) -> Option<(Self, Arc<Run>)> {
        let runs = run_list.shown().filter(|member| has_series(&member.run, accepts));
        let member = runs.clone().find(|member| !member.is_dimmed).or_else(|| runs.clone().next())?;
        // Whole layers tell more than single operations, and weights more than biases.
        let rank = |(kind, tag): &(Kind, Tag)| {
            let is_weights = ["weight", "kernel"].iter().any(|word| tag.contains(word))
                && !tag.contains("bias")
                && !tag.contains("grad");
            (wanted != Some(tag), *kind == Kind::Checkpoint, &**tag == "graph", !is_weights)
        };
        let ((kind, tag), series) = candidates(&member.run, accepts).min_by_key(|(key, _)| rank(key))?;
        let id = SeriesId { run: member.name().to_owned(), kind: *kind, tag: tag.clone() };
        let source = Self { id, label: member.label().to_owned(), swatch: member.swatch, series: ByPtr::of(series) };
        Some((source, member.run.clone()))
    }
}
