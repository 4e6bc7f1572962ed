//! A validation loss that climbs while the training loss falls.

use trainscape_base::text;

use crate::{
    brief,
    findings::{
        FindingKind,
        candidate::Candidate,
        curve::{Curve, Quantiles, first_index},
    },
};

/// The validation loss must have risen by this share of its best level.
const RISE: f64 = 0.1;
/// A model that grows sure of itself gives back a little in any healthy run. So the rise must also undo this share
/// of all progress, unless it is as large as `PLAIN_RISE`.
const LOST_PROGRESS: f64 = 0.03;
const PLAIN_RISE: f64 = 0.6;
/// The training loss must have fallen by this share in the meantime.
const FALL: f64 = 0.1;
/// How far the rise must stand out, in jitters.
const SIGNIFICANCE: f64 = 4.0;
const FEWEST_POINTS: usize = 6;

pub fn find(validation: &Curve<'_>, training: &Curve<'_>) -> Option<Candidate> {
    let len = validation.len();
    let windows = validation.windows();
    let recent = len.saturating_sub((len / 5).max(3))..len;
    let earlier = windows.iter().filter(|window| window.range.end <= recent.start && window.level.median > 0.0);
    let best = earlier.min_by(|a, b| a.level.median.total_cmp(&b.level.median))?;
    let lowest = best.level.median;
    let latest = validation.level(recent);

    let progress = validation.value(0).max(training.start().median) - lowest;
    let least_rise = (LOST_PROGRESS * progress).min(PLAIN_RISE * lowest).max(RISE * lowest);
    let has_risen = len >= FEWEST_POINTS
        && latest.low > lowest
        && latest.median > lowest + least_rise
        && (latest.low / lowest).ln() > SIGNIFICANCE * validation.jitter(0..len).min(relative_noise(validation));
    if !has_risen {
        return None;
    }
    let around = best.range.start.saturating_sub(best.range.len())..best.range.end + best.range.len();
    let turn = validation.negated().peak(around);

    let then = matching_training_index(validation, turn, training);
    let reach = (training.len() / 20).min((training.len() - then) / 4);
    let before = training.level(then.saturating_sub(reach)..then + reach + 1);
    let after = training.level(training.len().saturating_sub(2 * reach + 1)..training.len()).median;
    (after < before.median - FALL * before.median.abs() && after < before.low).then(|| {
        let [best, latest_value, before, after] = [validation.value(turn), latest.median, before.median, after].map(brief);
        let predicate = format!(
            "was lowest at step {}, {best}, and has risen to about {latest_value} while {} fell from {before} to {after}",
            text::grouped(validation.step(turn)),
            training.tag
        );
        Candidate::at(validation, turn, FindingKind::Overfit, latest.median / lowest, &predicate)
    })
}

/// Estimates the noise as `Curve::jitter` does, but ignores a steady slope, which on a curve of a dozen epochs is most
/// of each change.
fn relative_noise(curve: &Curve<'_>) -> f64 {
    let bend = |index| (curve.value(index) * curve.value(index + 2) / curve.value(index + 1).powi(2)).ln().abs();
    Quantiles::of((0..curve.len().saturating_sub(2)).rev().take(64).map(bend)).median
}

/// Returns the index of the training point that was logged along with a validation point.
fn matching_training_index(validation: &Curve<'_>, index: usize, training: &Curve<'_>) -> usize {
    let shares_counter = (0.5..2.0).contains(&(validation.last_step().as_f64() / training.last_step().as_f64()));
    let found = if shares_counter {
        first_index(0..training.len(), |other| training.step(other) >= validation.step(index))
    } else {
        (index + 1) * training.len() / validation.len()
    };
    found.min(training.len() - 1)
}
