//! The exact values under a pointer or a cursor.

use std::ops::RangeInclusive;

use super::{Curve, Figure};
use crate::{
    analysis::Along,
    store::{Point, Step},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// Which of the chart's lines it is on.
    pub line: usize,
    pub x: f64,
    pub point: Point,
    pub smoothed: Option<f64>,
    /// A group's band, and how many runs that is of.
    pub band: Option<([f64; 2], usize)>,
}

impl Curve {
    pub(super) fn read(&self, line: usize, point: Point) -> Reading {
        let band = self.band.as_ref().and_then(|band| {
            let ([low, high], counts) = (&band.aggregate.edges, &band.aggregate.counts);
            Some(([low.at(point.step)?.value, high.at(point.step)?.value], counts.at(point.step)?.value as usize))
        });
        let smoothed = self.smoothed.as_ref().and_then(|it| it.at(point.step));
        Reading { line, x: self.along.x(point), point, smoothed, band }
    }
}

impl Figure {
    /// Each line's last point at or before `step`.
    pub fn at_step(&self, step: Step) -> impl Iterator<Item = Reading> {
        let lines = self.chart.lines.iter().enumerate();
        lines.filter_map(move |(index, line)| Some(line.curve.read(index, line.curve.series.at(step)?)))
    }

    /// Each line's point that is nearest to `x`.
    pub fn near_x(&self, x: f64) -> impl Iterator<Item = Reading> {
        let lines = self.chart.lines.iter().enumerate();
        lines.filter_map(move |(index, line)| Some(line.curve.read(index, self.nearest(index, x)?)))
    }

    fn nearest(&self, line: usize, x: f64) -> Option<Point> {
        let Curve { series, along, .. } = &*self.chart.lines[line].curve;
        let distance = |other: f64| (self.x.scale.warp(other) - self.x.scale.warp(x)).abs();
        let nearer = |a: &Point, b: &Point| distance(along.x(*a)).total_cmp(&distance(along.x(*b)));
        if let Along::Step = along {
            return series.curve_from(Step(x.floor() as i64)).take(2).min_by(nearer);
        }
        let &(_, first, last) = self.columns[line].iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)))?;
        // Of points that share a place, as those of one epoch do, the last.
        [last, first].into_iter().filter_map(|step| series.at(step)).min_by(nearer)
    }

    /// The logged point nearest to a spot, however crowded its column is. The spot and `reach` are fractions of the
    /// axes, and `aspect` is width over height. What is off the vertical axis counts as being at its end.
    pub fn pick(&self, [across, up]: [f64; 2], reach: f64, aspect: f64) -> Option<Reading> {
        let xs = self.x.value(across - reach)..=self.x.value(across + reach);
        let candidates = self.chart.lines.iter().enumerate().flat_map(|(index, line)| {
            let close = self.steps_at(index, &xs).into_iter().flat_map(|steps| line.curve.series.within(steps));
            close.chain(self.nearest(index, self.x.value(across))).map(move |point| {
                let height =
                    if self.y.scale.holds(point.value) { self.y.fraction(point.value).clamp(0.0, 1.0) } else { 0.0 };
                let aside = (self.x.fraction(line.curve.along.x(point)) - across) * aspect;
                (aside * aside + (height - up).powi(2), index, point)
            })
        });
        let (_, index, point) = candidates.filter(|it| it.0.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(self.chart.lines[index].curve.read(index, point))
    }

    fn steps_at(&self, line: usize, xs: &RangeInclusive<f64>) -> Vec<RangeInclusive<Step>> {
        match self.chart.lines[line].curve.along {
            Along::Step => vec![Step(xs.start().ceil() as i64)..=Step(xs.end().floor() as i64)],
            Along::Time { .. } => {
                self.columns[line].iter().filter(|it| xs.contains(&it.0)).map(|it| it.1..=it.2).collect()
            }
            // Each point would cost a search of the other series, and one column may hold a whole epoch.
            Along::Series(_) => {
                let close = self.columns[line].iter().filter(|it| xs.contains(&it.0));
                close.map(|it| Step(it.1.0.max(it.2.0.saturating_sub(200)))..=it.2).take(8).collect()
            }
        }
    }
}
