//! The figures that both forms of the summary give.

use trainscape_analysis::{Analysis, ColumnEvaluator, Goals};
use trainscape_store::{Run, Series};

pub fn best_run(analysis: &Analysis) -> Option<&Run> {
    let best = ColumnEvaluator { analysis, goals: &Goals::default(), until: None }.best_run()?;
    analysis.runs.get(best).map(|run| &**run)
}

/// Returns the last value, the minimum and the maximum of the points that are not superseded. The last two are of the
/// finite values, and NaN if there are none.
pub fn figures(series: &Series) -> [f64; 3] {
    let (min, max) = series.extent().finite().unwrap_or((f64::NAN, f64::NAN));
    [series.last().map_or(f64::NAN, |point| point.value), min, max]
}
