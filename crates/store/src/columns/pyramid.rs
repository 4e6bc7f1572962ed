//! Finds the minimum and maximum of any range of chunks, in logarithmic time.

use std::ops::Range;

/// The smallest and largest finite value of some points, and how many were not finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub min: f64,
    pub max: f64,
    pub non_finite: usize,
}

impl Extent {
    pub const EMPTY: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY, non_finite: 0 };

    /// Returns the minimum and maximum, if any value was finite.
    #[inline]
    pub fn finite(self) -> Option<(f64, f64)> {
        (self.min <= self.max).then_some((self.min, self.max))
    }

    #[inline]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            non_finite: self.non_finite + other.non_finite,
        }
    }
}

impl FromIterator<f64> for Extent {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut extent = Self::EMPTY;
        for value in values {
            if value.is_finite() {
                // These are plain comparisons, because `f64::min` would test for NaN again.
                extent.min = if value < extent.min { value } else { extent.min };
                extent.max = if value > extent.max { value } else { extent.max };
            } else {
                extent.non_finite += 1;
            }
        }
        extent
    }
}

const FAN_OUT: usize = 8;

/// Level 0 has an extent for each chunk. Each level above has one for every full group of `FAN_OUT` below.
#[derive(Clone, Default)]
pub struct Pyramid {
    levels: Vec<Vec<Extent>>,
}

impl Pyramid {
    pub fn push(&mut self, mut extent: Extent) {
        for height in 0.. {
            if height == self.levels.len() {
                self.levels.push(Vec::new());
            }
            let level = &mut self.levels[height];
            level.push(extent);
            if !level.len().is_multiple_of(FAN_OUT) {
                break;
            }
            extent = union_of(&level[level.len() - FAN_OUT..]);
        }
    }

    pub fn extent(&self, Range { mut start, mut end }: Range<usize>) -> Extent {
        let mut extent = Extent::EMPTY;
        for level in &self.levels {
            let groups = start.div_ceil(FAN_OUT)..end / FAN_OUT;
            if groups.is_empty() {
                return extent.union(union_of(&level[start..end]));
            }
            extent = extent.union(union_of(&level[start..groups.start * FAN_OUT]));
            extent = extent.union(union_of(&level[groups.end * FAN_OUT..end]));
            start = groups.start;
            end = groups.end;
        }
        extent
    }
}

fn union_of(extents: &[Extent]) -> Extent {
    extents.iter().copied().fold(Extent::EMPTY, Extent::union)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_agrees_with_a_scan() {
        let values: Vec<f64> =
            (0..150).map(|index| if index % 31 == 5 { f64::NAN } else { f64::from(index * 37 % 101) }).collect();
        let mut pyramid = Pyramid::default();
        for &value in &values {
            pyramid.push(Extent::from_iter([value]));
        }
        for start in 0..=values.len() {
            for end in start..=values.len() {
                assert_eq!(pyramid.extent(start..end), values[start..end].iter().copied().collect(), "{start}..{end}");
            }
        }
    }
}
