//! A chart at one zoom and size: its axes, its lines reduced to pixel columns, and what it must own up to.

use std::sync::Arc;

use super::{Chart, Curve};
use crate::{
    analysis::{Along, Axis, Bin, Grid, Scale, Trace, brief, range, smoothing::Smoothed},
    store::{Extent, Series, Step},
    text,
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
    pub raw: Trace,
    pub smoothed: Option<Trace>,
    /// The low and the high edge of a group's band.
    pub edges: Option<[Trace; 2]>,
    /// Where some of a group's runs were not finite.
    pub partly_broken: Option<Trace>,
    pub restarts: Vec<f64>,
}

pub struct Figure {
    pub chart: Arc<Chart>,
    pub x: Axis,
    pub y: Axis,
    /// What the horizontal axis is without a zoom.
    pub whole_x: Axis,
    /// The key to the marks, and all that is left out.
    pub notes: Vec<String>,
    /// For each line that is not drawn by step, the place and the steps of each column.
    pub(super) columns: Vec<Vec<(f64, Step, Step)>>,
}

impl Figure {
    /// `ticks` is about how many each axis has room for. The lines come apart, since they are large and needed once.
    pub fn new(chart: Arc<Chart>, window: Window, columns: usize, ticks: [f64; 2]) -> (Self, Vec<Drawn>) {
        let options = &chart.options;
        let xs = chart.lines.iter().map(|line| line.curve.xs).fold(Extent::EMPTY, Extent::union);
        let whole_x = Axis::new(options.x_scale(), xs.finite().unwrap_or((1.0, 1.0)), ticks[0]).padded(X_PADDING);
        // The zoom is shared, and a metric that counts epochs may have nothing where one that counts batches is zoomed.
        let zoom = window.x.filter(|&(min, max)| min <= xs.max && max >= xs.min && options.x_scale().holds(min));
        let x = zoom.map_or(whole_x, |zoom| Axis::new(options.x_scale(), zoom, ticks[0]));

        let grid = Grid { x, columns, values: if options.is_log_y { Scale::Log } else { Scale::Linear } };
        let drawn: Vec<Drawn> = chart.lines.iter().map(|line| Drawn::new(&line.curve, &grid)).collect();
        let traces: Vec<&Trace> = drawn.iter().flat_map(|it| it.edges.iter().flatten().chain([&it.raw])).collect();
        let full = range::full(&traces);
        let y = if let Some(zoom) = window.y.filter(|zoom| grid.values.holds(zoom.0)) {
            Axis::new(grid.values, zoom, ticks[1])
        } else {
            let extent = if options.clips_outliers { range::without_outliers(&traces, grid.values) } else { full };
            extent
                .finite()
                .map_or(Axis::blank(grid.values), |range| Axis::new(grid.values, range, ticks[1]).padded(Y_PADDING))
        };

        let mut notes = notes(&chart, &drawn, y, full, xs.non_finite);
        notes.extend((window.x.is_some() && zoom.is_none()).then(|| "shown whole: nothing in the zoom".to_owned()));
        let index = |(line, drawn): (&super::Line, &Drawn)| match line.curve.along {
            Along::Step => Vec::new(),
            _ => drawn.raw.curve.iter().map(|bin| (bin.x[0], bin.first_step, bin.last_step)).collect(),
        };
        let columns = chart.lines.iter().zip(&drawn).map(index).collect();
        (Self { chart, x, y, whole_x, notes, columns }, drawn)
    }
}

impl Drawn {
    fn new(Curve { series, along, smoothed, band, .. }: &Curve, grid: &Grid) -> Self {
        let edge = |series: &Series, smoothed: Option<&Smoothed>| {
            smoothed.map_or_else(|| grid.trace(series, along), |smoothed| grid.smoothed(series, smoothed, along))
        };
        let edges = band.as_ref().map(|band| {
            [0, 1].map(|side| edge(&band.aggregate.edges[side], band.smoothed_edges.as_ref().map(|it| &it[side])))
        });
        let restarts = series.restarts().map(|point| along.x(point)).filter(|x| (grid.x.min..=grid.x.max).contains(x));
        Self {
            raw: grid.trace(series, along),
            smoothed: smoothed.as_ref().map(|smoothed| grid.smoothed(series, smoothed, along)),
            edges,
            partly_broken: band.as_ref().map(|band| grid.trace(&band.aggregate.partly_broken, along)),
            restarts: restarts.collect(),
        }
    }
}

fn notes(chart: &Chart, drawn: &[Drawn], y: Axis, full: Extent, without_x: usize) -> Vec<String> {
    let bins = || drawn.iter().flat_map(|it| it.partly_broken.iter().chain([&it.raw])).flat_map(Trace::standing);
    let total = |count: fn(&Bin) -> usize| bins().map(count).sum::<usize>();
    let counted = |count: usize, note: &dyn Fn(String) -> String| (count > 0).then(|| note(text::grouped(count)));
    let x_title = text::shorten(chart.options.x_axis.title(), 24);
    let x_fault = if chart.options.x_scale() == Scale::Log {
        format!("at {x_title} ≤ 0")
    } else {
        format!("with no {x_title}")
    };
    let notes = [
        chart.lines.iter().any(|line| line.is_loading).then(|| "still loading".to_owned()),
        counted(total(|bin| bin.extent.non_finite), &|count| format!("× {count} NaN or Inf")),
        (full.finite().is_some() && y.fraction(full.max) > 1.001).then(|| format!("▲ up to {}", brief(full.max))),
        (full.finite().is_some() && y.fraction(full.min) < -0.001).then(|| format!("▼ down to {}", brief(full.min))),
        counted(total(|bin| bin.non_positive), &|count| format!("○ {count} at or below 0")),
        counted(without_x, &|count| format!("{count} {x_fault} left out")),
        Some(drawn.iter().map(|it| it.restarts.len()).sum())
            .filter(|&it| it > 0)
            .map(|it| text::counted(it, "restart")),
        (chart.unplaced > 0).then(|| format!("{} with no {x_title}", text::counted(chart.unplaced, "run"))),
        (chart.surplus > 0).then(|| format!("{} not drawn", text::counted(chart.surplus, "more line"))),
    ];
    notes.into_iter().flatten().collect()
}
