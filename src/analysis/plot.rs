//! One metric across runs, ready to draw. The exhibit and the flat chart both show this.

use std::sync::Arc;

use super::{Axis, Selection, Trace, range};
use crate::store::{Run, RunId, Series, Snapshot, Tag};

/// Columns in each lane's trace: two millimetres each on the table.
const COLUMNS: usize = 500;
/// More runs than this cannot be told apart or labelled, so views show the first ones and say so.
const MAX_LANES: usize = 24;

#[derive(Clone)]
pub struct Lane {
    pub id: RunId,
    pub label: String,
    pub series: Arc<Series>,
    /// Keeps its allocation for as long as it is unchanged.
    pub trace: Arc<Trace>,
}

#[derive(Clone)]
pub struct Plot {
    pub tag: Tag,
    /// Never empty.
    pub lanes: Vec<Lane>,
    /// How many runs would be lanes, were there no limit.
    pub candidates: usize,
    pub steps: Axis,
    pub values: Axis,
}

impl Plot {
    /// `None` when no shown run has the tag. Returns `previous` itself if nothing in it changed, and otherwise
    /// reduces again only the series that did.
    pub fn new(
        snapshot: &Snapshot,
        selection: &Selection,
        tag: &Tag,
        previous: Option<&Arc<Self>>,
    ) -> Option<Arc<Self>> {
        let with_tag = snapshot.runs.iter().filter_map(|run| Some((&**run, run.series.get(tag)?)));
        let mut shown = with_tag.filter(|(run, _)| selection.shows(run));
        let chosen: Vec<(&Run, &Arc<Series>)> = shown.by_ref().take(MAX_LANES).collect();
        let candidates = chosen.len() + shown.count();

        let (first, last) =
            chosen.iter().filter_map(|(_, series)| series.steps()).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let steps = Axis::spanning(first.as_f64(), last.as_f64(), 7.0, 1.0).rounded();
        let earlier_lanes =
            previous.filter(|previous| previous.steps == steps).map_or(&[][..], |previous| &previous.lanes);
        let lane = |(run, series): (&Run, &Arc<Series>)| {
            earlier_lanes.iter().find(|lane| Arc::ptr_eq(&lane.series, series)).cloned().unwrap_or_else(|| {
                let trace = Arc::new(Trace::new(series, (steps.min, steps.max), COLUMNS));
                Lane { id: run.info.id, label: run.info.label.clone(), series: series.clone(), trace }
            })
        };
        let lanes: Vec<Lane> = chosen.into_iter().map(lane).collect();

        let traces: Vec<&Trace> = lanes.iter().map(|lane| &*lane.trace).collect();
        let extent = if selection.clip_outliers { range::without_outliers(&traces) } else { range::full(&traces) };
        let (min, max) = extent.finite().unwrap_or((0.0, 1.0));
        let plot =
            Self { tag: tag.clone(), lanes, candidates, steps, values: Axis::spanning(min, max, 7.0, 0.0).rounded() };
        Some(previous.filter(|previous| previous.is_same(&plot)).cloned().unwrap_or_else(|| Arc::new(plot)))
    }

    fn is_same(&self, other: &Self) -> bool {
        let traces = |plot: &Self| plot.lanes.iter().map(|lane| Arc::as_ptr(&lane.trace)).collect::<Vec<_>>();
        (self.candidates, self.values) == (other.candidates, other.values) && traces(self) == traces(other)
    }

    pub fn lane(&self, id: RunId) -> Option<&Lane> {
        self.lanes.iter().find(|lane| lane.id == id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{run_of, snapshot_of};

    #[test]
    fn only_shown_runs_with_the_tag_are_lanes_and_the_rest_are_counted() {
        let runs = (0..40)
            .map(|id| run_of(id, &format!("run{id:02}"), &[(if id == 1 { "other" } else { "loss" }, &[(0, 1.0)])]));
        let selection = Selection { hidden: [RunId(0)].into(), ..Selection::default() };
        let plot = Plot::new(&snapshot_of(runs), &selection, &"loss".into(), None).unwrap();
        assert_eq!((plot.lanes[0].label.as_str(), plot.lanes.len(), plot.candidates), ("run02", 24, 38));
    }

    #[test]
    fn what_did_not_change_is_not_reduced_again() {
        let (selection, tag) = (Selection::default(), "loss".into());
        let resting = run_of(0, "a", &[("loss", &[(0, 1.0), (100, 2.0)])]);
        let snapshot = snapshot_of([resting.clone(), run_of(1, "b", &[("loss", &[(0, 1.0)])])]);
        let first = Plot::new(&snapshot, &selection, &tag, None).unwrap();
        assert!(Arc::ptr_eq(&first, &Plot::new(&snapshot, &selection, &tag, Some(&first)).unwrap()));

        let snapshot = snapshot_of([resting, run_of(1, "b", &[("loss", &[(0, 1.0), (50, 1.5)])])]);
        let second = Plot::new(&snapshot, &selection, &tag, Some(&first)).unwrap();
        assert!(Arc::ptr_eq(&first.lanes[0].trace, &second.lanes[0].trace));
        assert_eq!(second.lanes[1].trace.curve.len(), 2);
    }
}
