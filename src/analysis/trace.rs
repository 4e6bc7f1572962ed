//! Reduces a series to what some columns of pixels can show of it, losing no extreme.

use std::collections::BTreeMap;

use super::Axis;
use crate::store::{Extent, Series, Status, Step, Stretch};

/// Abandoned attempts that are drawn apart. Any more are drawn as one band, which bounds the work.
const SEPARATE_ATTEMPTS: usize = 8;

/// The points that fall in one column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    pub column: i64,
    pub first_step: Step,
    pub last_step: Step,
    pub extent: Extent,
    pub count: usize,
    /// Whether its last value is above its first, which decides the order in which a line visits its extremes.
    is_rising: bool,
}

impl Bin {
    fn merge(&mut self, other: Self) {
        self.first_step = self.first_step.min(other.first_step);
        self.last_step = self.last_step.max(other.last_step);
        self.extent = self.extent.union(other.extent);
        self.count += other.count;
    }

    pub fn is_above(&self, values: Axis) -> bool {
        self.extent.finite().is_some_and(|(_, max)| values.fraction(max) > 1.001)
    }

    pub fn is_below(&self, values: Axis) -> bool {
        self.extent.finite().is_some_and(|(min, _)| values.fraction(min) < -0.001)
    }

    /// Step and value of the one or two corners that a line has here. None if no value is finite.
    pub fn corners(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let Extent { min, max, .. } = self.extent;
        let (from, to) = if self.is_rising { (min, max) } else { (max, min) };
        let count = usize::from(min <= max) + usize::from(min < max);
        [[self.first_step.as_f64(), from], [self.last_step.as_f64(), to]].into_iter().take(count)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    pub curve: Vec<Bin>,
    pub strays: Vec<Bin>,
    pub superseded: Vec<Vec<Bin>>,
}

impl Trace {
    /// Looks only at the steps from `min` to `max` and the nearest point beyond each, so that lines reach the edges.
    pub fn new(series: &Series, (min, max): (f64, f64), columns: usize) -> Self {
        let grid = Grid { min, max, columns_per_step: columns as f64 / (max - min), columns: columns as i64 };
        let mut superseded: Vec<Vec<Bin>> = series.with_status(Status::Superseded).map(|it| grid.bins(it)).collect();
        if superseded.len() > SEPARATE_ATTEMPTS {
            superseded = vec![merged(superseded.into_iter().flatten())];
        }
        let mut curve: Vec<Bin> = series.with_status(Status::Current).flat_map(|it| grid.bins(it)).collect();
        curve.dedup_by(|later, earlier| {
            let is_shared = later.column == earlier.column && (0..grid.columns).contains(&later.column);
            if is_shared {
                earlier.merge(*later);
            }
            is_shared
        });
        let before = curve.iter().take_while(|bin| bin.column < 0).count();
        curve.drain(..before.saturating_sub(1));
        curve.truncate(curve.partition_point(|bin| bin.column < grid.columns) + 1);

        Self { curve, strays: merged(series.with_status(Status::Stray).flat_map(|it| grid.bins(it))), superseded }
    }

    /// The runs of bins that a line joins: it breaks where no value is finite.
    pub fn unbroken(bins: &[Bin]) -> impl Iterator<Item = &[Bin]> {
        bins.split(|bin| bin.extent.finite().is_none()).filter(|piece| !piece.is_empty())
    }

    /// The steps at which to mark the bins that pass `test`, at least `gap` columns apart so that marks stay legible.
    pub fn marks(&self, gap: i64, test: impl Fn(&Bin) -> bool) -> Vec<f64> {
        let mut marked: Vec<&Bin> = self.standing().filter(|bin| test(bin)).collect();
        marked.dedup_by(|later, earlier| (later.column - earlier.column).abs() < gap);
        marked.iter().map(|bin| bin.first_step.as_f64()).collect()
    }

    /// The bins of all points that are not superseded.
    pub fn standing(&self) -> impl Iterator<Item = &Bin> + Clone {
        self.curve.iter().chain(&self.strays)
    }
}

fn merged(bins: impl Iterator<Item = Bin>) -> Vec<Bin> {
    let mut by_column = BTreeMap::<i64, Bin>::new();
    for bin in bins {
        by_column.entry(bin.column).and_modify(|known| known.merge(bin)).or_insert(bin);
    }
    by_column.into_values().collect()
}

struct Grid {
    min: f64,
    max: f64,
    columns_per_step: f64,
    columns: i64,
}

impl Grid {
    /// -1 to the left of the grid, and `columns` to its right.
    fn column(&self, step: Step) -> i64 {
        match step.as_f64() {
            step if step < self.min => -1,
            step if step > self.max => self.columns,
            step => (((step - self.min) * self.columns_per_step) as i64).min(self.columns - 1),
        }
    }

    fn bins(&self, stretch: &Stretch) -> Vec<Bin> {
        let mut bins = Vec::new();
        let mut start = stretch.seek(0, |step| step.as_f64() < self.min).saturating_sub(1);
        while start < stretch.len() {
            let first = stretch.point(start);
            let column = self.column(first.step);
            let is_beyond = column == self.columns;
            let end = if is_beyond { start + 1 } else { stretch.seek(start + 1, |step| self.column(step) <= column) };
            let (last, extent) = (stretch.point(end - 1), stretch.extent(start..end));
            let is_rising = last.value > first.value;
            bins.push(Bin {
                column,
                first_step: first.step,
                last_step: last.step,
                extent,
                count: end - start,
                is_rising,
            });
            start = if is_beyond { stretch.len() } else { end };
        }
        bins
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::run_of;

    fn trace(points: &[(i64, f64)], window: (f64, f64), columns: usize) -> Trace {
        Trace::new(&run_of(0, "run", &[("tag", points)]).series["tag"], window, columns)
    }

    #[test]
    fn a_one_step_spike_shows_at_every_zoom() {
        let points: Vec<_> = (0..100_000).map(|step| (step, if step == 61_803 { 9.0 } else { 1.0 })).collect();
        for reach in [5.0, 300.0, 20_000.0, 1e6] {
            let curve = trace(&points, (61_803.0 - reach, 61_803.0 + reach), 200).curve;
            assert!(curve.len() <= 202);
            assert_eq!(curve.iter().flat_map(Bin::corners).filter(|corner| corner[1] > 8.0).count(), 1);
        }
        assert_eq!(trace(&points, (0.0, 99_999.0), 200).curve.iter().map(|bin| bin.count).sum::<usize>(), 100_000);
    }

    #[test]
    fn a_line_reaches_the_edges_of_a_window_between_points() {
        let curve = trace(&[(0, 0.0), (10, 1.0), (20, 2.0), (30, 3.0)], (12.0, 18.0), 100).curve;
        assert_eq!(curve.iter().flat_map(Bin::corners).collect::<Vec<_>>(), [[10.0, 1.0], [20.0, 2.0]]);
    }

    #[test]
    fn a_line_breaks_at_nan() {
        let curve = trace(&[(0, 1.0), (1, 2.0), (2, f64::NAN), (3, 4.0)], (0.0, 3.0), 100).curve;
        assert_eq!(Trace::unbroken(&curve).map(<[Bin]>::len).collect::<Vec<_>>(), [2, 1]);
    }

    #[test]
    fn countless_restarts_cost_no_more_than_one() {
        let points: Vec<_> = (0..50_000).map(|index| (index % 50, index as f64)).collect();
        let superseded = trace(&points, (0.0, 49.0), 100).superseded;
        assert_eq!((superseded.len(), superseded[0].iter().map(|bin| bin.count).sum::<usize>()), (1, 49_950));
    }
}
