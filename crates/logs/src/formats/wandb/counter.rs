//! Tells whether a metric counts, and so can give another metric its steps.

use trainscape_store::Step;

/// Points on an earlier point's step are taken for chance, such as a repeated validation, until there are this many.
const MANY_CROWDED: u64 = 5;
/// A training that is rolled back to a checkpoint goes back at fewer than one point in this many.
const POINTS_PER_FALL: u64 = 4;

/// Why points would be lost or hidden if a metric gave their steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Fractional,
    Falling,
    Crowded,
}

impl Flaw {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Fractional => "it is not a whole number",
            Self::Falling => "it does not keep rising",
            Self::Crowded => "many points share each of its values",
        }
    }
}

/// Follows the steps that one series is given.
#[derive(Default)]
pub struct Counter {
    first: i64,
    /// The step and the value's bits of the last point.
    last: Option<(i64, u64)>,
    /// The step from which the last point fell to the first step or below it.
    fell_to_start_from: Option<i64>,
    points: u64,
    falls: u64,
    crowded: u64,
}

impl Counter {
    pub fn last_step(&self) -> Option<Step> {
        self.last.map(|(step, _)| Step(step))
    }

    /// Returns the step of the next point, whose step metric is `count`.
    pub fn step(&mut self, count: f64, value: f64) -> Result<Step, Flaw> {
        if count.fract() != 0.0 || count.abs() >= 9.2e18 {
            return Err(Flaw::Fractional);
        }
        let step = count as i64;
        self.points += 1;
        // One point at the start is a stray. A second shows that the count has started over.
        let has_started_over = self.fell_to_start_from.take().is_some_and(|from| step < from);
        match self.last.replace((step, value.to_bits())) {
            None => self.first = step,
            Some((last, _)) if step < last => {
                self.falls += 1;
                self.fell_to_start_from = (step <= self.first).then_some(last);
            }
            Some((last, last_value)) => self.crowded += u64::from(step == last && value.to_bits() != last_value),
        }

        if has_started_over || (self.falls > 1 && self.falls * POINTS_PER_FALL > self.points) {
            Err(Flaw::Falling)
        } else if self.crowded >= MANY_CROWDED && 2 * self.crowded > self.points {
            Err(Flaw::Crowded)
        } else {
            Ok(Step(step))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flaw(counts: &[f64]) -> Option<Flaw> {
        let mut counter = Counter::default();
        counts.iter().zip(0..).find_map(|(&count, value)| counter.step(count, f64::from(value)).err())
    }

    #[test]
    fn a_counter_may_repeat_stray_and_be_rolled_back() {
        assert_eq!(flaw(&[10.0, 20.0, 20.0, 30.0, 30.0]), None);
        assert_eq!(flaw(&[10.0, 20.0, 0.0, 30.0]), None);
        assert_eq!(flaw(&[10.0, 20.0, 30.0, 20.0, 30.0, 40.0]), None);
    }

    #[test]
    fn other_metrics_are_no_counters() {
        assert_eq!(flaw(&[1.0, 1.5]), Some(Flaw::Fractional));
        assert_eq!(flaw(&[1.0, f64::NAN]), Some(Flaw::Fractional));
        assert_eq!(flaw(&[0.0, 1.0, 2.0, 0.0, 1.0]), Some(Flaw::Falling));
        assert_eq!(flaw(&[9.0, 8.0, 7.0]), Some(Flaw::Falling));
        assert_eq!(flaw(&[1.0, 9.0, 4.0, 8.0, 3.0]), Some(Flaw::Falling));
        assert_eq!(flaw(&[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0]), Some(Flaw::Crowded));
    }
}
