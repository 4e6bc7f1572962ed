//! Applies the rules that need only one series.

use std::sync::Arc;

use trainscape_store::{Series, Tag};

use super::{
    candidate::Candidate,
    curve::Curve,
    role::Role,
    rules::{dead, divergence, gradient, non_finite, spike},
};
use crate::tags::tag_semantics::Split;

/// What a series shows by itself.
#[derive(Clone)]
pub struct SeriesReport {
    pub tag: Tag,
    pub series: Arc<Series>,
    pub role: Role,
    pub candidates: Vec<Candidate>,
}

impl SeriesReport {
    pub fn new(tag: &Tag, series: &Arc<Series>, role: Role) -> Self {
        let mut report = Self { tag: tag.clone(), series: series.clone(), role, candidates: Vec::new() };
        let extent = series.extent();
        let needs_rules = match role {
            Role::Unconstrained => false,
            Role::Unknown => divergence::has_range_for_blow_up(extent),
            _ => true,
        };
        if let Some(curve) = needs_rules.then(|| Curve::new(tag, series)).flatten() {
            report.candidates = trends(&curve, role);
        }
        if extent.non_finite > 0 {
            report.candidates.extend(non_finite::find(tag, series));
        }
        report
    }

    pub fn curve(&self) -> Option<Curve<'_>> {
        Curve::new(&self.tag, &self.series)
    }

    pub fn is_held_out(&self) -> bool {
        Split::of(&self.tag) != Split::Training
    }
}

fn trends(curve: &Curve<'_>, role: Role) -> Vec<Candidate> {
    let spike_factor = match role {
        Role::Gradient => return Vec::from_iter(gradient::exploding(curve)),
        Role::DeadShare => return Vec::from_iter(dead::find(curve)),
        Role::Unconstrained | Role::Unknown => return Vec::from_iter(divergence::of_unknown(curve)),
        Role::Loss => Some(1.5),
        Role::Cost => Some(10.0),
        Role::Adversarial => None,
    };
    let windows = curve.windows();
    let mut candidates = spike_factor.map_or_else(Vec::new, |factor| spike::of_loss(curve, &windows, factor));
    candidates.extend(divergence::of_loss(curve, &windows, role));
    candidates
}
