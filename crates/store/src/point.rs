//! One logged value.

/// A position on a series' own counter: an iteration, an epoch or a token count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct Step(pub i64);

impl Step {
    /// Returns the step as a coordinate, which is exact up to 2^53.
    #[inline]
    pub fn as_f64(self) -> f64 {
        self.0 as f64
    }

    /// Returns the lowest and the highest step of several spans.
    pub fn span(spans: impl Iterator<Item = (Self, Self)>) -> Option<(Self, Self)> {
        spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }
}

impl std::fmt::Display for Step {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub step: Step,
    /// Seconds since the Unix epoch. NaN where the log does not say.
    pub wall_time: f64,
    pub value: f64,
}

/// Points are equal when their bits are, so that NaN equals itself and 0 differs from -0.
impl PartialEq for Point {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let bits = |point: &Self| (point.step, point.wall_time.to_bits(), point.value.to_bits());
        bits(self) == bits(other)
    }
}
