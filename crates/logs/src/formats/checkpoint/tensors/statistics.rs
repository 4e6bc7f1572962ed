//! The statistics of a tensor, gathered a batch at a time.

use trainscape_store::payload::Bucket;

use super::values::Values;
use crate::formats::checkpoint::scan::Scanner;

const BUCKETS: usize = 30;
/// Sums that are kept apart can be added in one instruction.
const LANES: usize = 8;

/// The statistics of a tensor. `mean`, `std` and `norm` cover all the values, so one NaN shows in them. `min` and `max`
/// cover the finite values. A statistic of no values is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Statistics {
    pub mean: f64,
    /// The population's standard deviation, which divides by the number of values.
    pub std: f64,
    pub min: f64,
    pub max: f64,
    /// The Euclidean norm.
    pub norm: f64,
    pub non_finite: usize,
}

impl Statistics {
    pub(super) fn of(scanner: &mut Scanner<'_>, values: &Values<'_>) -> anyhow::Result<Self> {
        let mut moments = Moments { min: f64::INFINITY, max: f64::NEG_INFINITY, ..Moments::default() };
        values.scan(scanner, |batch, repeats| moments.add(batch, repeats))?;
        let Moments { count, mean, deviations, min, max, non_finite, non_finite_sum, has_nan } = moments;
        let (min, max) = if count > 0.0 { (min, max) } else { (f64::NAN, f64::NAN) };
        let norm = deviations.sqrt().hypot(count.sqrt() * mean);
        let (mean, std, norm) = match non_finite {
            0 if count == 0.0 => (f64::NAN, f64::NAN, 0.0),
            0 => (mean, (deviations / count).sqrt(), norm),
            _ => (non_finite_sum, f64::NAN, if has_nan { f64::NAN } else { f64::INFINITY }),
        };
        Ok(Self { mean, std, min, max, norm, non_finite })
    }
}

/// Batches are merged by the formula of Chan and others, which loses nothing to a mean that is far from 0.
#[derive(Default)]
struct Moments {
    /// The number of finite values. The next four fields also cover only those.
    count: f64,
    mean: f64,
    /// The sum of the squared deviations from the mean.
    deviations: f64,
    min: f64,
    max: f64,
    non_finite: usize,
    non_finite_sum: f64,
    has_nan: bool,
}

impl Moments {
    /// Adds each of `values` `repeats` times.
    fn add(&mut self, values: &[f64], repeats: usize) {
        let total = sum(values, |value| value);
        if total.is_finite() {
            return self.add_finite(values, total, repeats as f64);
        }
        let (finite, others): (Vec<f64>, Vec<f64>) = values.iter().partition(|value| value.is_finite());
        self.non_finite += others.len() * repeats;
        self.non_finite_sum += others.iter().sum::<f64>();
        self.has_nan |= others.iter().any(|value| value.is_nan());
        if !finite.is_empty() {
            self.add_finite(&finite, finite.iter().sum(), repeats as f64);
        }
    }

    fn add_finite(&mut self, values: &[f64], total: f64, repeats: f64) {
        // Without NaN, these are one instruction where `f64::min` is three.
        let min = lanes(values, f64::INFINITY, |min, value| if value < min { value } else { min });
        let max = lanes(values, f64::NEG_INFINITY, |max, value| if value > max { value } else { max });
        self.min = min.into_iter().fold(self.min, f64::min);
        self.max = max.into_iter().fold(self.max, f64::max);

        let count = values.len() as f64 * repeats;
        let mean = total / values.len() as f64;
        let shift = mean - self.mean;
        let share = count / (self.count + count);
        let deviations = sum(values, |value| (value - mean) * (value - mean)) * repeats;
        self.deviations += deviations + self.count * share * shift * shift;
        self.mean += shift * share;
        self.count += count;
    }
}

fn lanes(values: &[f64], start: f64, step: impl Fn(f64, f64) -> f64) -> [f64; LANES] {
    let mut lanes = [start; LANES];
    let (whole, rest) = values.as_chunks::<LANES>();
    for chunk in whole {
        lanes = std::array::from_fn(|lane| step(lanes[lane], chunk[lane]));
    }
    lanes[0] = rest.iter().fold(lanes[0], |lane, &value| step(lane, value));
    lanes
}

fn sum(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    lanes(values, 0.0, |sum, value| sum + term(value)).iter().sum()
}

pub fn distribution(scanner: &mut Scanner<'_>, values: &Values<'_>, of: &Statistics) -> anyhow::Result<Vec<Bucket>> {
    // The values are halved, so that the widest range does not overflow.
    let half_min = of.min / 2.0;
    let half_range = of.max / 2.0 - of.min / 2.0;
    let bucket_count = if half_range > 0.0 { BUCKETS } else { usize::from(!half_range.is_nan()) };
    let scale = if half_range > 0.0 { BUCKETS as f64 / half_range } else { 0.0 };
    let mut counts = [0_usize; BUCKETS];
    values.scan(scanner, |batch, repeats| {
        for value in batch.iter().filter(|value| value.is_finite()) {
            counts[usize::from(((value / 2.0 - half_min) * scale) as u8).min(BUCKETS - 1)] += repeats;
        }
    })?;

    let edge = |index: usize| {
        let share = index as f64 / bucket_count as f64;
        of.min * (1.0 - share) + of.max * share
    };
    let even = counts.iter().take(bucket_count).enumerate().map(|(index, &count)| Bucket {
        left: edge(index),
        right: edge(index + 1),
        count: count as f64,
    });
    let apart = Bucket { left: f64::NAN, right: f64::NAN, count: of.non_finite as f64 };
    Ok(even.chain((of.non_finite > 0).then_some(apart)).collect())
}
