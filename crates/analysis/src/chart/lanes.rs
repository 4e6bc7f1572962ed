//! A chart of one metric with a lane in depth for each line, as the `curves` view shows it.

use std::sync::Arc;

use trainscape_store::{Extent, Tag};

use super::{Chart, ChartOptions, Drawn, Line};
use crate::{Axis, Downsampled, Grid, RunList, Scale, series::range};

/// Each column is two millimetres wide on the table.
const COLUMNS: usize = 500;
/// More lines than this cannot be told apart or labelled.
const MOST_LANES: usize = 24;
const TICKS: f64 = 7.0;

pub struct LaneFigure {
    /// It has at least one line.
    pub chart: Arc<Chart>,
    pub x: Axis,
    pub y: Axis,
    /// The chart's lines, reduced to columns. Each keeps its allocation for as long as it is unchanged.
    pub drawn: Vec<Arc<Drawn>>,
}

impl LaneFigure {
    /// Returns `previous` itself if nothing in it changed, and otherwise reduces only the lines that did. The result
    /// is `None` if no shown run has the tag and what the horizontal axis needs.
    pub fn new(
        run_list: &RunList,
        tag: &Tag,
        options: &ChartOptions,
        previous: Option<&Arc<Self>>,
    ) -> Option<Arc<Self>> {
        let tags = std::slice::from_ref(tag);
        let chart = Chart::with_limit(run_list, tags, options, MOST_LANES, previous.map(|it| &it.chart));
        if let Some(previous) = previous.filter(|previous| Arc::ptr_eq(&previous.chart, &chart)) {
            return Some(previous.clone());
        }
        let x_extent = chart.lines.iter().map(|line| line.curve.x_extent).reduce(Extent::union)?;
        let x = Axis::new(options.x_scale(), x_extent.finite().unwrap_or((1.0, 1.0)), TICKS).rounded();
        let grid = Grid { x, columns: COLUMNS, values: if options.is_log_y { Scale::Log } else { Scale::Linear } };

        let previous = previous.filter(|previous| previous.x == x);
        let reduce = |line: &Line| {
            let mut earlier = previous.iter().flat_map(|previous| previous.lanes());
            let known = earlier.find(|(earlier, _)| Arc::ptr_eq(&earlier.curve, &line.curve));
            known.map_or_else(|| Arc::new(Drawn::new(&line.curve, &grid)), |(_, drawn)| drawn.clone())
        };
        let drawn: Vec<Arc<Drawn>> = chart.lines.iter().map(reduce).collect();

        let downsampled: Vec<&Downsampled> =
            drawn.iter().flat_map(|it| it.edges.iter().flatten().chain([&it.raw])).collect();
        let extent = if options.clips_outliers {
            range::without_outliers(&downsampled, grid.values)
        } else {
            range::full(&downsampled)
        };
        let no_values = if options.is_log_y { (1.0, 10.0) } else { (0.0, 1.0) };
        let y = Axis::new(grid.values, extent.finite().unwrap_or(no_values), TICKS).rounded();
        Some(Arc::new(Self { chart, x, y, drawn }))
    }

    pub fn tag(&self) -> &Tag {
        &self.chart.tags[0]
    }

    /// Lists the lanes from the front to the back.
    pub fn lanes(&self) -> impl Iterator<Item = (&Line, &Arc<Drawn>)> {
        self.chart.lines.iter().zip(&self.drawn)
    }
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::run_of;

    use super::*;
    use crate::{
        Selection,
        testing::{analysis_of, run_list_of},
    };

    fn figure(run_list: &RunList, previous: Option<&Arc<LaneFigure>>) -> Arc<LaneFigure> {
        LaneFigure::new(run_list, &"loss".into(), &ChartOptions::default(), previous).unwrap()
    }

    #[test]
    fn only_shown_runs_with_the_tag_are_lanes_and_the_rest_are_counted() {
        let runs =
            (0..40).map(|id| run_of(id, &format!("run{id}"), &[(if id == 1 { "other" } else { "loss" }, &[(0, 1.0)])]));
        let mut selection = Selection { picked: Some("run39".into()), ..Selection::default() };
        selection.set_shown(["run0"], false);
        let chart = &figure(&RunList::new(&analysis_of(runs), &selection), None).chart;
        assert_eq!([0, 23].map(|lane| &chart.lines[lane].label), ["run2", "run39"]);
        assert_eq!((chart.lines.len(), chart.omitted), (24, 14));
    }

    #[test]
    fn what_did_not_change_is_not_reduced_again() {
        let resting = run_of(0, "a", &[("loss", &[(0, 1.0), (100, 2.0)])]);
        let run_list = run_list_of([resting.clone(), run_of(1, "b", &[("loss", &[(0, 1.0)])])]);
        let first = figure(&run_list, None);
        assert!(Arc::ptr_eq(&first, &figure(&run_list, Some(&first))));

        let run_list = run_list_of([resting, run_of(1, "b", &[("loss", &[(0, 1.0), (50, 1.5)])])]);
        let second = figure(&run_list, Some(&first));
        assert!(Arc::ptr_eq(&first.drawn[0], &second.drawn[0]));
        assert_eq!(second.drawn[1].raw.curve.len(), 2);
    }
}
