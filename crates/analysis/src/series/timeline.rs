//! The steps that the time cursor can visit.

use std::sync::Arc;

use trainscape_store::{Series, Step};

#[derive(Default)]
pub struct Timeline {
    series: Vec<Arc<Series>>,
    /// The first and the last step.
    pub span: Option<(Step, Step)>,
}

impl Timeline {
    pub fn new(series: Vec<Arc<Series>>) -> Self {
        Self { span: Step::span(series.iter().filter_map(|series| series.steps())), series }
    }

    /// Returns the step that is `fraction` of the way through.
    pub fn step_at(&self, fraction: f64) -> Option<Step> {
        let (first, last) = self.span?;
        Some(Step((first.as_f64() + fraction * (last.as_f64() - first.as_f64())).round() as i64).clamp(first, last))
    }

    #[inline]
    pub fn fraction(&self, step: Step) -> f64 {
        let fraction =
            |(first, last): (Step, Step)| (step.as_f64() - first.as_f64()) / (last.as_f64() - first.as_f64());
        self.span.filter(|(first, last)| first < last).map_or(1.0, fraction).clamp(0.0, 1.0)
    }

    /// Returns the nearest logged step after `step`.
    pub fn after(&self, step: Step) -> Option<Step> {
        self.series.iter().filter_map(|series| series.curve_from(step).map(|it| it.step).find(|&it| it > step)).min()
    }

    pub fn before(&self, step: Step) -> Option<Step> {
        self.series.iter().filter_map(|series| Some(series.at(Step(step.0.checked_sub(1)?))?.step)).max()
    }
}
