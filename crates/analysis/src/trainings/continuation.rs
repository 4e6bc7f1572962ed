//! Tells a job that goes on from another's checkpoint from a training of its own that logs its first point late.

use trainscape_store::{SAVED_DECIMALS, Series, Step};

use super::{
    names,
    outline::{Reach, have_different_settings},
    trainer::is_trainer,
    training::Training,
};
use crate::tags::tag_semantics::is_loss;

/// A job may start this many logging intervals after the last point of the one before it.
const LONGEST_GAP: f64 = 3.0;
/// The clocks of two nodes may differ by this much.
const CLOCK_ERROR_SECS: f64 = 5.0;

/// Returns the series by which a training is compared first.
pub fn leading(training: &Training) -> Option<(&str, Reach)> {
    let (tag, series) = training.outline().leading.first()?;
    Some((tag, Reach::of(series)?))
}

/// A training that starts afresh logs its first point after one interval at the latest.
pub fn starts_late(training: &Training) -> bool {
    let is_late = |reach: Reach| reach.first.as_f64() > 1.5 * reach.interval.unwrap_or(0.0) + 1.0;
    training.run.details.fork.is_none() && leading(training).is_some_and(|(_, reach)| is_late(reach))
}

/// Says whether `next` continues the jobs from `first` to `last`. `has_siblings` says whether other runs start at the
/// same step as it does.
pub fn continues(first: &Training, last: &Training, next: &Training, has_siblings: bool) -> bool {
    let Some((tag, next_reach)) = leading(next) else { return false };
    let curve = |training| Curve::of(training, tag);
    let (Some(first_curve), Some(last_curve), Some(next_curve)) = (curve(first), curve(last), curve(next)) else {
        return false;
    };
    let is_named_as_attempt = names::is_of_attempt(next.name());
    let is_namesake = is_named_as_attempt || [first, last].iter().any(|it| names::are_alike(it.name(), next.name()));
    let goes_further = last_curve.reach.last < next_reach.last;
    let follows = if first_curve.reach.first < next_reach.first {
        starts_late(next)
            && follows_in_steps(first_curve.reach, last_curve.reach, next_reach)
            && follows_in_time(last, next)
            // Under another name, a run may well be a branch, such as a cooldown or one of several fine-tunings.
            && (is_namesake || (goes_further && !has_siblings))
            && (is_named_as_attempt || !starts_afresh(tag, first_curve, last_curve, next_curve))
    } else {
        is_trainer(&last.run) && is_namesake && goes_further && repeats(next_curve.series, last_curve.series)
    };
    follows
        && !names::are_of_different_trials(last.name(), next.name())
        && !have_different_settings(&last.run, &next.run, &[])
}

#[derive(Clone, Copy)]
struct Curve<'a> {
    series: &'a Series,
    reach: Reach,
}

impl<'a> Curve<'a> {
    fn of(training: &'a Training, tag: &str) -> Option<Self> {
        let series = training.run.series.get(tag)?;
        Some(Self { series, reach: Reach::of(series)? })
    }

    fn value_at(self, step: Step) -> f64 {
        self.series.at(step).map_or(f64::NAN, |point| point.value)
    }
}

fn follows_in_steps(first: Reach, last: Reach, next: Reach) -> bool {
    let Some(interval) = last.interval.or(first.interval) else { return false };
    // A run that logs less often also has a later first step, but that is within its own first interval.
    let is_past_start = next.interval.is_some() || next.first.as_f64() > first.first.as_f64() + LONGEST_GAP * interval;
    // A job cannot go back to before the checkpoint from which the one before it started.
    let is_from_checkpoint = next.first >= last.first;
    is_past_start && is_from_checkpoint && next.first.as_f64() <= last.last.as_f64() + LONGEST_GAP * interval
}

fn follows_in_time(last: &Training, next: &Training) -> bool {
    last.outline().secs.zip(next.outline().secs).is_none_or(|(last, next)| last.1 <= next.0 + CLOCK_ERROR_SECS)
}

/// Says whether a run that starts late is a new training all the same, by its steps or by its loss.
fn starts_afresh(tag: &str, first: Curve<'_>, last: Curve<'_>, next: Curve<'_>) -> bool {
    // Checkpoints come at even distances, so the latest is in the second half of what was trained.
    let is_before_any_checkpoint = 2.0 * next.reach.first.as_f64() <= last.reach.last.as_f64();

    // A script that trains several models may count its steps on, while the loss falls from the top each time.
    let untrained = first.value_at(first.reach.first);
    let gain = untrained - last.value_at(next.reach.first);
    let [start, end] = [next.reach.first, next.reach.last].map(|step| next.value_at(step));
    let falls_again = gain > 0.25 * untrained.abs() && start > untrained - 0.25 * gain && end < start - 0.25 * gain;
    is_before_any_checkpoint || (is_loss(tag) && falls_again)
}

/// Hugging Face's Trainer restores its history when it resumes, so a later job's state begins with the earlier one's.
pub fn repeats(later: &Series, earlier: &Series) -> bool {
    earlier.len() >= 3 && earlier.extent().min < earlier.extent().max && earlier.is_within(later, SAVED_DECIMALS)
}
