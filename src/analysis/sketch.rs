//! A series as a thumbnail, with no axes.

use super::{Along, Axis, Bin, Grid, Scale, Trace, range};
use crate::store::Series;

pub struct Sketch {
    pub steps: Axis,
    /// In fractions from the left and from the bottom. Outliers lie along an edge.
    pub lines: Vec<Vec<[f32; 2]>>,
}

impl Sketch {
    pub fn new(series: &Series, columns: usize) -> Self {
        let (first, last) = series.steps().unwrap_or_default();
        let steps = Axis::new(Scale::Steps, (first.as_f64(), last.as_f64()), 1.0);
        let trace = Grid { x: steps, columns, values: Scale::Linear }.trace(series, &Along::Step);
        let (low, high) = range::without_outliers(&[&trace], Scale::Linear).finite().unwrap_or_default();
        // From zero, or else the noise on a plateau would look like a change.
        let values = Axis::new(Scale::Linear, (low.min(0.0), high), 1.0);
        let place = |[x, y]: [f64; 2]| [steps.fraction(x), values.fraction(y)].map(|it| it.clamp(0.0, 1.0) as f32);
        let lines = Trace::unbroken(&trace.curve).map(|bins| bins.iter().flat_map(Bin::corners).map(place).collect());
        Self { steps, lines: lines.collect() }
    }
}
