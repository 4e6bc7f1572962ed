//! An exponential moving average over every point of a curve, readable from anywhere in it.

use std::sync::Arc;

use trainscape_store::{Point, Series, Status, Step};

/// The number of points between two saved states. Reading from anywhere replays fewer than this.
const STRIDE: usize = 256;

/// The mean of the finite values so far, each weighted by `weight` to the power of its age. This is TensorBoard's
/// debiased average, in a form in which a constant stays exactly constant.
#[derive(Clone, Copy, Default)]
struct Average {
    mean: f64,
    total_weight: f64,
}

impl Average {
    /// A value that is not finite passes through, and leaves no trace.
    #[inline]
    fn add(&mut self, value: f64, weight: f64) -> f64 {
        if !value.is_finite() {
            return value;
        }
        self.total_weight = self.total_weight * weight + 1.0;
        let share = 1.0 / self.total_weight;
        self.mean += value * share - self.mean * share;
        self.mean
    }
}

pub struct Smoothed {
    series: Arc<Series>,
    weight: f64,
    /// For each of the series' segments, the state ahead of every `STRIDE`th point. It is empty for segments off the
    /// curve.
    states: Vec<Vec<Average>>,
}

impl Smoothed {
    pub fn new(series: Arc<Series>, weight: f64) -> Self {
        let mut average = Average::default();
        let mut states = vec![Vec::new(); series.segments().len()];
        for (segment, states) in series.segments().iter().zip(&mut states).filter(|it| it.0.status == Status::Current) {
            for (index, point) in segment.points().enumerate() {
                if index.is_multiple_of(STRIDE) {
                    states.push(average);
                }
                average.add(point.value, weight);
            }
        }
        Self { series, weight, states }
    }

    /// Returns the smoothed points of the segment at `segment_index`, from `start`. Points that are off the curve are
    /// left out.
    pub fn points(&self, segment_index: usize, start: usize) -> impl Iterator<Item = Point> {
        let segment = &self.series.segments()[segment_index];
        let state = self.states[segment_index].get(start / STRIDE).copied();
        let mut average = state.unwrap_or_default();
        let indices = start - start % STRIDE..state.map_or(0, |_| segment.len());
        let smooth = move |point: Point| Point { value: average.add(point.value, self.weight), ..point };
        indices.map(|index| segment.point(index)).map(smooth).skip(start % STRIDE)
    }

    /// Returns the smoothed value at the curve's last point at or before `step`.
    pub fn at(&self, step: Step) -> Option<f64> {
        let (segment_index, index) = self.series.locate(step)?;
        self.points(segment_index, index).next().map(|point| point.value)
    }
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::series_of;

    use super::*;

    fn smoothed(values: impl IntoIterator<Item = f64>, weight: f64) -> Smoothed {
        Smoothed::new(series_of(&(0..).zip(values).collect::<Vec<_>>()), weight)
    }

    fn noise(step: i32) -> f64 {
        f64::from(step * 7919 % 101) - 30.0
    }

    #[test]
    fn every_value_is_the_weighted_mean_of_all_before_it() {
        let smoothed = smoothed((0..1500).map(noise), 0.99);
        for step in [0, 1, 255, 256, 257, 1499] {
            let weights = || (0..=step).map(|earlier| 0.99_f64.powi(step - earlier));
            let expected = (0..).map(noise).zip(weights()).map(|(a, b)| a * b).sum::<f64>() / weights().sum::<f64>();
            assert!((smoothed.at(Step(step.into())).unwrap() - expected).abs() < 1e-10, "at {step}");
        }
    }

    #[test]
    fn a_short_run_and_a_long_one_agree_on_what_they_share() {
        let [short, long] = [10_000, 100_000].map(|len| smoothed((0..len).map(noise), 0.9));
        assert!(short.points(0, 0).eq(long.points(0, 0).take(10_000)));
    }

    #[test]
    fn a_constant_stays_exactly_constant() {
        for weight in [0.1, 0.6, 0.99, 0.999] {
            assert!(smoothed(vec![1e-4; 3000], weight).points(0, 0).all(|it| it.value.to_bits() == 1e-4_f64.to_bits()));
        }
    }

    #[test]
    fn nan_and_what_was_superseded_leave_no_trace() {
        let series = series_of(&[(0, 2.0), (1, 50.0), (2, 50.0), (1, f64::NAN), (2, 5.0)]);
        let smoothed = Smoothed::new(series, 0.5);
        assert!(smoothed.at(Step(1)).unwrap().is_nan());
        assert_eq!(smoothed.at(Step(2)), Some((0.5 * 2.0 + 5.0) / 1.5));
    }
}
