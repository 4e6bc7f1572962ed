//! Applies the rules to every run, and ranks what they find.

use std::sync::Arc;

use rayon::prelude::*;
use trainscape_base::tasks::catch_panic;
use trainscape_store::{Problem, Run};

use super::{Finding, candidate::Candidate, report::Report, role::Roles, rules::stall};

/// The signature of [`Report::new`].
pub type ExamineRun = fn(&Arc<Run>, &Roles, Option<&Report>, f64) -> Report;

/// Remembers what it found, so that a live update costs only as much as what grew.
#[derive(Default)]
pub struct Detector {
    roles: Roles,
    /// The latest report on each run, by the run's name.
    pub(super) reports: foldhash::HashMap<String, Arc<Report>>,
}

impl Detector {
    /// Returns the findings, worst first, and a problem for each run on which a rule panicked. The rules are not
    /// applied to such a run again until it changes. `now_secs` counts from the Unix epoch, as wall times do.
    pub fn detect(&mut self, runs: &[Arc<Run>], now_secs: f64, examine: ExamineRun) -> (Vec<Finding>, Vec<Problem>) {
        let known = std::mem::take(&mut self.reports);
        let unchanged = |run: &Arc<Run>| known.get(&run.info.name).filter(|report| Arc::ptr_eq(&report.run, run));
        // The roles are learnt on one thread, so that the rules can then share them without a lock.
        let learn =
            |run: &Arc<Run>| if unchanged(run).is_some() { Ok(()) } else { catch_panic(|| self.roles.learn(run)) };
        let learnt: Vec<Result<(), String>> = runs.iter().map(learn).collect();
        let report_on = |(run, learnt): (&Arc<Run>, Result<(), String>)| {
            unchanged(run).cloned().unwrap_or_else(|| {
                let previous = known.get(&run.info.name).map(Arc::as_ref);
                let report = learnt.and_then(|()| catch_panic(|| examine(run, &self.roles, previous, now_secs)));
                Arc::new(report.unwrap_or_else(|message| Report::failed(run, message)))
            })
        };
        let reports: Vec<Arc<Report>> = runs.par_iter().zip(learnt).map(report_on).collect();

        // A stall is the one finding that can appear while the logs do not change.
        let stalls = stall::find(&reports, now_secs);
        let mut candidates: Vec<(&str, &Candidate)> = Vec::new();
        let mut problems = Vec::new();
        for (report, stall) in reports.iter().zip(&stalls) {
            let name = report.run.info.name.as_str();
            candidates
                .extend(report.candidates.iter().chain(stall.iter().flatten()).map(|candidate| (name, candidate)));
            if let Some(message) = report.panic.as_ref().or(stall.as_ref().err()) {
                problems.push(Problem {
                    file: name.to_owned(),
                    message: format!("looking for findings in this run panicked: {message}"),
                });
            }
        }
        candidates.sort_by(|a, b| a.1.worst_first(b.1).then_with(|| (a.0, &a.1.tag).cmp(&(b.0, &b.1.tag))));
        let findings = candidates.into_iter().map(|(run, candidate)| candidate.to_finding(run)).collect();

        self.reports = reports.into_iter().map(|report| (report.run.info.name.clone(), report)).collect();
        (findings, problems)
    }
}
