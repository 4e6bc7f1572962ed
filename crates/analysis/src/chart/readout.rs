//! The exact values under a pointer or a cursor.

use std::ops::RangeInclusive;

use trainscape_store::{Point, Step};

use super::{Curve, Figure};
use crate::XMapping;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Readout {
    /// The index of the line among the chart's lines.
    pub line: usize,
    pub x: f64,
    pub point: Point,
    pub smoothed: Option<f64>,
    /// A group's band, and how many runs it is made of.
    pub band: Option<([f64; 2], usize)>,
}

impl Curve {
    pub fn read(&self, line: usize, point: Point) -> Readout {
        let band = self.band.as_ref().and_then(|band| {
            let [low, high] = &band.aggregate.edges;
            let counts = &band.aggregate.counts;
            Some(([low.at(point.step)?.value, high.at(point.step)?.value], counts.at(point.step)?.value as usize))
        });
        let smoothed = self.smoothed.as_ref().and_then(|it| it.at(point.step));
        Readout { line, x: self.x_mapping.x(point), point, smoothed, band }
    }
}

impl Figure {
    /// Returns each line's last point at or before `step`.
    pub fn at_step(&self, step: Step) -> impl Iterator<Item = Readout> {
        let lines = self.chart.lines.iter().enumerate();
        lines.filter_map(move |(index, line)| Some(line.curve.read(index, line.curve.series.at(step)?)))
    }

    /// Returns each line's point that is nearest to `x`.
    pub fn near_x(&self, x: f64) -> impl Iterator<Item = Readout> {
        let lines = self.chart.lines.iter().enumerate();
        lines.filter_map(move |(index, line)| Some(line.curve.read(index, self.nearest(index, x)?)))
    }

    fn nearest(&self, line: usize, x: f64) -> Option<Point> {
        let Curve { series, x_mapping, .. } = &*self.chart.lines[line].curve;
        let distance = |other: f64| (self.x.scale.warp(other) - self.x.scale.warp(x)).abs();
        let nearer = |a: &Point, b: &Point| distance(x_mapping.x(*a)).total_cmp(&distance(x_mapping.x(*b)));
        if let XMapping::Step = x_mapping {
            return series.curve_from(Step(x.floor() as i64)).take(2).min_by(nearer);
        }
        let &(_, first, last) = self.columns[line].iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))?;
        // Among points that share an x, as those of one epoch do, the last is preferred.
        [last, first].into_iter().filter_map(|step| series.at(step)).min_by(nearer)
    }

    /// Returns the logged point nearest to a position, however crowded its column is. The position and `reach` are
    /// fractions of the axes, and `aspect` is width over height. What is off the vertical axis counts as being at its
    /// end.
    pub fn pick(&self, [across, up]: [f64; 2], reach: f64, aspect: f64) -> Option<Readout> {
        let x_range = self.x.value(across - reach)..=self.x.value(across + reach);
        let candidates = self.chart.lines.iter().enumerate().flat_map(|(index, line)| {
            let close = self.steps_at(index, &x_range).into_iter().flat_map(|steps| line.curve.series.within(steps));
            close.chain(self.nearest(index, self.x.value(across))).map(move |point| {
                let height =
                    if self.y.scale.holds(point.value) { self.y.fraction(point.value).clamp(0.0, 1.0) } else { 0.0 };
                let aside = (self.x.fraction(line.curve.x_mapping.x(point)) - across) * aspect;
                (aside * aside + (height - up).powi(2), index, point)
            })
        });
        let (_, index, point) = candidates.filter(|it| it.0.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(self.chart.lines[index].curve.read(index, point))
    }

    fn steps_at(&self, line: usize, x_range: &RangeInclusive<f64>) -> Vec<RangeInclusive<Step>> {
        match self.chart.lines[line].curve.x_mapping {
            XMapping::Step => vec![Step(x_range.start().ceil() as i64)..=Step(x_range.end().floor() as i64)],
            XMapping::Time { .. } => {
                self.columns[line].iter().filter(|it| x_range.contains(&it.0)).map(|it| it.1..=it.2).collect()
            }
            // Each point would cost a search of the other series, and one column may hold a whole epoch.
            XMapping::Series(_) => {
                let close = self.columns[line].iter().filter(|it| x_range.contains(&it.0));
                close.map(|it| Step(it.1.0.max(it.2.0.saturating_sub(200)))..=it.2).take(8).collect()
            }
        }
    }
}
