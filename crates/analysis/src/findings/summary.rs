//! The findings of the shown runs, grouped so that a fault that shows in several metrics is listed once.

use std::collections::HashMap;

use crate::{Finding, RunEntry, RunList};

/// The findings of one kind in one run.
pub struct FindingGroup {
    pub member: RunEntry,
    /// At least one finding, worst first.
    pub findings: Vec<Finding>,
}

#[derive(Default)]
pub struct FindingSummary {
    /// The groups, worst first.
    pub groups: Vec<FindingGroup>,
    /// The number of findings in runs that are hidden or filtered out.
    pub hidden_count: usize,
}

impl FindingSummary {
    pub fn new(findings: &[Finding], run_list: &RunList) -> Self {
        let shown: HashMap<&str, &RunEntry> = run_list.shown().map(|member| (member.name(), member)).collect();
        let mut summary = Self::default();
        let mut indices = HashMap::new();
        for finding in findings {
            let Some(&member) = shown.get(finding.run.as_str()) else {
                summary.hidden_count += 1;
                continue;
            };
            let position = *indices.entry((&finding.run, finding.kind)).or_insert(summary.groups.len());
            if position == summary.groups.len() {
                summary.groups.push(FindingGroup { member: member.clone(), findings: Vec::new() });
            }
            summary.groups[position].findings.push(finding.clone());
        }
        summary
    }
}
