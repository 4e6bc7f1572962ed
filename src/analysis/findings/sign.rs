//! What a rule saw, before it is ranked and its echoes are dropped.

use std::cmp::Ordering;

use super::{Finding, FindingKind, curve::Curve};
use crate::{
    analysis::meaning,
    store::{Step, Tag},
};

#[derive(Clone, Debug)]
pub struct Sign {
    pub tag: Tag,
    pub kind: FindingKind,
    pub step: Step,
    /// How far through its series it is, from 0 to 1. Unlike steps, this compares across counters.
    pub place: f64,
    /// Higher is worse. It compares only within a kind.
    pub severity: f64,
    /// Whether it is a peak, as against a lasting change.
    pub is_passing: bool,
    pub message: String,
    /// See `meaning::rank`.
    pub tag_rank: u8,
}

impl Sign {
    /// `predicate` is the sentence after the tag.
    pub fn new(tag: &Tag, kind: FindingKind, step: Step, severity: f64, predicate: &str) -> Self {
        let message = format!("{tag} {predicate}");
        Self {
            tag: tag.clone(),
            kind,
            step,
            place: 1.0,
            severity,
            is_passing: false,
            message,
            tag_rank: meaning::rank(tag),
        }
    }

    pub fn at(curve: &Curve<'_>, index: usize, kind: FindingKind, severity: f64, predicate: &str) -> Self {
        let place = index as f64 / curve.len() as f64;
        Self { place, ..Self::new(curve.tag, kind, curve.step(index), severity, predicate) }
    }

    /// Worst first: by kind, then the loss ahead of lesser metrics, then by size.
    pub fn by_gravity(&self, other: &Self) -> Ordering {
        (self.kind, self.tag_rank).cmp(&(other.kind, other.tag_rank)).then(other.severity.total_cmp(&self.severity))
    }

    pub fn to_finding(&self, run: &str) -> Finding {
        let Self { tag, kind, step, message, .. } = self.clone();
        Finding { run: run.to_owned(), tag, kind, step, message }
    }
}
