//! A loss that has gone back up, and any metric that has blown up.

use trainscape_base::text;
use trainscape_store::Extent;

use crate::{
    brief,
    findings::{
        FindingKind,
        candidate::Candidate,
        curve::{Curve, Quantiles, Window},
        role::Role,
    },
};

const FEWEST_POINTS: usize = 5;
const FEWEST_STEADY_POINTS: usize = 10;
/// How many times its best level a loss must reach, and a cost.
const LOSS_FACTOR: f64 = 2.0;
const COST_FACTOR: f64 = 5.0;
/// The share of its progress that it must give back. A restart of the learning rate gives back less.
const LOST_PROGRESS: f64 = 0.5;
/// How far the rise must stand out, in jitters.
const SIGNIFICANCE: f64 = 4.0;
/// The factor that counts as blowing up, whatever the metric.
pub const BLOW_UP_FACTOR: f64 = 30.0;
/// The factor for a metric that rises in a healthy run too.
const VOLATILE_FACTOR: f64 = 1000.0;
/// A level that has not grown by this much is steady.
const STEADY_FACTOR: f64 = 3.0;

/// A rise from one level to a far higher one, where the curve still is.
pub struct Rise {
    onset: usize,
    from: f64,
    to: f64,
}

impl Rise {
    pub fn new(curve: &Curve<'_>, windows: &[Window], threshold: f64) -> Self {
        // The threshold is crossed well into the rise, which began where the curve left the level that it had before.
        let crossing = curve.crossing(windows, threshold);
        let mut earlier = windows.iter().rev().filter(|window| window.range.end <= crossing).take(3);
        let lower = |a: Quantiles, b: &Window| if b.level.median < a.median { b.level } else { a };
        let first = earlier.next().map_or_else(|| curve.start(), |window| window.level);
        let before = earlier.fold(first, lower);
        let onset = curve.crossing(windows, threshold.min(before.top.max(1.5 * before.median))).min(crossing);
        Self { onset, from: before.median, to: curve.level(curve.tail()).median }
    }

    pub fn to_candidate(&self, curve: &Curve<'_>, kind: FindingKind, verb: &str) -> Candidate {
        let [from, to] = [self.from, self.to].map(|value| brief(curve.sign * value + 0.0));
        let [onset, last] = [curve.step(self.onset), curve.last_step()].map(text::grouped);
        let predicate = format!("{verb} at step {onset}, from about {from} to {to} by step {last}");
        Candidate::at(curve, self.onset, kind, (self.to / self.from).abs(), &predicate)
    }
}

/// Returns whether a series has the range to have blown up. Nearly all metrics fail this, and need no closer look.
pub fn has_range_for_blow_up(extent: Extent) -> bool {
    extent.max > BLOW_UP_FACTOR * extent.min && extent.min < extent.max / BLOW_UP_FACTOR
}

pub fn of_loss(curve: &Curve<'_>, windows: &[Window], role: Role) -> Option<Candidate> {
    let rise = match role {
        Role::Adversarial => blow_up(curve, windows, VOLATILE_FACTOR),
        _ if windows.iter().any(|window| window.level.median < 0.0) => blow_up(curve, windows, BLOW_UP_FACTOR),
        _ => lost_progress(curve, windows, role),
    };
    Some(rise?.to_candidate(curve, FindingKind::Diverged, "diverges"))
}

pub fn of_unknown(curve: &Curve<'_>) -> Option<Candidate> {
    let curve = if curve.value(curve.len() - 1) < 0.0 { curve.negated() } else { curve.clone() };
    let latest = curve.level(curve.tail()).low;
    let first = curve.start().median.abs();
    if latest <= 2.0 * first {
        return None;
    }
    // A share, such as that of dead units, grows from nearly nothing by any factor.
    let factor = if latest <= 1.0 { VOLATILE_FACTOR } else { BLOW_UP_FACTOR };
    let rise = blow_up(&curve, &curve.windows(), factor)?;
    // What never went down is a counter or a schedule.
    let has_dipped = (0..rise.onset.min(200)).any(|back| {
        let index = rise.onset - back;
        curve.value(index) < curve.value(index - 1)
    });
    has_dipped.then(|| rise.to_candidate(&curve, FindingKind::Diverged, "diverges"))
}

fn lost_progress(curve: &Curve<'_>, windows: &[Window], role: Role) -> Option<Rise> {
    let tail = curve.tail();
    let earlier = windows.iter().filter(|window| window.range.end <= tail.start && window.level.median.is_finite());
    let best = earlier.min_by(|a, b| a.level.median.total_cmp(&b.level.median))?;
    // The least of a few single points is as much luck as level.
    let around = best.range.start.saturating_sub(1)..(best.range.end + 1).min(tail.start);
    let lowest = if best.range.len() < 3 { curve.level(around).median } else { best.level.median };
    let start = curve.start().median;
    let latest = curve.level(tail);

    let factor = if role == Role::Loss { LOSS_FACTOR } else { COST_FACTOR };
    let undone = (factor * lowest).max(lowest + LOST_PROGRESS * (start - lowest));
    // Where the first steps dwarf all others, half of the progress is too much to ask.
    let settled = windows.get(1)?.level.median;
    let threshold = undone.min((BLOW_UP_FACTOR * lowest).max(settled).max(start / 20.0));
    // A term such as a detector's box loss grows from the start, until the rest of the model gives it work.
    let has_only_grown = role == Role::Cost && start < STEADY_FACTOR * lowest;
    if has_only_grown || start == 0.0 {
        return blow_up(curve, windows, if latest.low < 0.01 { VOLATILE_FACTOR } else { 2.0 * COST_FACTOR });
    }
    let is_clear = curve.len() >= FEWEST_POINTS && latest.low > threshold && latest.low > 1.5 * best.level.high;
    let rise = is_clear.then(|| Rise::new(curve, windows, threshold))?;
    // A few points say little about their noise.
    if rise.onset < FEWEST_POINTS && latest.low < 10.0 * lowest {
        return None;
    }
    let jitter = curve.jitter(0..rise.onset);
    let jitter = if curve.len() < 24 { (1.5 * jitter).max(0.3) } else { jitter };
    ((latest.median / lowest).ln() > SIGNIFICANCE * jitter || latest.low > BLOW_UP_FACTOR * start).then_some(rise)
}

/// Finds a rise to `factor` times a size that had been steady or falling.
pub fn blow_up(curve: &Curve<'_>, windows: &[Window], factor: f64) -> Option<Rise> {
    let latest = curve.level(curve.tail()).low;
    let size = |window: &Window| window.level.high.abs().max(window.level.low.abs());
    let usual = |windows: &[Window]| Quantiles::of(windows.iter().map(size)).median;
    let is_left_after = |count: &usize| {
        let threshold = STEADY_FACTOR * usual(&windows[..*count]);
        windows[*count..].iter().all(|window| window.level.median > threshold)
    };
    let count = (1..windows.len()).find(is_left_after).unwrap_or(windows.len().saturating_sub(1));
    let steady = &windows[..count];
    let level = usual(steady);
    let early = usual(&steady[..count.div_ceil(4)]);

    let lasted = count >= 2 && steady.last()?.range.end >= FEWEST_STEADY_POINTS;
    let was_steady = level > 0.0 && level <= STEADY_FACTOR * early;
    let highest = steady.iter().map(|window| window.level.median.abs()).fold(0.0, f64::max);
    let is_unprecedented = latest > factor * level && latest > STEADY_FACTOR * highest;
    (lasted && was_steady && is_unprecedented).then(|| Rise::new(curve, windows, STEADY_FACTOR * level))
}
