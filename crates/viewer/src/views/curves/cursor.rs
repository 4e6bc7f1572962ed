//! Draws the time cursor, and finds the point of a curve that a ray points at.

use glam::Vec3;
use trainscape_analysis::{
    Bin, XAxis, brief,
    chart::{LaneFigure, Readout},
    exact,
};
use trainscape_base::text;
use trainscape_engine::{
    camera::Ray,
    scene::{LineSet, Parts, PointCloud},
};
use trainscape_store::Step;

use super::layout::{Layout, TOP};
use crate::{
    state::hover::{HoverInfo, facts},
    theme::Palette,
};

/// When X is another metric, one column may hold a whole epoch. Only this many of its last steps are searched.
const MOST_STEPS_IN_A_COLUMN: i64 = 200;

/// Returns the value at which a line is drawn.
fn drawn_value(readout: &Readout) -> f64 {
    readout.smoothed.unwrap_or(readout.point.value)
}

/// Marks each line at the step that is pointed at, or else at `cursor`.
pub fn describe(figure: &LaneFigure, cursor: Option<Step>, pointed: Option<&HoverInfo>, palette: &Palette) -> Parts {
    let mut parts = Parts::default();
    let is_by_step = figure.chart.options.x_axis == XAxis::Step;
    let is_on_axis = |x: f64| (figure.x.min..=figure.x.max).contains(&x);
    let step = pointed.and_then(|pointed| Some(pointed.point?.step)).or(cursor);
    let Some(step) = step.filter(|step| !is_by_step || is_on_axis(step.as_f64())) else { return parts };
    let layout = Layout::of(figure);

    // Along any other axis, a step is at another place in each lane.
    if is_by_step {
        let x = layout.x(step.as_f64());
        let front = layout.front();
        let outline = vec![vec![[x, 0.0, front], [x, 0.0, -front], [x, TOP, -front]]];
        parts.add("line", LineSet::default().lines(outline).color(palette.accent.opacity(0.7)).width(1.25));
    }

    let mut markers = PointCloud::default().size(8.0).color(palette.text);
    let mut drop_lines = Vec::new();
    for (lane, line) in figure.chart.lines.iter().enumerate() {
        let pointed = pointed.filter(|it| it.run == line.run && it.label == line.label).and_then(|it| it.point);
        let readout = pointed.or_else(|| line.curve.series.at(step)).map(|point| line.curve.read(lane, point));
        let Some(readout) = readout.filter(|readout| is_on_axis(readout.x)) else { continue };
        let marker = layout.mark(readout.x, drawn_value(&readout), lane);
        markers.points.push(marker.into());
        if pointed.is_some() {
            let halo = PointCloud::default().points(vec![marker.into()]).size(20.0).color(palette.text.opacity(0.25));
            parts.add("halo", halo);
        }
        drop_lines.push(vec![marker.into(), marker.with_y(0.0).into()]);
    }
    parts.add("drops", LineSet::default().lines(drop_lines).color(palette.accent.opacity(0.3)).width(1.0));
    parts.add("beads", markers);
    parts
}

/// Returns the logged point that `ray` passes nearest to, within `reach` radians.
pub fn pick(figure: &LaneFigure, ray: Ray, reach: f32) -> Option<HoverInfo> {
    let layout = Layout::of(figure);
    let (lane, bin) = nearest_bin(figure, ray, reach)?;
    let line = &figure.chart.lines[lane];
    let series = &line.curve.series;
    let value = figure.y.value((spot_in_bin(&layout, bin, lane, ray).y / TOP).into());
    let first_step = match figure.chart.options.x_axis {
        XAxis::Series(_) => bin.first_step.max(Step(bin.last_step.0.saturating_sub(MOST_STEPS_IN_A_COLUMN))),
        _ => bin.first_step,
    };
    // A smoothed line hardly changes within a column.
    let point = if figure.drawn[lane].smoothed.is_some() {
        series.at(bin.last_step)?
    } else {
        series
            .within(first_step..=bin.last_step)
            .min_by(|a, b| (a.value - value).abs().total_cmp(&(b.value - value).abs()))?
    };

    let readout = line.curve.read(lane, point);
    Some(HoverInfo {
        run: line.run.clone(),
        label: line.label.clone(),
        swatch: line.swatch,
        point: Some(point),
        facts: facts_of(figure, &readout),
        spot: layout.mark(readout.x, drawn_value(&readout), lane).into(),
        choice: None,
    })
}

fn facts_of(figure: &LaneFigure, readout: &Readout) -> Vec<(String, String)> {
    let x_axis = &figure.chart.options.x_axis;
    let mut facts = facts([("step", text::grouped(readout.point.step))]);
    if let XAxis::Series(tag) = x_axis {
        facts.push((tag.to_string(), exact(readout.x)));
    } else if *x_axis != XAxis::Step {
        facts.push((figure.chart.x_title(), figure.x.label(readout.x)));
    }
    facts.push((figure.tag().to_string(), exact(readout.point.value)));
    facts.extend(readout.smoothed.map(|smoothed| ("smoothed".to_owned(), brief(smoothed))));
    if let Some(([low, high], runs)) = readout.band {
        facts
            .push(("band".to_owned(), format!("{} to {}, of {}", brief(low), brief(high), text::counted(runs, "run"))));
    }
    facts
}

/// Returns the spot on a bin's upright extent that is nearest to the ray.
fn spot_in_bin(layout: &Layout, bin: &Bin, lane: usize, ray: Ray) -> Vec3 {
    let (low, high) = bin.extent.finite().unwrap_or((f64::NAN, f64::NAN));
    let [low, high] = [low, high].map(|value| layout.mark(bin.x[0], value, lane));
    let level = ray.direction.with_y(0.0);
    let passing = ray.origin.y + ray.direction.y * (low - ray.origin).dot(level) / level.length_squared().max(1e-6);
    low.with_y(passing.max(low.y).min(high.y))
}

fn nearest_bin(figure: &LaneFigure, ray: Ray, reach: f32) -> Option<(usize, &Bin)> {
    let layout = Layout::of(figure);
    let is_by_step = figure.chart.options.x_axis == XAxis::Step;
    let heading = ray.direction.with_y(0.0).normalize_or_zero();
    let tolerance = reach * (ray.origin.length() + 1.0);
    let bins = figure.drawn.iter().enumerate().flat_map(|(lane, drawn)| {
        let mut near = &drawn.smoothed.as_ref().unwrap_or(&drawn.raw).curve[..];
        // Seen from above, the ray crosses each lane once. Where the bins are in order, only those near there count.
        if is_by_step {
            let aside =
                |bin: &Bin| heading.cross(spot_in_bin(&layout, bin, lane, ray) - ray.origin).y * heading.z.signum();
            near = &near[near.partition_point(|bin| aside(bin) < -tolerance)..];
            near = &near[..near.partition_point(|bin| aside(bin) <= tolerance)];
        }
        near.iter().chain(&drawn.raw.strays).filter(|bin| !bin.is_outside).map(move |bin| (lane, bin))
    });
    let angles = bins.map(|(lane, bin)| (ray.miss(spot_in_bin(&layout, bin, lane, ray)), lane, bin));
    let (_, lane, bin) = angles.filter(|(angle, ..)| *angle <= reach).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((lane, bin))
}
