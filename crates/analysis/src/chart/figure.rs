//! A chart at one zoom and size: its axes, its lines reduced to pixel columns, and notes on omitted data.

use std::sync::Arc;

use trainscape_base::text;
use trainscape_store::{Extent, Series, Step};

use super::{Chart, Curve};
use crate::{
    Axis, Bin, Downsampled, Grid, Scale, XMapping, brief,
    series::{range, smoothing::Smoothed},
};

const X_PADDING: f64 = 0.015;
const Y_PADDING: f64 = 0.07;

/// The part of a chart to show. `None` shows all there is along that axis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Window {
    pub x: Option<(f64, f64)>,
    pub y: Option<(f64, f64)>,
}

/// One line, ready to draw.
pub struct Drawn {
    pub raw: Downsampled,
    pub smoothed: Option<Downsampled>,
    /// The low and the high edge of a group's band.
    pub edges: Option<[Downsampled; 2]>,
    /// Where some of a group's runs were not finite.
    pub partly_non_finite: Option<Downsampled>,
    pub restarts: Vec<f64>,
}

pub struct Figure {
    pub chart: Arc<Chart>,
    pub x: Axis,
    pub y: Axis,
    /// The horizontal axis without a zoom.
    pub whole_x: Axis,
    /// The key to the marks, and all that is left out.
    pub notes: Vec<String>,
    /// For each line that is not drawn by step, the x and the steps of each column.
    pub(super) columns: Vec<Vec<(f64, Step, Step)>>,
}

impl Figure {
    /// `ticks` is about how many each axis has room for. The lines are returned separately, since they are large and
    /// needed once.
    pub fn new(chart: Arc<Chart>, window: Window, columns: usize, ticks: [f64; 2]) -> (Self, Vec<Drawn>) {
        let options = &chart.options;
        let x_extent = chart.lines.iter().map(|line| line.curve.x_extent).fold(Extent::EMPTY, Extent::union);
        let whole_x = Axis::new(options.x_scale(), x_extent.finite().unwrap_or((1.0, 1.0)), ticks[0]).padded(X_PADDING);
        // The zoom is shared, and a metric that counts epochs may have nothing where one that counts batches is zoomed.
        let zoom =
            window.x.filter(|&(min, max)| min <= x_extent.max && max >= x_extent.min && options.x_scale().holds(min));
        let x = zoom.map_or(whole_x, |zoom| Axis::new(options.x_scale(), zoom, ticks[0]));

        let grid = Grid { x, columns, values: if options.is_log_y { Scale::Log } else { Scale::Linear } };
        let drawn: Vec<Drawn> = chart.lines.iter().map(|line| Drawn::new(&line.curve, &grid)).collect();
        let downsampled: Vec<&Downsampled> =
            drawn.iter().flat_map(|it| it.edges.iter().flatten().chain([&it.raw])).collect();
        let full = range::full(&downsampled);
        let y = if let Some(zoom) = window.y.filter(|zoom| grid.values.holds(zoom.0)) {
            Axis::new(grid.values, zoom, ticks[1])
        } else {
            let extent = if options.clips_outliers { range::without_outliers(&downsampled, grid.values) } else { full };
            extent
                .finite()
                .map_or(Axis::blank(grid.values), |range| Axis::new(grid.values, range, ticks[1]).padded(Y_PADDING))
        };

        let mut notes = notes(&chart, &drawn, y, full, x_extent.non_finite);
        notes.extend((window.x.is_some() && zoom.is_none()).then(|| "shown whole: nothing in the zoom".to_owned()));
        let index = |(line, drawn): (&super::Line, &Drawn)| match line.curve.x_mapping {
            XMapping::Step => Vec::new(),
            _ => drawn.raw.curve.iter().map(|bin| (bin.x[0], bin.first_step, bin.last_step)).collect(),
        };
        let columns = chart.lines.iter().zip(&drawn).map(index).collect();
        (Self { chart, x, y, whole_x, notes, columns }, drawn)
    }
}

impl Drawn {
    pub(super) fn new(Curve { series, x_mapping, smoothed, band, .. }: &Curve, grid: &Grid) -> Self {
        let edge = |series: &Series, smoothed: Option<&Smoothed>| {
            smoothed
                .map_or_else(|| grid.trace(series, x_mapping), |smoothed| grid.smoothed(series, smoothed, x_mapping))
        };
        let edges = band.as_ref().map(|band| {
            [0, 1].map(|side| edge(&band.aggregate.edges[side], band.smoothed_edges.as_ref().map(|it| &it[side])))
        });
        let restarts =
            series.restarts().map(|point| x_mapping.x(point)).filter(|x| (grid.x.min..=grid.x.max).contains(x));
        Self {
            raw: grid.trace(series, x_mapping),
            smoothed: smoothed.as_ref().map(|smoothed| grid.smoothed(series, smoothed, x_mapping)),
            edges,
            partly_non_finite: band.as_ref().map(|band| grid.trace(&band.aggregate.partly_non_finite, x_mapping)),
            restarts: restarts.collect(),
        }
    }
}

fn notes(chart: &Chart, drawn: &[Drawn], y: Axis, full: Extent, without_x: usize) -> Vec<String> {
    let bins =
        || drawn.iter().flat_map(|it| it.partly_non_finite.iter().chain([&it.raw])).flat_map(Downsampled::active);
    let total = |count: fn(&Bin) -> usize| bins().map(count).sum::<usize>();
    let counted = |count: usize, note: &dyn Fn(String) -> String| (count > 0).then(|| note(text::grouped(count)));
    let x_title = text::shorten(&chart.x_title(), 24);
    let x_fault = if chart.options.x_scale() == Scale::Log {
        format!("at {x_title} ≤ 0")
    } else {
        format!("with no {x_title}")
    };
    let ranks = chart.lines.iter().filter(|line| line.run.is_some()).filter_map(|line| line.curve.members()).max();
    let notes = [
        chart.lines.iter().any(|line| line.is_loading).then(|| "still loading".to_owned()),
        ranks.map(|count| format!("mean and range of {count} ranks")),
        counted(total(|bin| bin.extent.non_finite), &|count| format!("× {count} NaN or Inf")),
        (full.finite().is_some() && y.fraction(full.max) > 1.001).then(|| format!("▲ up to {}", brief(full.max))),
        (full.finite().is_some() && y.fraction(full.min) < -0.001).then(|| format!("▼ down to {}", brief(full.min))),
        counted(total(|bin| bin.non_positive), &|count| format!("○ {count} at or below 0")),
        counted(without_x, &|count| format!("{count} {x_fault} left out")),
        Some(drawn.iter().map(|it| it.restarts.len()).sum())
            .filter(|&it| it > 0)
            .map(|it| text::counted(it, "restart")),
        (chart.unplaced > 0).then(|| format!("{} with no {x_title}", text::counted(chart.unplaced, "run"))),
        (chart.omitted > 0).then(|| format!("{} not drawn", text::counted(chart.omitted, "more line"))),
    ];
    notes.into_iter().flatten().collect()
}
