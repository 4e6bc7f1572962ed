//! Ranges that end on round numbers, and the ticks between.

/// Beyond this, the span of a range could overflow.
const LIMIT: f64 = 1e300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub min: f64,
    /// Always above `min`.
    pub max: f64,
    /// Between ticks: 1, 2 or 5 times a power of ten.
    pub spacing: f64,
}

impl Axis {
    /// Exactly `min..=max`, with up to about `ticks` ticks that are at least `finest` apart.
    pub fn spanning(min: f64, max: f64, ticks: f64, finest: f64) -> Self {
        let (mut min, mut max) = (min.clamp(-LIMIT, LIMIT), max.clamp(-LIMIT, LIMIT));
        let magnitude = min.abs().max(max.abs());
        // A constant is padded in proportion, so that a small one does not read as zero.
        if max - min <= (magnitude * 1e-12).max(1.0 / LIMIT) {
            let padding = if magnitude < 1.0 / LIMIT { 1.0 } else { (magnitude * 0.1).max(finest) };
            (min, max) = (min - padding, max + padding);
        }
        let rough = ((max - min) / ticks.max(1.0)).max(finest);
        let decade = 10_f64.powf(rough.log10().floor());
        let multiple = [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * decade >= rough * (1.0 - 1e-9));
        Self { min, max, spacing: multiple.unwrap_or(10.0) * decade }
    }

    /// Widened to the next half tick at each end. A growing run then changes its axis only now and then.
    pub fn rounded(self) -> Self {
        let unit = self.spacing / 2.0;
        Self { min: (self.min / unit + 1e-6).floor() * unit, max: (self.max / unit - 1e-6).ceil() * unit, ..self }
    }

    /// 0 at `min` and 1 at `max`.
    pub fn fraction(self, value: f64) -> f64 {
        (value.clamp(-LIMIT, LIMIT) - self.min) / (self.max - self.min)
    }

    pub fn value(self, fraction: f64) -> f64 {
        self.min + fraction * (self.max - self.min)
    }

    pub fn ticks(self) -> impl Iterator<Item = f64> {
        let (first, last) = ((self.min / self.spacing - 1e-6).ceil(), (self.max / self.spacing + 1e-6).floor());
        (first as i64..=last as i64).map(move |index| index as f64 * self.spacing)
    }

    /// A tick with just the digits that tell it from its neighbours.
    pub fn label(self, tick: f64) -> String {
        let exponent = |number: f64| (number.abs().log10() + 1e-9).floor() as i32;
        let (finest, largest) = (exponent(self.spacing), exponent(self.min.abs().max(self.max.abs())));
        let scaled = |power: i32, suffix: &str| {
            format!("{:.*}{suffix}", (power - finest).max(0) as usize, tick / 10_f64.powi(power))
        };
        match largest {
            _ if tick.abs() < self.spacing / 2.0 => "0".to_owned(),
            -3..=3 => scaled(0, ""),
            4..=14 if finest < largest / 3 * 3 - 2 => scaled(0, ""),
            4..=14 => scaled(largest / 3 * 3, ["k", "M", "B", "T"][largest as usize / 3 - 1]),
            _ => format!("{tick:.*e}", (exponent(tick) - finest).max(0) as usize),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn labels(min: f64, max: f64) -> String {
        let axis = Axis::spanning(min, max, 6.0, 0.0).rounded();
        axis.ticks().map(|tick| axis.label(tick)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_short() {
        assert_eq!(labels(0.01, 2.33), "0 0.5 1.0 1.5 2.0 2.5");
        assert_eq!(labels(0.0, 49_999.0), "0 10k 20k 30k 40k 50k");
        assert_eq!(labels(0.0, 1.13e10), "0 2B 4B 6B 8B 10B 12B");
        assert_eq!(labels(1_000_000.0, 1_000_020.0), "1000000 1000005 1000010 1000015 1000020");
        assert_eq!(labels(0.0, 3e-7), "0 5e-8 1.0e-7 1.5e-7 2.0e-7 2.5e-7 3.0e-7");
    }

    #[test]
    fn a_small_constant_does_not_read_as_zero() {
        assert_eq!(labels(1e-3, 1e-3), "0.00090 0.00095 0.00100 0.00105 0.00110");
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn any_range_gets_a_few_distinct_ticks(a: f64, b: f64, is_narrow: bool) {
            let b = if is_narrow { a * (1.0 + 1e-11) } else { b };
            let axis = Axis::spanning(a.min(b), a.max(b), 6.0, 0.0).rounded();
            let labels: Vec<String> = axis.ticks().take(20).map(|tick| axis.label(tick)).collect();
            prop_assert!((2..10).contains(&labels.len()), "{:?}", labels);
            prop_assert!(labels.windows(2).all(|pair| pair[0] != pair[1]), "{:?}", labels);
            prop_assert!((-0.01..=1.01).contains(&axis.fraction(a)));
        }
    }
}
