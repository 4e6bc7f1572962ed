//! A finding as a rule reports it, before it is ranked and its duplicates are dropped.

use std::cmp::Ordering;

use trainscape_store::{Step, Tag};

use super::{Finding, FindingKind, curve::Curve};
use crate::tags::tag_semantics;

#[derive(Clone, Debug)]
pub struct Candidate {
    pub tag: Tag,
    pub kind: FindingKind,
    pub step: Step,
    /// How far through its series the candidate is, from 0 to 1. Unlike steps, this compares across counters.
    pub position: f64,
    /// A higher severity is worse. It compares only within a kind.
    pub severity: f64,
    /// Whether it is a peak, as against a lasting change.
    pub is_transient: bool,
    pub message: String,
    /// See `tag_semantics::rank`.
    pub tag_rank: u8,
}

impl Candidate {
    /// `predicate` is the sentence after the tag.
    pub fn new(tag: &Tag, kind: FindingKind, step: Step, severity: f64, predicate: &str) -> Self {
        let message = format!("{tag} {predicate}");
        Self {
            tag: tag.clone(),
            kind,
            step,
            position: 1.0,
            severity,
            is_transient: false,
            message,
            tag_rank: tag_semantics::rank(tag),
        }
    }

    pub fn at(curve: &Curve<'_>, index: usize, kind: FindingKind, severity: f64, predicate: &str) -> Self {
        let position = index as f64 / curve.len() as f64;
        Self { position, ..Self::new(curve.tag, kind, curve.step(index), severity, predicate) }
    }

    /// Orders the worst first: by kind, then the loss ahead of lesser metrics, then by size.
    pub fn worst_first(&self, other: &Self) -> Ordering {
        (self.kind, self.tag_rank).cmp(&(other.kind, other.tag_rank)).then(other.severity.total_cmp(&self.severity))
    }

    pub fn to_finding(&self, run: &str) -> Finding {
        let Self { tag, kind, step, message, .. } = self.clone();
        Finding { run: run.to_owned(), tag, kind, step, message }
    }
}
