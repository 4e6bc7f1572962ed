//! Where a point lies along a chart's horizontal axis.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use trainscape_store::{Point, Run, Series, Tag};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum XAxis {
    #[default]
    Step,
    /// The time since the run's first point.
    RelativeTime,
    WallTime,
    /// Another metric of the same run.
    Series(Tag),
}

impl XAxis {
    pub fn title(&self) -> &str {
        match self {
            Self::Step => "step",
            Self::RelativeTime => "relative time",
            Self::WallTime => "wall time",
            Self::Series(tag) => tag,
        }
    }
}

/// An [`XAxis`] for one run.
#[derive(Clone)]
pub enum XMapping {
    Step,
    Time { origin_secs: f64 },
    Series(Arc<Series>),
}

impl XMapping {
    /// Returns `None` if the run lacks what the axis needs.
    pub fn new(axis: &XAxis, run: &Run) -> Option<Self> {
        let start_secs = || {
            let firsts = run.series.values().filter_map(|series| series.segments().first());
            firsts.map(|segment| segment.point(0).wall_time).filter(|time| time.is_finite()).reduce(f64::min)
        };
        match axis {
            XAxis::Step => Some(Self::Step),
            XAxis::RelativeTime => start_secs().map(|origin_secs| Self::Time { origin_secs }),
            XAxis::WallTime => start_secs().map(|_| Self::Time { origin_secs: 0.0 }),
            XAxis::Series(tag) => run.series.get(tag).cloned().map(Self::Series),
        }
    }

    /// Returns the x of a point, or NaN where it is not known. Another series gives its value at the point's step, or
    /// else its last before that.
    #[inline]
    pub fn x(&self, point: Point) -> f64 {
        match self {
            Self::Step => point.step.as_f64(),
            Self::Time { origin_secs } => point.wall_time - origin_secs,
            Self::Series(other) => other.at(point.step).map_or(f64::NAN, |it| it.value),
        }
    }

    /// Computes `x` for each of `points`, whose steps never fall, but without a search for each.
    pub fn place(&self, points: impl Iterator<Item = Point>) -> impl Iterator<Item = (f64, Point)> {
        let mut ahead = None;
        let mut x = f64::NAN;
        points.map(move |point| {
            let Self::Series(other) = self else { return (self.x(point), point) };
            let ahead = ahead.get_or_insert_with(|| other.curve_from(point.step).peekable());
            while let Some(passed) = ahead.next_if(|it| it.step <= point.step) {
                x = passed.value;
            }
            (x, point)
        })
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Step, Self::Step) => true,
            (Self::Time { origin_secs: a }, Self::Time { origin_secs: b }) => a.to_bits() == b.to_bits(),
            (Self::Series(a), Self::Series(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}
