//! Recognises the same numbers in two logs, one of which may have rounded them.

use crate::{Series, Step};

/// A library that rounds what it saves keeps at least this many decimals.
pub const SAVED_DECIMALS: i32 = 4;

/// No log is taken to have rounded to more decimals than this.
const MOST_DECIMALS: i32 = 12;

/// Says whether one number is the other, as it is or rounded to at least `fewest_decimals`.
pub fn is_same_value(a: f64, b: f64, fewest_decimals: i32) -> bool {
    let difference = (a - b).abs();
    let is_rounded = |number: f64| {
        let scales = (fewest_decimals..=MOST_DECIMALS).map(|decimals| 10_f64.powi(decimals));
        let mut scales = scales.take_while(|scale| difference * scale <= 0.501);
        scales.any(|scale| (number * scale - (number * scale).round()).abs() < 1e-6)
    };
    if !a.is_finite() || !b.is_finite() {
        return a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan());
    }
    // A number that went through an `f32` differs in its seventh digit.
    difference <= 2e-7 * a.abs() || is_rounded(a) || is_rounded(b)
}

impl Series {
    /// Says whether `other` has every point of this curve, but for rounding.
    pub fn is_within(&self, other: &Self, fewest_decimals: i32) -> bool {
        self.curve_from(Step(i64::MIN)).all(|point| {
            other.within(point.step..=point.step).any(|found| is_same_value(point.value, found.value, fewest_decimals))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_the_same_when_it_is_rounded_and_not_when_it_is_merely_near() {
        assert!(is_same_value(2.608, 2.607_73, 2) && is_same_value(0.1, 0.1_f32.into(), 4));
        assert!(is_same_value(f64::NAN, -f64::NAN, 2) && !is_same_value(f64::NAN, 1.0, 2));
        assert!(!is_same_value(2.608, 2.6074, 2) && !is_same_value(2.607_71, 2.607_73, 2));
        assert!(is_same_value(2.5, 2.504, 2) && !is_same_value(2.5, 2.504, 4));
    }
}
