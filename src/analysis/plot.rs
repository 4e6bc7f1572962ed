//! One metric across runs, ready to draw. This is what the `curves` exhibit shows.

use std::sync::Arc;

use super::{Along, Axis, Grid, Member, Roster, Scale, Trace, range};
use crate::store::{RunId, Series, Step, Tag};

/// Columns in each lane's trace: two millimetres each on the table.
const COLUMNS: usize = 500;
/// More runs than this cannot be told apart or labelled, so views show the first ones and say so.
const MAX_LANES: usize = 24;

#[derive(Clone)]
pub struct Lane {
    pub member: Member,
    pub series: Arc<Series>,
    /// Keeps its allocation for as long as it is unchanged.
    pub trace: Arc<Trace>,
}

impl Lane {
    pub fn id(&self) -> RunId {
        self.member.run.info.id
    }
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
    pub fn new(roster: &Roster, tag: &Tag, clips_outliers: bool, previous: Option<&Arc<Self>>) -> Option<Arc<Self>> {
        let mut chosen: Vec<(&Member, &Arc<Series>)> =
            roster.shown().filter_map(|it| Some((it, it.run.series.get(tag)?))).collect();
        let candidates = chosen.len();
        // A picked run gets a lane wherever it is in the list.
        if let Some(picked) = chosen.iter().position(|(it, _)| !it.is_dimmed).filter(|&at| at >= MAX_LANES) {
            chosen.swap(picked, MAX_LANES - 1);
        }
        chosen.truncate(MAX_LANES);

        let (first, last) = Step::span(chosen.iter().filter_map(|(_, series)| series.steps()))?;
        let steps = Axis::new(Scale::Steps, (first.as_f64(), last.as_f64()), 7.0).rounded();
        let grid = Grid { x: steps, columns: COLUMNS, values: Scale::Linear };
        let earlier_lanes =
            previous.filter(|previous| previous.steps == steps).map_or(&[][..], |previous| &previous.lanes);
        let lane = |(member, series): (&Member, &Arc<Series>)| {
            let known = earlier_lanes.iter().find(|lane| Arc::ptr_eq(&lane.series, series));
            let trace = known.map_or_else(|| Arc::new(grid.trace(series, &Along::Step)), |lane| lane.trace.clone());
            Lane { member: member.clone(), series: series.clone(), trace }
        };
        let lanes: Vec<Lane> = chosen.into_iter().map(lane).collect();

        let traces: Vec<&Trace> = lanes.iter().map(|lane| &*lane.trace).collect();
        let extent =
            if clips_outliers { range::without_outliers(&traces, Scale::Linear) } else { range::full(&traces) };
        let values = Axis::new(Scale::Linear, extent.finite().unwrap_or((0.0, 1.0)), 7.0).rounded();
        let plot = Self { tag: tag.clone(), lanes, candidates, steps, values };
        Some(previous.filter(|previous| previous.is_same(&plot)).cloned().unwrap_or_else(|| Arc::new(plot)))
    }

    fn is_same(&self, other: &Self) -> bool {
        let look = |lane: &Lane| (Arc::as_ptr(&lane.trace), lane.member.swatch, lane.member.is_dimmed);
        (self.candidates, self.values) == (other.candidates, other.values)
            && self.lanes.iter().map(look).eq(other.lanes.iter().map(look))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        analysis::Selection,
        testing::{roster_of, run_of, study_of},
    };

    #[test]
    fn only_shown_runs_with_the_tag_are_lanes_and_the_rest_are_counted() {
        let runs =
            (0..40).map(|id| run_of(id, &format!("run{id}"), &[(if id == 1 { "other" } else { "loss" }, &[(0, 1.0)])]));
        let mut selection = Selection { picked: Some("run39".into()), ..Selection::default() };
        selection.set_shown(["run0"], false);
        let plot = Plot::new(&Roster::new(&study_of(runs), &selection), &"loss".into(), true, None).unwrap();
        assert_eq!(
            ([0, 23].map(|lane| plot.lanes[lane].member.label()), plot.lanes.len(), plot.candidates),
            (["run2", "run39"], 24, 38)
        );
    }

    #[test]
    fn what_did_not_change_is_not_reduced_again() {
        let tag = "loss".into();
        let resting = run_of(0, "a", &[("loss", &[(0, 1.0), (100, 2.0)])]);
        let roster = roster_of([resting.clone(), run_of(1, "b", &[("loss", &[(0, 1.0)])])]);
        let first = Plot::new(&roster, &tag, true, None).unwrap();
        assert!(Arc::ptr_eq(&first, &Plot::new(&roster, &tag, true, Some(&first)).unwrap()));

        let roster = roster_of([resting, run_of(1, "b", &[("loss", &[(0, 1.0), (50, 1.5)])])]);
        let second = Plot::new(&roster, &tag, true, Some(&first)).unwrap();
        assert!(Arc::ptr_eq(&first.lanes[0].trace, &second.lanes[0].trace));
        assert_eq!(second.lanes[1].trace.curve.len(), 2);
    }
}
