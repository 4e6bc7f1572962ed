//! Some tags across the shown runs, as the lines of a flat chart. A [`Figure`] is a chart at one zoom and size.

mod csv;
mod figure;
mod lanes;
mod readout;

#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use serde::{Deserialize, Serialize};
use trainscape_base::color::Swatch;
use trainscape_store::{Extent, Rank, RunId, Segment, Series, Tag};

use crate::{
    RunEntry, RunList, Scale, Statistic, XAxis, XMapping,
    series::{aggregate::Aggregate, smoothing::Smoothed},
    step_unit,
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
#[expect(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct ChartOptions {
    pub x_axis: XAxis,
    /// The weight of the past, from 0 to [`MOST_SMOOTHING`].
    pub smoothing: f64,
    pub is_log_x: bool,
    pub is_log_y: bool,
    pub clips_outliers: bool,
    pub statistic: Statistic,
    /// Whether each rank of a job has its own line, in place of their mean and range.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub shows_ranks: bool,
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
            shows_ranks: false,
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
    /// What the lines' steps count.
    step_units: BTreeSet<String>,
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
        let mut chart = Self {
            tags: tags.to_vec(),
            options: options.clone(),
            lines: Vec::new(),
            omitted: 0,
            unplaced: 0,
            step_units: BTreeSet::new(),
        };

        let groups = run_list.groups.iter().map(|it| (it.name.as_str(), None, &it.members[..]));
        let ungrouped = run_list.ungrouped.iter().map(|it| (it.label(), Some(it.name()), std::slice::from_ref(it)));
        for (label, run, members) in groups.chain(ungrouped) {
            let has_any = |it: &&RunEntry| it.is_shown && tags.iter().any(|tag| it.run.series.contains_key(tag));
            let x_mappings: Vec<_> =
                members.iter().filter(has_any).map(|it| Some((it, XMapping::new(&options.x_axis, &it.run)?))).collect();
            chart.unplaced += x_mappings.iter().filter(|it| it.is_none()).count();
            for (index, tag) in tags.iter().enumerate() {
                let placed = Vec::from_iter(x_mappings.iter().flatten().filter(|it| it.0.run.series.contains_key(tag)));
                for (member, _) in &placed {
                    let unit = step_unit(&member.run, tag);
                    if !chart.step_units.contains(unit) {
                        chart.step_units.insert(unit.to_owned());
                    }
                }
                for LineSources { label, sources, statistic } in LineSources::of(label, run, &placed, tag, options) {
                    let is_dimmed = members.iter().all(|it| it.is_dimmed);
                    if !chart.make_room(most_lines, is_dimmed) {
                        continue;
                    }
                    let known = known.get(&(&*label, run.is_some(), index)).filter(|it| it.curve.is_made_of(&sources));
                    chart.lines.push(Line {
                        curve: known
                            .map_or_else(|| Curve::new(sources, statistic, options).into(), |it| it.curve.clone()),
                        label,
                        run: run.map(str::to_owned),
                        first_run: members[0].run.info.id,
                        tag: index,
                        swatch: members[0].swatch,
                        is_dimmed,
                        is_loading: members.iter().any(|it| it.run.is_loading),
                    });
                }
            }
        }
        previous.filter(|previous| previous.is_same(&chart)).cloned().unwrap_or_else(|| Arc::new(chart))
    }

    /// Says whether another line fits. In a full chart, a line that is not dimmed takes the place of one that is.
    fn make_room(&mut self, most_lines: usize, is_dimmed: bool) -> bool {
        if self.lines.len() < most_lines {
            return true;
        }
        self.omitted += 1;
        !is_dimmed && self.lines.pop_if(|last| last.is_dimmed).is_some()
    }

    /// Returns the title of the horizontal axis. Steps go by what they count.
    pub fn x_title(&self) -> String {
        match (&self.options.x_axis, self.step_units.len()) {
            (XAxis::Step, 1..=2) => Vec::from_iter(self.step_units.iter().map(String::as_str)).join(" or "),
            (axis, _) => axis.title().to_owned(),
        }
    }

    fn is_same(&self, other: &Self) -> bool {
        let appearance = |line: &Line| (Arc::as_ptr(&line.curve), line.swatch, line.is_dimmed, line.is_loading);
        (self.omitted, self.unplaced, &self.step_units) == (other.omitted, other.unplaced, &other.step_units)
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

/// The series of one line.
struct LineSources {
    label: String,
    sources: Vec<(Arc<Series>, XMapping)>,
    /// How the series are combined, for a line with a band.
    statistic: Option<Statistic>,
}

impl LineSources {
    /// Returns the lines of a group, or of the one `run`. Each of `members` has the tag.
    fn of(
        label: &str,
        run: Option<&str>,
        members: &[&(&RunEntry, XMapping)],
        tag: &Tag,
        options: &ChartOptions,
    ) -> Vec<Self> {
        let Some((first, x_mapping)) = members.first() else { return Vec::new() };
        let of_rank = |rank: &Rank| (rank.series.clone(), x_mapping.clone());
        let line = |sources, statistic| vec![Self { label: label.to_owned(), sources, statistic }];
        match first.run.ranks.get(tag).filter(|_| run.is_some()) {
            Some(ranks) if options.shows_ranks => {
                let label = |rank: &Rank| format!("{label}, rank {}", rank.number);
                ranks.iter().map(|it| Self { label: label(it), sources: vec![of_rank(it)], statistic: None }).collect()
            }
            Some(ranks) => line(ranks.iter().map(of_rank).collect(), Some(Statistic::MeanRange)),
            None => {
                let sources = members.iter().map(|(it, x_mapping)| (it.run.series[tag].clone(), x_mapping.clone()));
                line(sources.collect(), run.is_none().then_some(options.statistic))
            }
        }
    }
}

impl Curve {
    /// `sources` is not empty.
    fn new(sources: Vec<(Arc<Series>, XMapping)>, statistic: Option<Statistic>, options: &ChartOptions) -> Self {
        let weight = Some(options.smoothing.min(MOST_SMOOTHING)).filter(|&weight| weight > 0.0);
        let band = statistic.map(|statistic| {
            let aggregate = Aggregate::new(&sources, statistic);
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

    /// Returns how many runs or ranks a curve with a band is made of.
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
