//! Gradients that explode, and that vanish.

use trainscape_base::text;

use super::{
    divergence::{self, BLOW_UP_FACTOR, Rise},
    spike,
};
use crate::{
    brief,
    findings::{
        FindingKind,
        candidate::Candidate,
        curve::{Curve, first_index},
    },
};

/// A burst that passes must be this many times the usual size.
const BURST_FACTOR: f64 = 100.0;
/// A gradient of this size is too large to train with, from whatever start.
const HUGE: f64 = 1e8;
/// A gradient of this size is too small to train with, from whatever start.
const TINY: f64 = 1e-6;
/// By how much a gradient that has collapsed is smaller than it was.
const COLLAPSE_FACTOR: f64 = 1e4;
const FEWEST_POINTS: usize = 10;

pub fn exploding(curve: &Curve<'_>) -> Option<Candidate> {
    // A gradient that grows from nothing, as behind a layer that starts at zero, has not exploded.
    if curve.extent(0..curve.len()).max < 10.0 {
        return None;
    }
    let kind = FindingKind::ExplodingGradient;
    let windows = curve.windows();
    if let Some(rise) = divergence::blow_up(curve, &windows, BLOW_UP_FACTOR) {
        return Some(rise.to_candidate(curve, kind, "explodes"));
    }
    let latest = curve.level(curve.tail());
    if latest.low > 1e3 * curve.start().median.max(1.0) {
        let rise = Rise::new(curve, &windows, BLOW_UP_FACTOR * curve.start().median.max(1.0));
        return Some(rise.to_candidate(curve, kind, "explodes"));
    }
    if latest.low > HUGE {
        let onset = curve.crossing(&windows, HUGE);
        let predicate =
            format!("is about {}, and over 1e8 since step {}", brief(latest.median), text::grouped(curve.step(onset)));
        return Some(Candidate::at(curve, onset, kind, latest.median, &predicate));
    }
    // Once the loss is near zero, so are most gradients, and one of the early size is no explosion.
    let early = windows.first()?.level.median.abs();
    let is_burst = |peak: &spike::Peak| peak.value > BLOW_UP_FACTOR * early.max(peak.usual.top);
    let burst = spike::peaks(curve, &windows, BURST_FACTOR).into_iter().find(is_burst);
    burst.or_else(|| overflow(curve)).map(|peak| peak.to_candidate(curve, kind, "explodes"))
}

/// Returns the last finite value, if it is the only one between the usual size and infinity.
fn overflow(curve: &Curve<'_>) -> Option<spike::Peak> {
    let index = curve.len() - 1;
    let peak = spike::Peak {
        index,
        value: curve.value(index),
        usual: curve.level(0..index),
        previous_max: curve.extent(0..index).max,
    };
    (curve.has_non_finite_tail && peak.value > BURST_FACTOR * peak.usual.high.abs()).then_some(peak)
}

/// `loss` is the run's training loss, which tells a gradient that has vanished from one that is no longer needed.
pub fn vanishing(curve: &Curve<'_>, loss: Option<&Curve<'_>>) -> Option<Candidate> {
    let len = curve.len();
    let latest = curve.level(len - (len / 10).max(curve.tail().len())..len);
    let start = curve.level(0..(len / 10).clamp(1, 20)).median;
    // A signed mean is near zero at any size.
    if len < FEWEST_POINTS || curve.extent(0..len).min < 0.0 {
        return None;
    }
    let threshold = (start / COLLAPSE_FACTOR).min(100.0 * TINY);
    let (threshold, is_wrong) = if latest.high < threshold {
        (threshold, !loss.is_some_and(has_converged))
    } else {
        // A frozen layer or a bias ahead of a normalisation never has a gradient, and the model learns regardless.
        (TINY, latest.high < TINY && loss.map_or(latest.median > 0.0, has_not_learnt))
    };
    if !is_wrong {
        return None;
    }
    let onset = first_index(0..len - 1, |index| curve.level(index..index + 7).high < threshold);
    // A level overlooks a lone first point, which may be all that is left of a healthy start.
    let onset = onset + usize::from(curve.value(onset) > 100.0 * threshold);
    let start = if start < threshold { curve.value(onset.saturating_sub(1)) } else { start };
    let size = brief(latest.median);
    let step = text::grouped(curve.step(onset));
    let predicate = match onset {
        0 => format!("has been under 1e-6 from the start, and is now {size}"),
        _ => format!("vanishes at step {step}, from about {} at the start to {size}", brief(start)),
    };
    Some(Candidate::at(curve, onset, FindingKind::VanishingGradient, -latest.median, &predicate))
}

/// Returns whether a loss is at zero, or at rest in a minimum. A loss that still jitters from batch to batch has a
/// gradient.
fn has_converged(loss: &Curve<'_>) -> bool {
    let start = loss.start().median.max(loss.value(0));
    let latest = loss.level(loss.tail()).median;
    latest < 0.02 * start || (latest < 0.9 * start && loss.jitter(loss.tail()) < 1e-4)
}

fn has_not_learnt(loss: &Curve<'_>) -> bool {
    let start = loss.start().median;
    loss.len() >= 2 * FEWEST_POINTS && loss.level(loss.tail()).median > start - 0.1 * start.abs()
}
