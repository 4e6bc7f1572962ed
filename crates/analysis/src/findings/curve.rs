//! A series as one row of values, of which any part is summed up in bounded time.

use std::ops::Range;

use trainscape_store::{Extent, Point, Segment, Series, Status, Step, Tag};

/// The most points that a level is taken from.
pub const SAMPLES: usize = 64;
const WINDOWS: usize = 24;
const WINDOW_SAMPLES: usize = 11;

/// Quantiles of the finite values in a range. All are NaN when there are none, so that no comparison holds.
#[derive(Clone, Copy, Debug)]
pub struct Quantiles {
    /// The lower quartile.
    pub low: f64,
    pub median: f64,
    /// The upper quartile.
    pub high: f64,
    /// The 95th percentile.
    pub top: f64,
}

impl Quantiles {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut sorted = [0.0; SAMPLES];
        let mut len = 0;
        for (slot, value) in sorted.iter_mut().zip(values.into_iter().filter(|value| value.is_finite())) {
            *slot = value;
            len += 1;
        }
        let sorted = &mut sorted[..len];
        sorted.sort_unstable_by(f64::total_cmp);
        let at = |percent: usize| sorted.get(len * percent / 100).copied().unwrap_or(f64::NAN);
        Self { low: at(25), median: at(50), high: at(75), top: at(95) }
    }
}

pub struct Window {
    pub range: Range<usize>,
    pub level: Quantiles,
}

/// The points on a series' curve. There is at least one.
#[derive(Clone)]
pub struct Curve<'a> {
    pub tag: &'a Tag,
    /// The segments, each with the index of its first point.
    segments: Vec<(usize, &'a Segment)>,
    len: usize,
    /// Whether points that are not finite follow.
    pub has_non_finite_tail: bool,
    /// What values are multiplied by: 1, or -1 for a negated curve.
    pub sign: f64,
}

impl<'a> Curve<'a> {
    /// Makes the curve up to the last finite point, so that a rule sees what led up to an overflow.
    pub fn new(tag: &'a Tag, series: &'a Series) -> Option<Self> {
        let mut curve = Self::whole(tag, series)?;
        if !curve.value(curve.len - 1).is_finite() {
            curve.has_non_finite_tail = true;
            curve.len = first_index(0..curve.len, |index| curve.extent(index..curve.len).finite().is_none());
        }
        (curve.len > 0).then_some(curve)
    }

    pub fn whole(tag: &'a Tag, series: &'a Series) -> Option<Self> {
        let mut curve = Self { tag, segments: Vec::new(), len: 0, has_non_finite_tail: false, sign: 1.0 };
        for segment in series.with_status(Status::Current) {
            curve.segments.push((curve.len, segment));
            curve.len += segment.len();
        }
        (curve.len > 0).then_some(curve)
    }

    /// Negates the values, so that a rule for rises finds falls.
    pub fn negated(&self) -> Self {
        Self { sign: -self.sign, ..self.clone() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Returns the segment that holds `index`, and those after it.
    fn segments_from(&self, index: usize) -> &[(usize, &'a Segment)] {
        &self.segments[self.segments.partition_point(|(start, _)| *start <= index) - 1..]
    }

    /// An index past the end gives the last point.
    pub fn point(&self, index: usize) -> Point {
        let index = index.min(self.len - 1);
        let (start, segment) = self.segments_from(index)[0];
        segment.point(index - start)
    }

    pub fn value(&self, index: usize) -> f64 {
        self.sign * self.point(index).value
    }

    pub fn step(&self, index: usize) -> Step {
        self.point(index).step
    }

    pub fn last_step(&self) -> Step {
        self.step(self.len - 1)
    }

    /// Returns the extent of a range. It is exact, whereas a level is sampled.
    pub fn extent(&self, range: Range<usize>) -> Extent {
        let end = range.end.min(self.len);
        let reached = self.segments_from(range.start).iter().take_while(|(start, _)| range.start.max(*start) < end);
        let parts = reached
            .map(|(start, segment)| segment.extent(range.start.saturating_sub(*start)..segment.len().min(end - start)));
        let extent = parts.fold(Extent::EMPTY, Extent::union);
        if self.sign < 0.0 { Extent { min: -extent.max, max: -extent.min, ..extent } } else { extent }
    }

    /// Returns the first index of the highest value in a range.
    pub fn peak(&self, range: Range<usize>) -> usize {
        let max = self.extent(range.clone()).max;
        first_index(range.clone(), |index| self.extent(range.start..index + 1).max >= max)
    }

    pub fn level(&self, range: Range<usize>) -> Quantiles {
        self.sampled_level(range, SAMPLES)
    }

    fn sampled_level(&self, range: Range<usize>, count: usize) -> Quantiles {
        Quantiles::of(sample(range.start..range.end.min(self.len), count).map(|index| self.value(index)))
    }

    /// Returns the level of the first points.
    pub fn start(&self) -> Quantiles {
        self.level(0..(self.len / 6).clamp(1, 5))
    }

    /// Returns the range of the latest points: few enough to be recent, and enough not to be noise.
    pub fn tail(&self) -> Range<usize> {
        // A blow-up takes only a few steps to overflow.
        let len = if self.has_non_finite_tail { 2 } else { (self.len / 6).clamp(3, 12).max((self.len / 50).min(50)) };
        self.len.saturating_sub(len)..self.len
    }

    /// Divides the curve into at most 48 equal parts.
    pub fn windows(&self) -> Vec<Window> {
        let count = self.len / (self.len / WINDOWS).max((self.len / 6).clamp(1, 8));
        let window = |index: usize| {
            let range = index * self.len / count..(index + 1) * self.len / count;
            Window { level: self.sampled_level(range.clone(), WINDOW_SAMPLES), range }
        };
        (0..count).map(window).collect()
    }

    /// Returns the usual change from one point to the next, as the logarithm of their ratio. It is near the relative
    /// standard deviation of the noise, and a trend hardly adds to it.
    pub fn jitter(&self, range: Range<usize>) -> f64 {
        let change = |index| (self.value(index + 1) / self.value(index)).ln().abs();
        Quantiles::of(sample(range.start..range.end.saturating_sub(1), SAMPLES / 2).map(change)).median.max(0.0)
    }

    /// Returns the index at which the curve rose above `threshold` to stay.
    pub fn crossing(&self, windows: &[Window], threshold: f64) -> usize {
        let below = windows.iter().rfind(|window| window.level.median <= threshold).map_or(0..0, |it| it.range.clone());
        let end = (below.end + below.len()).min(self.len - 1);
        first_index(below.start..end, |index| {
            self.value(index) > threshold && self.level(index..index + 7).low > threshold
        })
    }
}

/// Returns all of a short range, or else one index from each of `count` equal parts. Its place in the part varies, so
/// that the sample cannot fall into step with the epochs.
fn sample(range: Range<usize>, count: usize) -> impl Iterator<Item = usize> {
    let len = range.len();
    let count = count.min(range.len());
    (0..count)
        .map(move |part| range.start + (part * len + len * (part * 37 % 61) / 61 * usize::from(len > count)) / count)
}

/// Returns the first index at which `holds`, given that it holds from there on, or else the end.
pub fn first_index(Range { mut start, mut end }: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    while start < end {
        let middle = start.midpoint(end);
        if holds(middle) {
            end = middle;
        } else {
            start = middle + 1;
        }
    }
    start
}
