//! Reduces a series to what some columns of pixels can show of it, losing no extreme.

use std::collections::BTreeMap;

use super::{Axis, Scale, along::Along, smoothing::Smoothed};
use crate::store::{Extent, Point, Series, Status, Step, Stretch};

/// Abandoned attempts that are drawn apart. Any more are drawn as one band, which bounds the work.
const SEPARATE_ATTEMPTS: usize = 8;
/// The same for the times that a curve may cross the chart, when it is drawn against a metric that goes to and fro.
const SEPARATE_CROSSINGS: usize = 16;

/// Consecutive points that fall in one column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    pub column: i64,
    pub first_step: Step,
    pub last_step: Step,
    /// Of its first and last point.
    pub x: [f64; 2],
    pub extent: Extent,
    pub count: usize,
    /// Points at or below zero, which a logarithmic axis leaves out of `extent`.
    pub non_positive: usize,
    /// It is the nearest point beyond an edge, and is there for the line to reach that edge.
    pub is_outside: bool,
    /// Whether its last value is above its first, which decides the order in which a line visits its extremes.
    is_rising: bool,
}

impl Bin {
    fn merge(&mut self, later: Self) {
        self.first_step = self.first_step.min(later.first_step);
        self.last_step = self.last_step.max(later.last_step);
        self.x[1] = later.x[1];
        self.extent = self.extent.union(later.extent);
        self.count += later.count;
        self.non_positive += later.non_positive;
    }

    pub fn is_above(&self, values: Axis) -> bool {
        self.extent.finite().is_some_and(|(_, max)| values.fraction(max) > 1.001)
    }

    pub fn is_below(&self, values: Axis) -> bool {
        self.extent.finite().is_some_and(|(min, _)| values.fraction(min) < -0.001)
    }

    /// X and value of the one or two corners that a line has here. None if no value can be drawn.
    pub fn corners(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let Extent { min, max, .. } = self.extent;
        let (from, to) = if self.is_rising { (min, max) } else { (max, min) };
        let count = usize::from(min <= max) + usize::from(min < max);
        [[self.x[0], from], [self.x[1], to]].into_iter().take(count)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    pub curve: Vec<Bin>,
    pub strays: Vec<Bin>,
    pub superseded: Vec<Vec<Bin>>,
}

impl Trace {
    /// The runs of bins that a line joins: it breaks where no value can be drawn.
    pub fn unbroken(bins: &[Bin]) -> impl Iterator<Item = &[Bin]> {
        bins.split(|bin| bin.extent.finite().is_none()).filter(|piece| !piece.is_empty())
    }

    /// Where to mark the bins that pass `test`, at least `gap` columns apart so that marks stay legible.
    pub fn marks(&self, gap: i64, test: impl Fn(&Bin) -> bool) -> Vec<f64> {
        let mut marked: Vec<&Bin> = self.standing().filter(|bin| test(bin)).collect();
        marked.dedup_by(|later, earlier| (later.column - earlier.column).abs() < gap);
        marked.iter().map(|bin| bin.x[0]).collect()
    }

    /// The bins in sight, of all points that are not superseded.
    pub fn standing(&self) -> impl Iterator<Item = &Bin> + Clone {
        self.curve.iter().chain(&self.strays).filter(|bin| !bin.is_outside)
    }
}

/// The columns that series are reduced to.
#[derive(Clone, Copy)]
pub struct Grid {
    pub x: Axis,
    pub columns: usize,
    pub values: Scale,
}

impl Grid {
    /// By step, it looks only at the points in sight, and mostly at the store's pyramid in place of them.
    pub fn trace(&self, series: &Series, along: &Along) -> Trace {
        let bins = |stretch: &Stretch| match along {
            Along::Step if self.values != Scale::Log || stretch.extent(0..stretch.len()).min > 0.0 => {
                self.skim(stretch)
            }
            _ => self.scan(along, (self.start(stretch, along)..stretch.len()).map(|index| stretch.point(index))),
        };
        let mut superseded: Vec<Vec<Bin>> = series.with_status(Status::Superseded).map(bins).collect();
        if superseded.len() > SEPARATE_ATTEMPTS {
            superseded = vec![by_column(superseded.into_iter().flatten())];
        }
        let curve = joined(series.with_status(Status::Current).flat_map(bins).collect());
        Trace { curve, strays: by_column(series.with_status(Status::Stray).flat_map(bins)), superseded }
    }

    pub fn smoothed(&self, series: &Series, smoothed: &Smoothed, along: &Along) -> Trace {
        let bins = |(place, stretch)| self.scan(along, smoothed.points(place, self.start(stretch, along)));
        Trace { curve: joined(series.stretches().iter().enumerate().flat_map(bins).collect()), ..Trace::default() }
    }

    /// -1 to the left of the grid, and `columns` to its right.
    fn column(&self, x: f64) -> i64 {
        let columns = self.columns as i64;
        match x {
            _ if x < self.x.min => -1,
            _ if x > self.x.max => columns,
            _ => ((self.x.fraction(x) * columns as f64) as i64).min(columns - 1),
        }
    }

    /// The first point worth looking at.
    fn start(&self, stretch: &Stretch, along: &Along) -> usize {
        let Along::Step = along else { return 0 };
        let first = stretch.seek(0, |step| step.as_f64() < self.x.min);
        first - usize::from(first > 0 && self.x.scale.holds(stretch.step(first - 1).as_f64()))
    }

    fn bin(&self, x: f64, Point { step, .. }: Point) -> Bin {
        let column = self.column(x);
        Bin {
            column,
            first_step: step,
            last_step: step,
            x: [x; 2],
            extent: Extent::EMPTY,
            count: 0,
            non_positive: 0,
            is_outside: !(0..self.columns as i64).contains(&column),
            is_rising: false,
        }
    }

    fn skim(&self, stretch: &Stretch) -> Vec<Bin> {
        let (mut bins, mut start) = (Vec::new(), self.start(stretch, &Along::Step));
        while start < stretch.len() {
            let first = stretch.point(start);
            let bin = self.bin(first.step.as_f64(), first);
            let is_within = |step: Step| !bin.is_outside && self.column(step.as_f64()) <= bin.column;
            let end = stretch.seek(start + 1, is_within);
            let last = stretch.point(end - 1);
            bins.push(Bin {
                last_step: last.step,
                x: [bin.x[0], last.step.as_f64()],
                extent: stretch.extent(start..end),
                count: end - start,
                is_rising: last.value > first.value,
                ..bin
            });
            start = if bin.is_outside && bin.column > 0 { stretch.len() } else { end };
        }
        bins
    }

    fn scan(&self, along: &Along, points: impl Iterator<Item = Point>) -> Vec<Bin> {
        let mut bins: Vec<Bin> = Vec::new();
        // The stretch of x that is sure to be in the last bin, and that bin's first value.
        let (mut inside, mut first_value) = (0.0..0.0, 0.0);
        for (x, point) in along.place(points).filter(|(x, _)| self.x.scale.holds(*x)) {
            if !inside.contains(&x) {
                let bin = self.bin(x, point);
                let streak = bins.iter().rev().take(2).take_while(|it| it.column == bin.column).count();
                if bin.is_outside && streak > 0 && bin.column > 0 && matches!(along, Along::Step) {
                    break;
                }
                // Of points beyond an edge, a line needs the one by which it leaves and the one by which it returns.
                bins.truncate(bins.len() - usize::from(bin.is_outside && streak == 2));
                if bin.is_outside || streak == 0 {
                    bins.push(bin);
                    first_value = point.value;
                }
                let edge = |column: i64| self.x.value(column as f64 / self.columns as f64);
                inside = if bin.is_outside { 0.0..0.0 } else { edge(bin.column)..edge(bin.column + 1) };
            }
            let Some(bin) = bins.last_mut() else { continue };
            (bin.last_step, bin.x[1], bin.is_rising) = (point.step, x, point.value > first_value);
            bin.count += 1;
            match point.value {
                value if self.values.holds(value) => {
                    (bin.extent.min, bin.extent.max) = (bin.extent.min.min(value), bin.extent.max.max(value));
                }
                value if value.is_finite() => bin.non_positive += 1,
                _ => bin.extent.non_finite += 1,
            }
            if bins.len() > SEPARATE_CROSSINGS * self.columns {
                (bins, inside) = (by_column(bins.into_iter().filter(|bin| !bin.is_outside)), 0.0..0.0);
            }
        }
        bins
    }
}

/// Makes one curve of the bins of consecutive stretches.
fn joined(mut bins: Vec<Bin>) -> Vec<Bin> {
    bins.dedup_by(|later, earlier| {
        let is_shared = later.column == earlier.column && !later.is_outside;
        if is_shared {
            earlier.merge(*later);
        }
        is_shared
    });
    let leads_in = |index: usize| {
        let neighbours = &bins[index.saturating_sub(1)..bins.len().min(index + 2)];
        neighbours.iter().any(|other| other.column != bins[index].column)
    };
    (0..bins.len()).filter(|&index| !bins[index].is_outside || leads_in(index)).map(|index| bins[index]).collect()
}

fn by_column(bins: impl Iterator<Item = Bin>) -> Vec<Bin> {
    let mut by_column = BTreeMap::<i64, Bin>::new();
    for bin in bins {
        by_column.entry(bin.column).and_modify(|known| known.merge(bin)).or_insert(bin);
    }
    by_column.into_values().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{seeded, series_of};

    fn grid(window: (f64, f64), columns: usize) -> Grid {
        Grid { x: Axis::new(Scale::Linear, window, 1.0), columns, values: Scale::Linear }
    }

    fn trace(points: &[(i64, f64)], window: (f64, f64), columns: usize) -> Trace {
        grid(window, columns).trace(&series_of(points), &Along::Step)
    }

    proptest::proptest! {
        #![proptest_config(seeded())]
        /// The helper's points have their step as their wall time.
        #[test]
        fn the_pyramid_gives_what_a_scan_of_every_point_does(
            values in proptest::collection::vec(-1..50_i8, 1..2000),
            start in -100..2000_i32,
            columns in 1..90_usize,
        ) {
            let points: Vec<_> = (0..).zip(values.iter().map(|&it| if it < 0 { f64::NAN } else { it.into() })).collect();
            let (grid, series) = (grid((f64::from(start) + 0.013, f64::from(start) + 700.5), columns), series_of(&points));
            assert_eq!(grid.trace(&series, &Along::Step), grid.trace(&series, &Along::Time { origin_secs: 0.0 }));
        }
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
