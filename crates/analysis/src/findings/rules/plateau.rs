//! A training loss that never fell, or that stopped falling while it was still high.

use std::ops::Range;

use trainscape_base::text;

use crate::{
    brief,
    findings::{
        FindingKind,
        candidate::Candidate,
        curve::{Curve, Quantiles, SAMPLES, first_index},
    },
};

const FEWEST_EPOCHS: usize = 20;
const FEWEST_POINTS: usize = 30;
/// Any network may take this many batches to get going.
const FEWEST_STEPS: f64 = 150.0;
/// A loss that has kept less than this share of its start has learnt, and where it rests it has converged.
const KEPT: f64 = 0.6;
/// A loss that is still above this share of its start has not learnt.
const UNLEARNT: f64 = 0.9;
/// Above this share, it has not even moved.
const UNMOVED: f64 = 0.97;
/// The fall from the second quarter of the run to the last that counts as none, beyond the noise.
const FLAT: f64 = 0.004;
/// With more uncertainty in a level than this, a healthy fall could hide in the noise.
const GREATEST_ERROR: f64 = 0.025;
const MOST_PARTS: usize = 16;

/// `counts_epochs` says that each of its steps is a pass over the data.
pub fn find(loss: &Curve<'_>, counts_epochs: bool) -> Option<Candidate> {
    let len = loss.len();
    let first_step = loss.step(0).as_f64();
    let last_step = loss.last_step().as_f64();
    let is_long = if counts_epochs {
        len >= FEWEST_EPOCHS
    } else {
        len >= FEWEST_POINTS && last_step - first_step >= FEWEST_STEPS
    };
    // A log that begins at a checkpoint does not show what was learnt before.
    if !is_long || first_step > 0.1 * last_step || loss.has_non_finite_tail {
        return None;
    }
    let latest = loss.level(len - len / 3..len);
    // Logged rarely, a loss does most of its falling between its first two points.
    let start = loss.start().median.max(loss.value(0) - 2.0 * (latest.top - latest.median));
    if !(latest.median > 0.0 && (KEPT * start..1.2 * start).contains(&latest.median)) {
        return None;
    }
    let error = standard_error(latest, len / 4);
    let middle = fine_level(loss, len / 4..len / 2);
    let end = fine_level(loss, len - len / 4..len);
    let is_start_mere_noise = start <= latest.top && end > UNMOVED * fine_level(loss, 0..len / 4);
    let kept = if is_start_mere_noise { 1.0 } else { end / start };
    let is_unlearnt = kept > UNLEARNT;
    // A loss that did fall may be creeping on, as in a fine-tuning. To call it stuck takes a longer, clearer view.
    let (is_clear, tolerance) = match kept {
        UNMOVED.. => (error < GREATEST_ERROR, 2.0 * error),
        _ if is_unlearnt => (error < GREATEST_ERROR / 2.0 && (counts_epochs || len >= 100), error),
        _ => (error < GREATEST_ERROR / 5.0 && (counts_epochs || len >= 200), error),
    };
    let is_flat = (1.0 - FLAT - tolerance..1.05).contains(&(end / middle));
    let is_falling_now = loss.level(loss.tail()).top < latest.low.min(0.98 * middle);
    let was_lower = loss.windows().iter().any(|window| window.level.high < 0.8 * latest.low);
    if !is_clear || !is_flat || is_falling_now || was_lower {
        return None;
    }

    let [from, level] = [start, latest.median].map(brief);
    let (onset, predicate) = if is_unlearnt {
        (
            0,
            format!(
                "has not learnt: about {from} at the start, and {level} by step {}",
                text::grouped(loss.last_step())
            ),
        )
    } else {
        let threshold = latest.high.max(1.02 * latest.median);
        let onset = first_index(0..len / 3, |index| loss.level(index..index + 7).median <= threshold);
        (onset, format!("is stuck at about {level} since step {}, down from {from}", text::grouped(loss.step(onset))))
    };
    Some(Candidate::at(loss, onset, FindingKind::Plateau, latest.median / start, &predicate))
}

/// Returns the mean of the medians of a few parts, for more points than one sample holds.
fn fine_level(loss: &Curve<'_>, range: Range<usize>) -> f64 {
    let parts = range.len().div_ceil(SAMPLES).min(MOST_PARTS);
    let edge = |part: usize| range.start + part * range.len() / parts;
    (0..parts).map(|part| loss.level(edge(part)..edge(part + 1)).median).sum::<f64>() / parts as f64
}

/// Returns the standard error of a fine level, as a share of that level.
fn standard_error(level: Quantiles, points: usize) -> f64 {
    (level.high - level.low) / level.median / (points.min(MOST_PARTS * SAMPLES) as f64).sqrt()
}

/// Returns whether a learning rate is still on its way up.
pub fn is_warming_up(rate: &Curve<'_>) -> bool {
    let last = rate.len() - 1;
    rate.value(last) > rate.extent(0..last - last / 10).max && last > 0
}

/// Returns whether a metric that should rise clearly has, so that the model learns whatever its loss shows.
pub fn has_improved(score: &Curve<'_>) -> bool {
    let half = score.len() / 2;
    let earlier = score.level(half / 2..half);
    let latest = score.level(score.tail());
    latest.low > earlier.top && latest.median > earlier.median + 0.01 * earlier.median.abs()
}
