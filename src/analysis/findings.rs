//! What is wrong with a run, said in a sentence. `docs/findings.md` gives the rules.
//!
//! A false alarm costs more than a miss, so each rule asks for evidence that no healthy training gives. None reads
//! every point: levels come from bounded samples, and extremes from the store's pyramid.

// What the rules work with.
mod curve;
mod kind;
mod role;
mod sign;
// The rules.
mod dead;
mod divergence;
mod gradient;
mod non_finite;
mod overfit;
mod plateau;
mod spike;
mod stall;
// What applies them.
mod report;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rayon::prelude::*;

pub use self::kind::FindingKind;
use self::{report::Report, role::Roles, sign::Sign};
use crate::store::{Run, Step, Tag};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The run's name, which the message does not repeat.
    pub run: String,
    pub tag: Tag,
    pub kind: FindingKind,
    /// On the tag's own counter.
    pub step: Step,
    pub message: String,
}

/// Remembers what it found, so that a live update costs only as much as what grew.
#[derive(Default)]
pub struct Examiner {
    roles: Roles,
    /// By run name.
    reports: foldhash::HashMap<String, Arc<Report>>,
}

impl Examiner {
    /// Worst first. `now_secs` counts from the Unix epoch, as wall times do.
    pub fn findings(&mut self, runs: &[Arc<Run>], now_secs: f64) -> Vec<Finding> {
        let known = std::mem::take(&mut self.reports);
        let unchanged = |run: &Arc<Run>| known.get(&run.info.name).filter(|report| Arc::ptr_eq(&report.run, run));
        runs.iter().filter(|run| unchanged(run).is_none()).for_each(|run| self.roles.learn(run));
        let examine = |run: &Arc<Run>| {
            let previous = known.get(&run.info.name).map(Arc::as_ref);
            unchanged(run).cloned().unwrap_or_else(|| Arc::new(Report::new(run, &self.roles, previous, now_secs)))
        };
        let reports: Vec<Arc<Report>> = runs.par_iter().map(examine).collect();

        // Silence is the one thing that changes while the logs do not.
        let stalls = stall::find(&reports, now_secs);
        let mut signs: Vec<(&str, &Sign)> = Vec::new();
        for (report, stall) in reports.iter().zip(&stalls) {
            signs.extend(report.signs.iter().chain(stall).map(|sign| (report.run.info.name.as_str(), sign)));
        }
        signs.sort_by(|a, b| a.1.by_gravity(b.1).then_with(|| (a.0, &a.1.tag).cmp(&(b.0, &b.1.tag))));
        let findings = signs.into_iter().map(|(run, sign)| sign.to_finding(run)).collect();

        self.reports = reports.into_iter().map(|report| (report.run.info.name.clone(), report)).collect();
        findings
    }
}
