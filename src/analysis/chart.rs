//! Some tags across the shown runs, as the lines of a flat chart. A [`Figure`] is a chart at one zoom and size.

mod csv;
mod figure;
mod reading;

#[cfg(test)]
mod tests;

use std::{collections::HashMap, sync::Arc};

use serde::{Deserialize, Serialize};

pub use self::{
    figure::{Drawn, Figure, Window},
    reading::Reading,
};
use super::{
    Along, Member, Roster, Scale, Statistic, XAxis, aggregate::Aggregate, meaning::Split, smoothing::Smoothed,
};
use crate::{
    look::Swatch,
    store::{Extent, Series, Stretch, Tag},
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
        let (x_axis, statistic) = Default::default();
        Self { x_axis, smoothing: 0.0, is_log_x: false, is_log_y: false, clips_outliers: true, statistic }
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
    /// `None` for a group.
    pub run: Option<String>,
    /// Which of the chart's tags it is.
    pub tag: usize,
    pub swatch: Swatch,
    pub is_dimmed: bool,
    pub is_loading: bool,
    pub curve: Arc<Curve>,
}

/// A line's numbers, which outlast changes of colour and zoom.
pub struct Curve {
    pub series: Arc<Series>,
    pub along: Along,
    smoothed: Option<Smoothed>,
    band: Option<Band>,
    /// Of the places that the horizontal axis has, and how many standing points have none.
    xs: Extent,
    sources: Vec<(Arc<Series>, Along)>,
}

struct Band {
    aggregate: Aggregate,
    smoothed_edges: Option<[Smoothed; 2]>,
}

pub struct Chart {
    pub tags: Vec<Tag>,
    pub options: ChartOptions,
    pub lines: Vec<Line>,
    /// Lines beyond the most that are drawn.
    pub surplus: usize,
    /// Runs that have a tag, but not what the horizontal axis needs.
    pub unplaced: usize,
}

impl Chart {
    /// Returns `previous` itself if nothing in it changed, and otherwise computes only the curves that did.
    pub fn new(roster: &Roster, tags: &[Tag], options: &ChartOptions, previous: Option<&Arc<Self>>) -> Arc<Self> {
        let previous = previous.filter(|it| it.tags == tags && it.options == *options);
        let known: HashMap<(&str, bool, usize), &Line> =
            previous.iter().flat_map(|it| &it.lines).map(|it| ((&*it.label, it.run.is_some(), it.tag), it)).collect();
        let mut chart =
            Self { tags: tags.to_vec(), options: options.clone(), lines: Vec::new(), surplus: 0, unplaced: 0 };

        let groups = roster.groups.iter().map(|it| (it.name.as_str(), None, &it.members[..]));
        let loose = roster.loose.iter().map(|it| (it.label(), Some(it.name()), std::slice::from_ref(it)));
        for (label, run, members) in groups.chain(loose) {
            let has_any = |it: &&Member| it.is_shown && tags.iter().any(|tag| it.run.series.contains_key(tag));
            let alongs: Vec<_> =
                members.iter().filter(has_any).map(|it| Some((it, Along::new(&options.x_axis, &it.run)?))).collect();
            chart.unplaced += alongs.iter().filter(|it| it.is_none()).count();
            for (index, tag) in tags.iter().enumerate() {
                let source = |(it, along): &(&Member, Along)| Some((it.run.series.get(tag)?.clone(), along.clone()));
                let sources: Vec<_> = alongs.iter().flatten().filter_map(source).collect();
                if sources.is_empty() || chart.lines.len() == MOST_LINES {
                    chart.surplus += usize::from(!sources.is_empty());
                    continue;
                }
                let known = known.get(&(label, run.is_some(), index)).filter(|it| it.curve.is_made_of(&sources));
                chart.lines.push(Line {
                    label: label.to_owned(),
                    run: run.map(str::to_owned),
                    tag: index,
                    swatch: members[0].swatch,
                    is_dimmed: members.iter().all(|it| it.is_dimmed),
                    is_loading: members.iter().any(|it| it.run.is_loading),
                    curve: known
                        .map_or_else(|| Curve::new(sources, run.is_none(), options).into(), |it| it.curve.clone()),
                });
            }
        }
        previous.filter(|previous| previous.is_same(&chart)).cloned().unwrap_or_else(|| Arc::new(chart))
    }

    fn is_same(&self, other: &Self) -> bool {
        let look = |line: &Line| (Arc::as_ptr(&line.curve), line.swatch, line.is_dimmed, line.is_loading);
        (self.surplus, self.unplaced) == (other.surplus, other.unplaced)
            && self.lines.iter().map(look).eq(other.lines.iter().map(look))
    }

    /// Which pattern of dashes each tag has, from 0 for none. Where there is a choice, validation has the first.
    pub fn dashes(&self) -> Vec<usize> {
        let mut dashes: Vec<usize> = Vec::new();
        for tag in &self.tags {
            let wish = if dashes.is_empty() { 0 } else { Split::of(tag) as usize };
            dashes.extend([wish].into_iter().chain((2..).take(self.tags.len())).find(|it| !dashes.contains(it)));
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
    fn new(sources: Vec<(Arc<Series>, Along)>, is_group: bool, options: &ChartOptions) -> Self {
        let weight = Some(options.smoothing.min(MOST_SMOOTHING)).filter(|&weight| weight > 0.0);
        let band = is_group.then(|| {
            let aggregate = Aggregate::new(&sources, options.statistic);
            let smoothed_edges = weight.map(|weight| aggregate.edges.clone().map(|it| Smoothed::new(it, weight)));
            Band { aggregate, smoothed_edges }
        });
        let (series, along) = match (&band, &options.x_axis) {
            (None, _) => sources[0].clone(),
            (Some(band), XAxis::Step) => (band.aggregate.centre.clone(), Along::Step),
            (Some(band), _) => (band.aggregate.centre.clone(), Along::Time { origin_secs: 0.0 }),
        };
        let places = |stretch: &Stretch| places(stretch, &along, options.x_scale());
        let xs = series.stretches().iter().map(places).fold(Extent::EMPTY, Extent::union);
        Self { smoothed: weight.map(|weight| Smoothed::new(series.clone(), weight)), series, along, band, xs, sources }
    }

    fn is_made_of(&self, sources: &[(Arc<Series>, Along)]) -> bool {
        self.sources.len() == sources.len()
            && self.sources.iter().zip(sources).all(|(a, b)| Arc::ptr_eq(&a.0, &b.0) && a.1.is_same(&b.1))
    }

    /// How many runs a group's curve is made of.
    pub fn members(&self) -> Option<usize> {
        self.band.as_ref().map(|_| self.sources.len())
    }
}

/// The points that have no place on the axis count as not finite.
fn places(stretch: &Stretch, along: &Along, scale: Scale) -> Extent {
    let Along::Step = along else {
        return along.place(stretch.points()).map(|(x, _)| if scale.holds(x) { x } else { f64::NAN }).collect();
    };
    let first = stretch.seek(0, |step| !scale.holds(step.as_f64()));
    let ends = [first, stretch.len() - 1].into_iter().filter(|_| first < stretch.len());
    Extent { non_finite: first, ..ends.map(|index| stretch.step(index).as_f64()).collect() }
}
