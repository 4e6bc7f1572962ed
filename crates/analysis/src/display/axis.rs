//! Ranges that end on round numbers, and the ticks between.

use super::clock;

/// Beyond this, the span of a range could overflow.
const LIMIT: f64 = 1e300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Steps,
    Log,
    /// Seconds.
    Duration,
    /// Seconds since 1970, in local time.
    Clock,
}

impl Scale {
    /// Maps a value into the space in which the axis is even.
    #[inline]
    pub fn warp(self, value: f64) -> f64 {
        if self == Self::Log { value.clamp(1.0 / LIMIT, LIMIT).log10() } else { value.clamp(-LIMIT, LIMIT) }
    }

    #[inline]
    fn unwarp(self, warped: f64) -> f64 {
        if self == Self::Log { 10_f64.powf(warped.clamp(-300.0, 300.0)) } else { warped }
    }

    /// Returns whether the value has a place on such an axis.
    #[inline]
    pub fn holds(self, value: f64) -> bool {
        value.is_finite() && (self != Self::Log || value > 0.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Spacing {
    Even(f64),
    /// The ticks are at 1, 2 and 5 in each decade.
    Thirds,
    Decades(f64),
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub min: f64,
    /// The maximum is always above `min`.
    pub max: f64,
    pub scale: Scale,
    spacing: Spacing,
}

impl Axis {
    /// Makes an axis of exactly `min..=max`, with up to about `ticks` ticks.
    pub fn new(scale: Scale, (min, max): (f64, f64), ticks: f64) -> Self {
        let lowest = if scale == Scale::Log { 2.0 / LIMIT } else { -LIMIT };
        let mut min = min.clamp(lowest, LIMIT);
        let mut max = max.clamp(lowest, LIMIT);
        let magnitude = min.abs().max(max.abs());
        let finest = if scale == Scale::Steps { 1.0 } else { 0.0 };
        // A constant is padded in proportion, so that a small one does not read as zero.
        if max - min <= (magnitude * 1e-12).max(1.0 / LIMIT) {
            let is_zero = magnitude < 1.0 / LIMIT;
            let padding = if is_zero || scale == Scale::Clock {
                (magnitude * 1e-9).max(1.0)
            } else {
                (magnitude * 0.1).max(finest)
            };
            min -= padding;
            max += padding;
        }
        let ticks = ticks.max(1.0);
        let decades = scale.warp(max) - scale.warp(min);
        let rough = ((max - min) / ticks).max(finest);
        let spacing = match scale {
            Scale::Log if decades >= 2.0 && decades * 3.0 > ticks * 1.4 => {
                Spacing::Decades(round_up((decades / ticks).max(1.0)))
            }
            Scale::Log if decades >= 0.9 => Spacing::Thirds,
            Scale::Duration | Scale::Clock => {
                Spacing::Even(clock::round_span(rough).unwrap_or_else(|| round_up(rough)))
            }
            _ => Spacing::Even(round_up(rough)),
        };
        Self { min, max, scale, spacing }
    }

    /// Makes an axis without ticks, for when there is no value and any tick would be made up.
    pub fn blank(scale: Scale) -> Self {
        Self { spacing: Spacing::None, ..Self::new(scale, (1.0, 1.0), 1.0) }
    }

    /// Widens the axis to the next half tick at each end. A growing run then changes its axis only now and then.
    #[must_use]
    pub fn rounded(self) -> Self {
        let Spacing::Even(spacing) = self.spacing else { return self };
        let unit = spacing / 2.0;
        let min = Some((self.min / unit + 1e-6).floor() * unit).filter(|&min| self.scale.holds(min));
        Self { min: min.unwrap_or(self.min), max: (self.max / unit - 1e-6).ceil() * unit, ..self }
    }

    /// Widens the axis at each end by a share of its length.
    #[must_use]
    pub fn padded(self, share: f64) -> Self {
        Self { min: self.value(-share), max: self.value(1.0 + share), ..self }
    }

    /// Returns the position of a value: 0 at `min` and 1 at `max`.
    #[inline]
    pub fn fraction(self, value: f64) -> f64 {
        let [value, min, max] = [value, self.min, self.max].map(|it| self.scale.warp(it));
        (value - min) / (max - min).max(f64::MIN_POSITIVE)
    }

    #[inline]
    pub fn value(self, fraction: f64) -> f64 {
        let [min, max] = [self.min, self.max].map(|it| self.scale.warp(it));
        self.scale.unwarp(min + fraction * (max - min))
    }

    pub fn ticks(self) -> impl Iterator<Item = f64> {
        let multiples = |min: f64, max: f64, spacing: f64| {
            ((min / spacing - 1e-6).ceil() as i64..=(max / spacing + 1e-6).floor() as i64)
                .map(move |it| it as f64 * spacing)
        };
        let low = self.scale.warp(self.min);
        let high = self.scale.warp(self.max);
        let ticks: Vec<f64> = match self.spacing {
            Spacing::Even(spacing) => {
                let offset = if self.scale == Scale::Clock { clock::offset_secs(self.min) } else { 0.0 };
                multiples(self.min + offset, self.max + offset, spacing).map(|tick| tick - offset).collect()
            }
            Spacing::Decades(decades) => multiples(low, high, decades).map(|power| 10_f64.powf(power)).collect(),
            Spacing::None => Vec::new(),
            Spacing::Thirds => {
                let thirds =
                    multiples(low - 1.0, high, 1.0).flat_map(|power| [1.0, 2.0, 5.0].map(|it| it * 10_f64.powf(power)));
                thirds.filter(|&tick| (-1e-9..1.0 + 1e-9).contains(&self.fraction(tick))).collect()
            }
        };
        ticks.into_iter()
    }

    /// Formats a tick with just the digits that tell it from its neighbours.
    pub fn label(self, tick: f64) -> String {
        match (self.scale, self.spacing) {
            (Scale::Duration, Spacing::Even(spacing)) => clock::duration(tick, spacing),
            (Scale::Clock, Spacing::Even(spacing)) => clock::tick(tick, spacing),
            (_, Spacing::Even(spacing)) => decimal(tick, spacing, self.min.abs().max(self.max.abs())),
            _ => decimal(tick, tick, tick),
        }
    }
}

/// Rounds up to 1, 2 or 5 times a power of ten.
fn round_up(rough: f64) -> f64 {
    let decade = 10_f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * decade >= rough * (1.0 - 1e-9)).unwrap_or(10.0) * decade
}

fn decimal(tick: f64, spacing: f64, magnitude: f64) -> String {
    let exponent = |number: f64| (number.abs().log10() + 1e-9).floor() as i32;
    let finest = exponent(spacing);
    let largest = exponent(magnitude);
    let scaled = |power: i32, suffix: &str| {
        format!("{:.*}{suffix}", (power - finest).max(0) as usize, tick / 10_f64.powi(power))
    };
    match largest {
        _ if tick.abs() < spacing / 2.0 => "0".to_owned(),
        -3..=3 => scaled(0, ""),
        4..=14 if finest < largest / 3 * 3 - 2 => scaled(0, ""),
        4..=14 => scaled(largest / 3 * 3, ["k", "M", "B", "T"][largest as usize / 3 - 1]),
        _ => format!("{tick:.*e}", (exponent(tick) - finest).max(0) as usize),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;

    fn labels(min: f64, max: f64) -> String {
        let axis = Axis::new(Scale::Linear, (min, max), 6.0).rounded();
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

    #[test]
    fn a_log_axis_has_evenly_spaced_decades_however_small_they_get() {
        let axis = Axis::new(Scale::Log, (1e-8, 1.0), 8.0);
        let labels: Vec<String> = axis.ticks().map(|tick| axis.label(tick)).collect();
        assert_eq!(labels.join(" "), "1e-8 1e-7 1e-6 1e-5 1e-4 0.001 0.01 0.1 1");
        assert!(
            (0..).zip(axis.ticks()).all(|(index, tick)| (axis.fraction(tick) - f64::from(index) / 8.0).abs() < 1e-12)
        );
    }

    #[test]
    fn short_log_axes_and_times_have_round_ticks_too() {
        let labels = |axis: Axis| axis.ticks().map(|tick| axis.label(tick)).collect::<Vec<_>>().join(" ");
        assert_eq!(labels(Axis::new(Scale::Log, (0.09, 2.4), 6.0)), "0.1 0.2 0.5 1 2");
        assert_eq!(labels(Axis::new(Scale::Log, (2.0, 3.0), 2.0)), "2.0 2.5 3.0");
        assert_eq!(labels(Axis::new(Scale::Duration, (0.0, 6000.0), 4.0)), "0s 30m 1h 1h 30m");
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn any_scale_and_range_has_few_ticks_at_finite_places(a: f64, b: f64, is_constant: bool) {
            let b = if is_constant { a } else { b };
            for scale in [Scale::Steps, Scale::Log, Scale::Duration, Scale::Clock] {
                let axis = Axis::new(scale, (a.min(b), a.max(b)), 6.0).padded(0.05);
                prop_assert!(axis.ticks().count() < 20 && !axis.fraction(a).is_nan(), "{:?}", axis);
                prop_assert!(axis.ticks().all(|tick| axis.fraction(tick).is_finite() && !axis.label(tick).is_empty()));
            }
        }

        #[test]
        fn any_range_gets_a_few_distinct_ticks(a: f64, b: f64, is_narrow: bool) {
            let b = if is_narrow { a * (1.0 + 1e-11) } else { b };
            let axis = Axis::new(Scale::Linear, (a.min(b), a.max(b)), 6.0).rounded();
            let labels: Vec<String> = axis.ticks().take(20).map(|tick| axis.label(tick)).collect();
            prop_assert!((2..10).contains(&labels.len()), "{:?}", labels);
            prop_assert!(labels.windows(2).all(|pair| pair[0] != pair[1]), "{:?}", labels);
            prop_assert!((-0.01..=1.01).contains(&axis.fraction(a)));
        }
    }
}
