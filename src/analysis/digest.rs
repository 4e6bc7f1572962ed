//! The findings of the shown runs, with what one fault did to several metrics told once.

use std::collections::HashMap;

use super::{Finding, Member, Roster};

/// The findings of one kind in one run.
pub struct Lead {
    pub member: Member,
    /// Never empty. Worst first.
    pub findings: Vec<Finding>,
}

#[derive(Default)]
pub struct Digest {
    /// Worst first.
    pub leads: Vec<Lead>,
    /// Findings in runs that are hidden or filtered out.
    pub unseen: usize,
}

impl Digest {
    pub fn new(findings: &[Finding], roster: &Roster) -> Self {
        let shown: HashMap<&str, &Member> = roster.shown().map(|member| (member.name(), member)).collect();
        let (mut digest, mut places) = (Self::default(), HashMap::new());
        for finding in findings {
            let Some(&member) = shown.get(finding.run.as_str()) else {
                digest.unseen += 1;
                continue;
            };
            let place = *places.entry((&finding.run, finding.kind)).or_insert(digest.leads.len());
            if place == digest.leads.len() {
                digest.leads.push(Lead { member: member.clone(), findings: Vec::new() });
            }
            digest.leads[place].findings.push(finding.clone());
        }
        digest
    }
}
