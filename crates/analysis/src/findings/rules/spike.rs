//! A jump that stands far out of the noise, and passes.

use std::ops::Range;

use trainscape_base::text;

use crate::{
    brief,
    findings::{
        FindingKind,
        candidate::Candidate,
        curve::{Curve, Quantiles, Window},
    },
};

/// The noise is judged from up to this many points before the jump.
const CONTEXT: usize = 200;
/// With fewer points before it, only a huge jump counts.
const FEWEST_POINTS: usize = 10;
/// The longest climb to a peak that is still a jump.
const LONGEST_CLIMB: usize = 200;
/// How many times the noise's spread, from the median to the 95th percentile, a spike is high.
const SIGNIFICANCE: f64 = 8.0;
/// More than this many similar peaks are normal for the series.
const MOST_ALIKE: usize = 6;
const MOST_REPORTED: usize = 3;

pub struct Peak {
    pub index: usize,
    pub value: f64,
    /// The level just before.
    pub usual: Quantiles,
    /// The highest value just before.
    pub previous_max: f64,
}

impl Peak {
    fn height(&self) -> f64 {
        self.value - self.usual.median
    }

    fn noise_spread(&self) -> f64 {
        self.usual.top - self.usual.median
    }

    fn passes_within(&self, curve: &Curve<'_>, points: usize) -> bool {
        curve.extent(self.index..self.index + points + 1).min < self.usual.median + self.height() / 4.0
    }

    pub fn to_candidate(&self, curve: &Curve<'_>, kind: FindingKind, verb: &str) -> Candidate {
        let [value, usual] = [self.value, self.usual.median].map(|value| brief(curve.sign * value + 0.0));
        let predicate =
            format!("{verb} to {value} at step {}, from about {usual}", text::grouped(curve.step(self.index)));
        let severity = self.height() / self.usual.median.abs();
        Candidate { is_transient: true, ..Candidate::at(curve, self.index, kind, severity, &predicate) }
    }
}

/// `factor` is how many times its usual level the loss must reach.
pub fn of_loss(curve: &Curve<'_>, windows: &[Window], factor: f64) -> Vec<Candidate> {
    let start = curve.start().median.abs();
    let rises = peaks(curve, windows, factor).into_iter().filter(|peak| is_unhealthy(curve, peak, start));
    let mut candidates: Vec<Candidate> =
        rises.map(|peak| peak.to_candidate(curve, FindingKind::Spike, "spikes")).collect();

    // A fall is progress, unless it goes far below zero and comes back.
    if curve.extent(0..curve.len()).min < -10.0 * start {
        let flipped = curve.negated();
        let falls = peaks(&flipped, &flipped.windows(), 10.0).into_iter().filter(|peak| peak.value > 10.0 * start);
        candidates.extend(falls.map(|peak| peak.to_candidate(&flipped, FindingKind::Spike, "plunges")));
    }
    candidates
}

/// Returns whether a loss that began at `start` would not do this in a healthy run.
fn is_unhealthy(curve: &Curve<'_>, peak: &Peak, start: f64) -> bool {
    let size = peak.height() / start;
    let usual = peak.usual.median.abs();
    // A term that is still growing from nothing goes up by leaps.
    if usual > 3.0 * start {
        return false;
    }
    // Near zero, one hard example multiplies a small batch's loss. The larger the noise, the more it takes.
    let relative_spread = peak.noise_spread() / usual;
    let jitter = curve.jitter(peak.index.saturating_sub(CONTEXT)..peak.index);
    let is_unmatched = peak.height() > 3.0 * (peak.previous_max - peak.usual.median);
    let is_beyond_noise = match relative_spread {
        ..1.0 => size > 2.0 || (size > 0.1 && (peak.height() / usual).ln_1p() > 6.0 * jitter),
        ..3.0 => size > 1.0 && is_unmatched,
        ..6.0 => size > 2.0 && is_unmatched,
        _ => false,
    };
    // A restart of the learning rate lifts the loss a little, and for a long time.
    let is_sharp = size > 0.6 || peak.passes_within(curve, (curve.len() / 50).max(2));
    size > 10.0 || (is_beyond_noise && is_sharp)
}

/// Returns the tallest jumps to `factor` times the usual size, tallest first.
pub fn peaks(curve: &Curve<'_>, windows: &[Window], factor: f64) -> Vec<Peak> {
    let is_tall = |value: f64, usual: f64| value - usual > (factor - 1.0) * usual.abs();
    let mut peaks: Vec<Peak> = Vec::new();
    for (index, window) in windows.iter().enumerate() {
        let max = curve.extent(window.range.clone()).max;
        // A long spike lifts its own window's level, and the windows before show that.
        let nearby = windows[index.saturating_sub(2)..=index].iter().map(|window| window.level);
        let Some(floor) = nearby.min_by(|a, b| a.median.total_cmp(&b.median)) else { continue };
        if is_tall(max, floor.median) && max - floor.median > SIGNIFICANCE / 2.0 * (floor.high - floor.median) {
            let peak = jump(curve, curve.peak(window.range.clone()), floor.median);
            peaks.extend(peak.filter(|peak| is_tall(peak.value, peak.usual.median)));
        }
    }
    peaks.sort_by(|a, b| b.height().total_cmp(&a.height()));
    if peaks.get(MOST_ALIKE).is_some_and(|lesser| lesser.height() > peaks[0].height() / 3.0) {
        return Vec::new();
    }
    peaks.truncate(MOST_REPORTED);
    peaks
}

fn jump(curve: &Curve<'_>, index: usize, floor: f64) -> Option<Peak> {
    let value = curve.value(index);
    let is_down = |other: &usize| curve.value(*other) < floor + (value - floor) / 4.0;
    let foot = (index.saturating_sub(LONGEST_CLIMB)..index).rfind(is_down)?;
    let context = (foot + 1).saturating_sub((index / 4).clamp(3 * FEWEST_POINTS, CONTEXT))..foot + 1;
    let peak = Peak { index, value, usual: usual(curve, context.clone()), previous_max: curve.extent(context).max };

    let stands_out = if foot + 1 < FEWEST_POINTS {
        // A zero at the start is a placeholder, from which anything would be a leap.
        peak.usual.top != 0.0 && value > 30.0 * peak.usual.top.abs()
    } else {
        peak.height() > SIGNIFICANCE * peak.noise_spread()
    };
    // The slope of a spike whose top is in the next window or the last is no spike of its own.
    let is_top = curve.extent(foot..index + 4).max <= value;
    // A peak that is too recent to have come down yet is reported all the same.
    let passes = (curve.tail().contains(&index) && !curve.has_non_finite_tail)
        || peak.passes_within(curve, (curve.len() / 5).max(5));
    (stands_out && is_top && passes).then_some(peak)
}

/// Returns the level at the end of `context`. On a smooth slope most of a wide context's spread is the slope, not
/// noise.
fn usual(curve: &Curve<'_>, context: Range<usize>) -> Quantiles {
    let last = |count: usize| context.end.saturating_sub(count)..context.end;
    let wide = curve.level(context.clone());
    let near = curve.level(last(3));
    let jitter = curve.jitter(context.clone()).max(curve.jitter(last(FEWEST_POINTS)));
    let is_sloping = jitter < 0.15 && near.top < wide.median && near.median > 0.0;
    if is_sloping { Quantiles { top: near.top.max(near.median * (1.0 + 2.5 * jitter)), ..near } } else { wide }
}
