//! A series as a thumbnail, with no axes.

use trainscape_store::Series;

use super::range;
use crate::{Axis, Bin, Downsampled, Grid, Scale, XMapping};

pub struct Sparkline {
    pub steps: Axis,
    /// The corners of each line, in fractions from the left and from the bottom. Outliers lie along an edge.
    pub lines: Vec<Vec<[f32; 2]>>,
}

impl Sparkline {
    pub fn new(series: &Series, columns: usize) -> Self {
        let (first, last) = series.steps().unwrap_or_default();
        let steps = Axis::new(Scale::Steps, (first.as_f64(), last.as_f64()), 1.0);
        let downsampled = Grid { x: steps, columns, values: Scale::Linear }.trace(series, &XMapping::Step);
        let (low, high) = range::without_outliers(&[&downsampled], Scale::Linear).finite().unwrap_or_default();
        // The axis includes zero, or else the noise on a plateau would look like a change.
        let values = Axis::new(Scale::Linear, (low.min(0.0), high), 1.0);
        let place = |[x, y]: [f64; 2]| [steps.fraction(x), values.fraction(y)].map(|it| it.clamp(0.0, 1.0) as f32);
        let lines = Downsampled::unbroken(&downsampled.curve)
            .map(|bins| bins.iter().flat_map(Bin::corners).map(place).collect());
        Self { steps, lines: lines.collect() }
    }
}
