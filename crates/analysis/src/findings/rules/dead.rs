//! A layer whose units have died.

use trainscape_base::text;

use crate::findings::{FindingKind, candidate::Candidate, curve::Curve};

const DEAD_SHARE: f64 = 0.9;
/// One odd batch can leave most units silent, but not this many in a row.
const FEWEST_POINTS: usize = 3;
const MOST_POINTS: usize = 100_000;

/// `curve` is the share of a layer's units that are dead.
pub fn find(curve: &Curve<'_>) -> Option<Candidate> {
    let is_dead = |&index: &usize| (DEAD_SHARE..=1.0).contains(&curve.value(index));
    let streak = (0..curve.len()).rev().take(MOST_POINTS).take_while(is_dead).count();
    let onset = curve.len() - streak;
    let share = curve.value(curve.len() - 1);
    (streak >= FEWEST_POINTS).then(|| {
        let since = text::grouped(curve.step(onset));
        let predicate =
            format!("is {:.0}% of the layer's units, and has been 90% or more since step {since}", 100.0 * share);
        Candidate::at(curve, onset, FindingKind::DeadLayer, share, &predicate)
    })
}
