//! Makes analyses for the tests of this crate and of those above it.

use std::sync::Arc;

use trainscape_store::{Run, testing::snapshot_of};

use crate::{Analysis, Analyzer, RunList, Selection};

pub fn analysis_of(runs: impl IntoIterator<Item = Arc<Run>>) -> Analysis {
    Analyzer::default().analyze(&snapshot_of(runs), 2e9)
}

/// Makes a list in which every run is shown.
pub fn run_list_of(runs: impl IntoIterator<Item = Arc<Run>>) -> RunList {
    let analysis = analysis_of(runs);
    let mut selection = Selection::default();
    selection.assign_colors(&analysis.runs);
    RunList::new(&analysis, &selection)
}
