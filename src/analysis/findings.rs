//! What is wrong with a run, said in a sentence.

use super::exact;
use crate::{
    store::{Point, Series, Snapshot, Step, Stretch},
    text,
};

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Finding {
    pub run: String,
    pub tag: String,
    pub kind: &'static str,
    pub step: Step,
    pub message: String,
}

/// By run and tag.
pub fn findings(snapshot: &Snapshot) -> Vec<Finding> {
    let series = snapshot.runs.iter().flat_map(|run| run.series.iter().map(move |(tag, series)| (run, tag, series)));
    let found = series.filter_map(|(run, tag, series)| {
        let Point { step, value, .. } = first_non_finite(series)?;
        let share =
            format!("{} of {}", text::grouped(series.extent().non_finite), text::counted(series.len(), "point"));
        let message = format!("{tag} is {} at step {}; not finite at {share}", exact(value), text::grouped(step));
        Some(Finding { run: run.info.name.clone(), tag: tag.to_string(), kind: "non_finite", step, message })
    });
    found.collect()
}

fn first_non_finite(series: &Series) -> Option<Point> {
    let has_any = |stretch: &&Stretch| stretch.extent(0..stretch.len()).non_finite > 0;
    series.standing().find(has_any)?.points().find(|point| !point.value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{run_of, snapshot_of};

    #[test]
    fn the_first_non_finite_value_is_found_unless_it_was_superseded() {
        let broken = [(0, 1.0), (1000, f64::INFINITY), (2000, f64::NAN)];
        let mended = [(0, 1.0), (1, 1.0), (2, f64::NAN), (1, 1.0), (2, 1.0)];
        let found = findings(&snapshot_of([run_of(0, "run", &[("broken", &broken), ("mended", &mended)])]));
        let said: Vec<_> = found.iter().map(|finding| (finding.step, finding.message.as_str())).collect();
        assert_eq!(said, [(Step(1000), "broken is Inf at step 1,000; not finite at 2 of 3 points")]);
    }
}
