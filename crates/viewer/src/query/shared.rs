//! The queries that every view and the overlay share.

use std::sync::Arc;

use trainscape_analysis::{Analysis, Finding, FindingSummary, RunList, Selection, Timeline};
use trainscape_base::tasks::{ByPtr, Jobs, Memo, Task};
use trainscape_store::{Run, Tag};

use super::steps;
use crate::workspace::Workspace;

#[derive(Default)]
pub struct QueryResults {
    pub run_list: Arc<RunList>,
    /// The metric of the curves and the timeline.
    pub tag: Option<Tag>,
    /// The steps of the visible view, or else of the metric `tag`.
    pub timeline: Arc<Timeline>,
    pub finding_summary: Arc<FindingSummary>,
}

type RunListKey = (ByPtr<[Arc<Run>]>, Selection);
type SummaryKey = (ByPtr<[Finding]>, ByPtr<RunList>);

#[derive(Default)]
pub struct QueryCache {
    run_list: Memo<RunListKey, Arc<RunList>>,
    timeline: Memo<(ByPtr<RunList>, Option<Tag>), Arc<Timeline>>,
    finding_summary: Task<SummaryKey, Arc<FindingSummary>>,
}

impl QueryCache {
    /// Returns the results, and recomputes only those that a change of `analysis` or `workspace` affects.
    pub fn get(&mut self, analysis: &Analysis, workspace: &Workspace, jobs: &Jobs) -> QueryResults {
        let key = (ByPtr::of(&analysis.runs), workspace.selection.clone());
        let run_list = self.run_list.get(key, |(_, selection), _| Arc::new(RunList::new(analysis, selection)));
        let wanted = workspace.tag.as_ref().filter(|tag| analysis.tag_index.has(tag));
        let tag = wanted.or(analysis.tag_index.tags.first()).cloned();

        let key = (ByPtr::of(&run_list), tag.clone());
        let timeline = self.timeline.get(key, |_, _| Arc::new(steps::of_metric(&run_list, tag.as_ref())));
        let key = (ByPtr::of(&analysis.findings), ByPtr::of(&run_list));
        let finding_summary = self.finding_summary.get(jobs, "the list of findings", key, |(findings, run_list), _| {
            Arc::new(FindingSummary::new(&findings.0, &run_list.0))
        });
        QueryResults { run_list, tag, timeline, finding_summary: finding_summary.unwrap_or_default() }
    }
}

/// Returns the tags that any shown run has.
pub fn shown_tags(run_list: &RunList) -> foldhash::HashSet<&Tag> {
    run_list.shown().flat_map(|member| member.run.series.keys()).collect()
}
