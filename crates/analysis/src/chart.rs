//! Some tags across the shown runs, as the lines of a flat chart. A [`Figure`] is a chart at one zoom and size.

mod csv;
mod figure;
mod lanes;
mod readout;

#[cfg(test)]
mod tests;

use std::{collections::HashMap, sync::Arc};

use serde::{Deserialize, Serialize};
use trainscape_base::color::Swatch;
use trainscape_store::{Extent, RunId, Segment, Series, Tag};

use crate::{
    RunEntry, RunList, Scale, Statistic, XAxis, XMapping,
    series::{aggregate::Aggregate, smoothing::Smoothed},
    tags::tag_semantics::Split,
};

pub use self::{
    figure::{Drawn, Figure, Window},
    lanes::LaneFigure,
    readout::Readout,
};

/// Bounds the memory that drawing one chart takes.
const MOST_LINES: usize = 2000;
pub const MOST_SMOOTHING: f64 = 0.999;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct ChartOptions {
    pub x_axis: XAxis,
    /// The weight of the past, from 0 to [`MOST_SMOOTHING`].
    pub smoothing: f64,
    pub is_log_x: bool,
    pub is_log_y: bool,
    pub clips_outliers: bool,
    pub statistic: Statistic,
}

impl Default for ChartOptions {
    fn default() -> Self {
        Self {
            x_axis: XAxis::default(),
            smoothing: 0.0,
            is_log_x: false,
            is_log_y: false,
            clips_outliers: true,
            statistic: Statistic::default(),
        }
    }
}

impl ChartOptions {
    pub fn x_scale(&self) -> Scale {
        match self.x_axis {
            XAxis::WallTime => Scale::Clock,
            _ if self.is_log_x => Scale::Log,
            XAxis::Step => Scale::Steps,
            XAxis::RelativeTime => Scale::Duration,
            XAxis::Series(_) => Scale::Linear,
        }
    }
}

/// One tag of a run, or of a group of runs.
#[derive(Clone)]
pub struct Line {
    pub label: String,
    /// The run's name, or `None` for a group.
    pub run: Option<String>,
    /// The run, or the first run of the group.
    pub first_run: RunId,
    /// The index of the line's tag among the chart's tags.
    pub tag: usize,
    pub swatch: Swatch,
    pub is_dimmed: bool,
    pub is_loading: bool,
    pub curve: Arc<Curve>,
}

/// A line's numbers, which outlast changes of colour and zoom.
pub struct Curve {
    pub series: Arc<Series>,
    pub x_mapping: XMapping,
    smoothed: Option<Smoothed>,
    band: Option<Band>,
    /// The extent of the points along the horizontal axis. Points that have no place on it count as not finite.
    x_extent: Extent,
    sources: Vec<(Arc<Series>, XMapping)>,
}

struct Band {
    aggregate: Aggregate,
    smoothed_edges: Option<[Smoothed; 2]>,
}

pub struct Chart {
    pub tags: Vec<Tag>,
    pub options: ChartOptions,
    pub lines: Vec<Line>,
    /// The number of lines beyond the most that are drawn.
    pub omitted: usize,
    /// The number of runs that have a tag, but not what the horizontal axis needs.
    pub unplaced: usize,
}

impl Chart {
    /// Returns `previous` itself if nothing in it changed, and otherwise computes only the curves that did.
    pub fn new(run_list: &RunList, tags: &[Tag], options: &ChartOptions, previous: Option<&Arc<Self>>) -> Arc<Self> {
        Self::with_limit(run_list, tags, options, MOST_LINES, previous)
    }

    /// Makes a chart of at most `most_lines`. The picked run is among them, wherever it is in the list.
    fn with_limit(
        run_list: &RunList,
        tags: &[Tag],
        options: &ChartOptions,
        most_lines: usize,
        previous: Option<&Arc<Self>>,
    ) -> Arc<Self> {
        let previous = previous.filter(|it| it.tags == tags && it.options == *options);
        let known: HashMap<(&str, bool, usize), &Line> =
            previous.iter().flat_map(|it| &it.lines).map(|it| ((&*it.label, it.run.is_some(), it.tag), it)).collect();
        let mut chart =
            Self { tags: tags.to_vec(), options: options.clone(), lines: Vec::new(), omitted: 0, unplaced: 0 };

        let groups = run_list.groups.iter().map(|it| (it.name.as_str(), None, &it.members[..]));
        let ungrouped = run_list.ungrouped.iter().map(|it| (it.label(), Some(it.name()), std::slice::from_ref(it)));
        for (label, run, members) in groups.chain(ungrouped) {
            let has_any = |it: &&RunEntry| it.is_shown && tags.iter().any(|tag| it.run.series.contains_key(tag));
            let x_mappings: Vec<_> =
                members.iter().filter(has_any).map(|it| Some((it, XMapping::new(&options.x_axis, &it.run)?))).collect();
            chart.unplaced += x_mappings.iter().filter(|it| it.is_none()).count();
            for (index, tag) in tags.iter().enumerate() {
                let source = |(it, x_mapping): &(&RunEntry, XMapping)| {
                    Some((it.run.series.get(tag)?.clone(), x_mapping.clone()))
                };
                let sources: Vec<_> = x_mappings.iter().flatten().filter_map(source).collect();
                if sources.is_empty() {
                    continue;
                }
                let is_dimmed = members.iter().all(|it| it.is_dimmed);
                if chart.lines.len() == most_lines {
                    chart.omitted += 1;
                    if is_dimmed || chart.lines.pop_if(|last| last.is_dimmed).is_none() {
                        continue;
                    }
                }
                let known = known.get(&(label, run.is_some(), index)).filter(|it| it.curve.is_made_of(&sources));
                chart.lines.push(Line {
                    label: label.to_owned(),
                    run: run.map(str::to_owned),
                    first_run: members[0].run.info.id,
                    tag: index,
                    swatch: members[0].swatch,
                    is_dimmed,
                    is_loading: members.iter().any(|it| it.run.is_loading),
                    curve: known
                        .map_or_else(|| Curve::new(sources, run.is_none(), options).into(), |it| it.curve.clone()),
                });
            }
        }
        previous.filter(|previous| previous.is_same(&chart)).cloned().unwrap_or_else(|| Arc::new(chart))
    }

    fn is_same(&self, other: &Self) -> bool {
        let appearance = |line: &Line| (Arc::as_ptr(&line.curve), line.swatch, line.is_dimmed, line.is_loading);
        (self.omitted, self.unplaced) == (other.omitted, other.unplaced)
            && self.lines.iter().map(appearance).eq(other.lines.iter().map(appearance))
    }

    /// Returns which pattern of dashes each tag has, from 0 for none. Where there is a choice, validation has the
    /// first.
    pub fn dashes(&self) -> Vec<usize> {
        let mut dashes: Vec<usize> = Vec::new();
        for tag in &self.tags {
            let preferred = if dashes.is_empty() { 0 } else { Split::of(tag) as usize };
            dashes.extend([preferred].into_iter().chain((2..).take(self.tags.len())).find(|it| !dashes.contains(it)));
        }
        // With no split to stand for, the first pattern is the next tag's.
        if dashes.len() > 1 && !dashes.contains(&1) {
            return (0..dashes.len()).collect();
        }
        dashes
    }
}

impl Curve {
    /// `sources` is not empty.
    fn new(sources: Vec<(Arc<Series>, XMapping)>, is_group: bool, options: &ChartOptions) -> Self {
        let weight = Some(options.smoothing.min(MOST_SMOOTHING)).filter(|&weight| weight > 0.0);
        let band = is_group.then(|| {
            let aggregate = Aggregate::new(&sources, options.statistic);
            let smoothed_edges = weight.map(|weight| aggregate.edges.clone().map(|it| Smoothed::new(it, weight)));
            Band { aggregate, smoothed_edges }
        });
        let (series, x_mapping) = match (&band, &options.x_axis) {
            (None, _) => sources[0].clone(),
            (Some(band), XAxis::Step) => (band.aggregate.centre.clone(), XMapping::Step),
            (Some(band), _) => (band.aggregate.centre.clone(), XMapping::Time { origin_secs: 0.0 }),
        };
        let x_extent_of = |segment: &Segment| x_extent_of(segment, &x_mapping, options.x_scale());
        let x_extent = series.segments().iter().map(x_extent_of).fold(Extent::EMPTY, Extent::union);
        Self {
            smoothed: weight.map(|weight| Smoothed::new(series.clone(), weight)),
            series,
            x_mapping,
            band,
            x_extent,
            sources,
        }
    }

    fn is_made_of(&self, sources: &[(Arc<Series>, XMapping)]) -> bool {
        self.sources.len() == sources.len()
            && self.sources.iter().zip(sources).all(|(a, b)| Arc::ptr_eq(&a.0, &b.0) && a.1.is_same(&b.1))
    }

    /// Returns how many runs a group's curve is made of.
    pub fn members(&self) -> Option<usize> {
        self.band.as_ref().map(|_| self.sources.len())
    }
}

/// Returns a segment's extent along the horizontal axis. The points that have no place on the axis count as not finite.
fn x_extent_of(segment: &Segment, x_mapping: &XMapping, scale: Scale) -> Extent {
    let XMapping::Step = x_mapping else {
        return x_mapping.place(segment.points()).map(|(x, _)| if scale.holds(x) { x } else { f64::NAN }).collect();
    };
    let first = segment.seek(0, |step| !scale.holds(step.as_f64()));
    let ends = [first, segment.len() - 1].into_iter().filter(|_| first < segment.len());
    Extent { non_finite: first, ..ends.map(|index| segment.step(index).as_f64()).collect() }
}
