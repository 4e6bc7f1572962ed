//! Reduces a series to what some columns of pixels can show of it, losing no extreme.

use std::collections::BTreeMap;

use trainscape_store::{Extent, Point, Segment, Series, Status, Step};

use super::{smoothing::Smoothed, x_mapping::XMapping};
use crate::{Axis, Scale};

/// The most abandoned attempts that are drawn separately. Any more are drawn as one band, which bounds the work.
const SEPARATE_ATTEMPTS: usize = 8;
/// The same limit for the times that a curve may cross the chart, when it is drawn against a metric that goes to and
/// fro.
const SEPARATE_CROSSINGS: usize = 16;

/// Consecutive points that fall in one column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    pub column: i64,
    pub first_step: Step,
    pub last_step: Step,
    /// The x of the bin's first and last point.
    pub x: [f64; 2],
    pub extent: Extent,
    pub count: usize,
    /// The number of points at or below zero, which a logarithmic axis leaves out of `extent`.
    pub non_positive: usize,
    /// Whether this is the nearest point beyond an edge, which is kept for the line to reach that edge.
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

    #[inline]
    pub fn is_above(&self, values: Axis) -> bool {
        self.extent.finite().is_some_and(|(_, max)| values.fraction(max) > 1.001)
    }

    #[inline]
    pub fn is_below(&self, values: Axis) -> bool {
        self.extent.finite().is_some_and(|(min, _)| values.fraction(min) < -0.001)
    }

    /// Returns the x and the value of the one or two corners that a line has here. There are none if no value can be
    /// drawn.
    #[inline]
    pub fn corners(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let Extent { min, max, .. } = self.extent;
        let (from, to) = if self.is_rising { (min, max) } else { (max, min) };
        let count = usize::from(min <= max) + usize::from(min < max);
        [[self.x[0], from], [self.x[1], to]].into_iter().take(count)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Downsampled {
    pub curve: Vec<Bin>,
    pub strays: Vec<Bin>,
    pub superseded: Vec<Vec<Bin>>,
}

impl Downsampled {
    /// Returns the sequences of bins that a line joins. A line breaks where no value can be drawn.
    pub fn unbroken(bins: &[Bin]) -> impl Iterator<Item = &[Bin]> {
        bins.split(|bin| bin.extent.finite().is_none()).filter(|piece| !piece.is_empty())
    }

    /// Returns where to mark the bins that pass `test`, at least `gap` columns apart so that marks stay legible.
    pub fn marks(&self, gap: i64, test: impl Fn(&Bin) -> bool) -> Vec<f64> {
        let mut marked: Vec<&Bin> = self.active().filter(|bin| test(bin)).collect();
        marked.dedup_by(|later, earlier| (later.column - earlier.column).abs() < gap);
        marked.iter().map(|bin| bin.x[0]).collect()
    }

    /// Returns the bins in sight, of all points that are not superseded.
    pub fn active(&self) -> impl Iterator<Item = &Bin> + Clone {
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
    /// Downsamples a series. Against steps, it looks only at the points in sight, and mostly at the store's pyramid in
    /// place of them.
    pub fn trace(&self, series: &Series, x_mapping: &XMapping) -> Downsampled {
        let bins = |segment: &Segment| match x_mapping {
            XMapping::Step if self.values != Scale::Log || segment.extent(0..segment.len()).min > 0.0 => {
                self.bins_from_pyramid(segment)
            }
            _ => self.bins_from_points(
                x_mapping,
                (self.start(segment, x_mapping)..segment.len()).map(|index| segment.point(index)),
            ),
        };
        let mut superseded: Vec<Vec<Bin>> = series.with_status(Status::Superseded).map(bins).collect();
        if superseded.len() > SEPARATE_ATTEMPTS {
            superseded = vec![by_column(superseded.into_iter().flatten())];
        }
        let curve = joined(series.with_status(Status::Current).flat_map(bins).collect());
        Downsampled { curve, strays: by_column(series.with_status(Status::Stray).flat_map(bins)), superseded }
    }

    pub fn smoothed(&self, series: &Series, smoothed: &Smoothed, x_mapping: &XMapping) -> Downsampled {
        let bins = |(segment_index, segment)| {
            self.bins_from_points(x_mapping, smoothed.points(segment_index, self.start(segment, x_mapping)))
        };
        Downsampled {
            curve: joined(series.segments().iter().enumerate().flat_map(bins).collect()),
            ..Downsampled::default()
        }
    }

    /// Returns the column of `x`, which is -1 to the left of the grid, and `columns` to its right.
    fn column(&self, x: f64) -> i64 {
        let columns = self.columns as i64;
        match x {
            _ if x < self.x.min => -1,
            _ if x > self.x.max => columns,
            _ => ((self.x.fraction(x) * columns as f64) as i64).min(columns - 1),
        }
    }

    /// Returns the index of the first point that can affect the grid.
    fn start(&self, segment: &Segment, x_mapping: &XMapping) -> usize {
        let XMapping::Step = x_mapping else { return 0 };
        let first = segment.seek(0, |step| step.as_f64() < self.x.min);
        first - usize::from(first > 0 && self.x.scale.holds(segment.step(first - 1).as_f64()))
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

    fn bins_from_pyramid(&self, segment: &Segment) -> Vec<Bin> {
        let mut bins = Vec::new();
        let mut start = self.start(segment, &XMapping::Step);
        while start < segment.len() {
            let first = segment.point(start);
            let bin = self.bin(first.step.as_f64(), first);
            let is_within = |step: Step| !bin.is_outside && self.column(step.as_f64()) <= bin.column;
            let end = segment.seek(start + 1, is_within);
            let last = segment.point(end - 1);
            bins.push(Bin {
                last_step: last.step,
                x: [bin.x[0], last.step.as_f64()],
                extent: segment.extent(start..end),
                count: end - start,
                is_rising: last.value > first.value,
                ..bin
            });
            start = if bin.is_outside && bin.column > 0 { segment.len() } else { end };
        }
        bins
    }

    fn bins_from_points(&self, x_mapping: &XMapping, points: impl Iterator<Item = Point>) -> Vec<Bin> {
        let mut bins: Vec<Bin> = Vec::new();
        // `inside` is the range of x that is sure to be in the last bin, and `first_value` is that bin's first value.
        let mut inside = 0.0..0.0;
        let mut first_value = 0.0;
        for (x, point) in x_mapping.place(points).filter(|(x, _)| self.x.scale.holds(*x)) {
            if !inside.contains(&x) {
                let bin = self.bin(x, point);
                let streak = bins.iter().rev().take(2).take_while(|it| it.column == bin.column).count();
                if bin.is_outside && streak > 0 && bin.column > 0 && matches!(x_mapping, XMapping::Step) {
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
            bin.last_step = point.step;
            bin.x[1] = x;
            bin.is_rising = point.value > first_value;
            bin.count += 1;
            match point.value {
                value if self.values.holds(value) => {
                    bin.extent.min = bin.extent.min.min(value);
                    bin.extent.max = bin.extent.max.max(value);
                }
                value if value.is_finite() => bin.non_positive += 1,
                _ => bin.extent.non_finite += 1,
            }
            if bins.len() > SEPARATE_CROSSINGS * self.columns {
                bins = by_column(bins.into_iter().filter(|bin| !bin.is_outside));
                inside = 0.0..0.0;
            }
        }
        bins
    }
}

/// Makes one curve of the bins of consecutive segments.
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
    use trainscape_base::testing::seeded;
    use trainscape_store::testing::series_of;

    use super::*;

    fn grid(window: (f64, f64), columns: usize) -> Grid {
        Grid { x: Axis::new(Scale::Linear, window, 1.0), columns, values: Scale::Linear }
    }

    fn downsample(points: &[(i64, f64)], window: (f64, f64), columns: usize) -> Downsampled {
        grid(window, columns).trace(&series_of(points), &XMapping::Step)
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
            let grid = grid((f64::from(start) + 0.013, f64::from(start) + 700.5), columns);
            let series = series_of(&points);
            assert_eq!(grid.trace(&series, &XMapping::Step), grid.trace(&series, &XMapping::Time { origin_secs: 0.0 }));
        }
    }

    #[test]
    fn a_one_step_spike_shows_at_every_zoom() {
        let points: Vec<_> = (0..100_000).map(|step| (step, if step == 61_803 { 9.0 } else { 1.0 })).collect();
        for reach in [5.0, 300.0, 20_000.0, 1e6] {
            let curve = downsample(&points, (61_803.0 - reach, 61_803.0 + reach), 200).curve;
            assert!(curve.len() <= 202);
            assert_eq!(curve.iter().flat_map(Bin::corners).filter(|corner| corner[1] > 8.0).count(), 1);
        }
        assert_eq!(downsample(&points, (0.0, 99_999.0), 200).curve.iter().map(|bin| bin.count).sum::<usize>(), 100_000);
    }

    #[test]
    fn a_line_reaches_the_edges_of_a_window_between_points() {
        let curve = downsample(&[(0, 0.0), (10, 1.0), (20, 2.0), (30, 3.0)], (12.0, 18.0), 100).curve;
        assert_eq!(curve.iter().flat_map(Bin::corners).collect::<Vec<_>>(), [[10.0, 1.0], [20.0, 2.0]]);
    }

    #[test]
    fn a_line_breaks_at_nan() {
        let curve = downsample(&[(0, 1.0), (1, 2.0), (2, f64::NAN), (3, 4.0)], (0.0, 3.0), 100).curve;
        assert_eq!(Downsampled::unbroken(&curve).map(<[Bin]>::len).collect::<Vec<_>>(), [2, 1]);
    }

    #[test]
    fn countless_restarts_cost_no_more_than_one() {
        let points: Vec<_> = (0..50_000).map(|index| (index % 50, index as f64)).collect();
        let superseded = downsample(&points, (0.0, 49.0), 100).superseded;
        assert_eq!((superseded.len(), superseded[0].iter().map(|bin| bin.count).sum::<usize>()), (1, 49_950));
    }
}
