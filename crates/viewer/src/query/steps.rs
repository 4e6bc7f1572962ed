//! The timelines that views offer the time cursor.

use std::sync::Arc;

use trainscape_analysis::{RunList, Timeline};
use trainscape_store::{Kind, Run, Series, Tag};

use super::series_ref::SeriesRef;

/// A timeline looks at no more series than this.
const MOST_SERIES: usize = 2000;

fn of_series<'a>(series: impl Iterator<Item = &'a Arc<Series>>) -> Timeline {
    Timeline::new(series.take(MOST_SERIES).cloned().collect())
}

pub fn of_metric(run_list: &RunList, tag: Option<&Tag>) -> Timeline {
    of_series(run_list.shown().filter_map(|member| member.run.series.get(tag?)))
}

pub fn of_media(run_list: &RunList, kind: Kind) -> Timeline {
    let media = run_list.shown().flat_map(|member| &member.run.media);
    of_series(media.filter(|(key, _)| key.0 == kind).map(|(_, series)| series))
}

/// Returns the steps of one series of `run`. A graph is logged once and a landscape at the end, so they use the steps
/// of `metric`, or of whatever else the run has.
pub fn of_source(source: &SeriesRef, run: &Run, metric: Option<&Tag>) -> Timeline {
    let own = std::iter::once(&source.series.0);
    if !matches!(source.id.kind, Kind::Graph | Kind::Landscape) {
        return of_series(own);
    }
    let scalar = metric.and_then(|tag| run.series.get(tag)).or_else(|| run.series.values().max_by_key(|it| it.len()));
    let media = run.media.iter().filter(|(key, _)| scalar.is_none() && key.0 != Kind::Graph);
    of_series(own.chain(scalar).chain(media.map(|(_, series)| series)))
}
