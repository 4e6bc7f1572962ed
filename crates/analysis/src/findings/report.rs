//! Applies the rules to one run, and reports each event once.

use std::sync::Arc;

use rayon::prelude::*;
use trainscape_base::text;
use trainscape_store::{Run, Series, Tag};

use super::{
    FindingKind,
    candidate::Candidate,
    curve::Curve,
    ending::Ending,
    role::{Role, Roles},
    rules::{gradient, overfit, plateau},
    series_report::SeriesReport,
};
use crate::tags::tag_semantics::{self, Goal, Split};

/// Fewer series than this are not worth another thread.
const SERIES_PER_TASK: usize = 32;

pub struct Report {
    pub run: Arc<Run>,
    /// The report on each series, in the order of the tags.
    series: Vec<SeriesReport>,
    /// All the run's candidates except a stall.
    pub candidates: Vec<Candidate>,
    /// How the log ends, or `None` where nothing can be said of a stall.
    pub ending: Option<Ending>,
    /// The message of a rule that panicked. The report is then empty.
    pub panic: Option<String>,
}

impl Report {
    pub fn new(run: &Arc<Run>, roles: &Roles, previous: Option<&Self>, now_secs: f64) -> Self {
        let known = previous.map_or(&[][..], |report| &report.series);
        let examine = |((tag, series), role): ((&Tag, &Arc<Series>), Role)| {
            let before = known.binary_search_by(|it| it.tag.cmp(tag)).ok().map(|index| &known[index]);
            let unchanged = before.filter(|it| Arc::ptr_eq(&it.series, series) && it.role == role);
            unchanged.cloned().unwrap_or_else(|| SeriesReport::new(tag, series, role))
        };
        let tasks: Vec<_> = run.series.iter().zip(roles.of(run)).collect();
        let series: Vec<SeriesReport> = tasks.into_par_iter().with_min_len(SERIES_PER_TASK).map(examine).collect();

        let loss = main_loss(&series);
        let mut candidates: Vec<Candidate> = series.iter().flat_map(|it| it.candidates.iter().cloned()).collect();
        candidates.extend(find_overfitting(&series, loss));
        let gradients = series.iter().filter(|it| it.role == Role::Gradient).filter_map(SeriesReport::curve);
        let loss_curve = loss.and_then(SeriesReport::curve);
        candidates.extend(gradients.filter_map(|curve| gradient::vanishing(&curve, loss_curve.as_ref())));
        // The start of a run that is half read says nothing about the whole run.
        candidates.extend(loss_curve.filter(|_| !run.is_loading).and_then(|loss| find_plateau(&loss, &series)));

        let ending = Ending::of(run, &series, loss, previous.and_then(|report| report.ending.as_ref()), now_secs);
        Self { run: run.clone(), candidates: deduplicate(candidates), series, ending, panic: None }
    }

    pub fn failed(run: &Arc<Run>, message: String) -> Self {
        Self { run: run.clone(), series: Vec::new(), candidates: Vec::new(), ending: None, panic: Some(message) }
    }
}

/// Returns the run's main training loss: of those with a curve to show, the plainest and then the longest.
fn main_loss(series: &[SeriesReport]) -> Option<&SeriesReport> {
    let losses = series.iter().filter(|it| it.role == Role::Loss && it.series.len() > 1 && !it.is_held_out());
    losses.min_by_key(|it| (tag_semantics::rank(&it.tag), std::cmp::Reverse(it.series.len())))
}

fn find_overfitting(series: &[SeriesReport], loss: Option<&SeriesReport>) -> Vec<Candidate> {
    let (held_out, training): (Vec<&SeriesReport>, Vec<&SeriesReport>) =
        series.iter().filter(|it| it.role.should_fall()).partition(|it| it.is_held_out());
    if held_out.is_empty() {
        return Vec::new();
    }
    let training: Vec<_> = training.into_iter().map(|it| (tag_semantics::stem(&it.tag), it)).collect();
    let find = |validation: &SeriesReport| {
        let stem = tag_semantics::stem(&validation.tag);
        let same_metric = training.iter().filter(|it| it.0 == stem).map(|it| it.1).max_by_key(|it| it.series.len());
        // With several validation sets, each loss is named after its set: `eval_wiki_loss`.
        let partner = same_metric.or(loss.filter(|_| tag_semantics::is_loss(&validation.tag)))?;
        overfit::find(&validation.curve()?, &partner.curve()?)
    };
    held_out.into_iter().filter_map(find).collect()
}

fn find_plateau(loss: &Curve<'_>, series: &[SeriesReport]) -> Option<Candidate> {
    let is_validated_each_step =
        || series.iter().any(|it| it.role.should_fall() && it.series.len() + 1 >= loss.len() && it.is_held_out());
    let candidate = plateau::find(loss, tag_semantics::mentions(loss.tag, &["epoch"]) || is_validated_each_step())?;
    let rules_out_plateau = |curve: Curve<'_>| match Goal::of(curve.tag) {
        Some(Goal::Highest) => plateau::has_improved(&curve),
        Some(Goal::Lowest) => Split::of(curve.tag) != Split::Training && plateau::has_improved(&curve.negated()),
        None => tag_semantics::mentions(curve.tag, &["lr", "learning"]) && plateau::is_warming_up(&curve),
    };
    (!series.iter().filter_map(SeriesReport::curve).any(rules_out_plateau)).then_some(candidate)
}

/// Keeps the worst candidate of each event, and counts in its message the other tags that show it.
fn deduplicate(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    // A validation loss that climbs while the training loss falls has not diverged, however far it climbs.
    let overfit: Vec<Tag> =
        candidates.iter().filter(|it| it.kind == FindingKind::Overfit).map(|it| it.tag.clone()).collect();
    candidates.retain(|candidate| candidate.kind != FindingKind::Diverged || !overfit.contains(&candidate.tag));
    candidates.sort_by(Candidate::worst_first);
    let (non_finite, others): (Vec<Candidate>, Vec<Candidate>) =
        candidates.into_iter().partition(|candidate| candidate.kind == FindingKind::NonFinite);

    let mut events: Vec<(Candidate, usize)> = Vec::new();
    for candidate in others {
        match events.iter_mut().find(|(event, _)| explains(event, &candidate)) {
            Some((event, duplicates)) => {
                *duplicates += usize::from(event.kind == candidate.kind && event.tag != candidate.tag);
            }
            None => events.push((candidate, 0)),
        }
    }
    // One bad batch makes the gradient jump along with the loss, and the run is not broken.
    let spikes: Vec<f64> = events.iter().filter(|it| it.0.kind == FindingKind::Spike).map(|it| it.0.position).collect();
    let is_at_spike = |candidate: &Candidate| {
        candidate.is_transient && spikes.iter().any(|position| (position - candidate.position).abs() < 0.04)
    };
    events.retain(|(candidate, _)| candidate.kind != FindingKind::ExplodingGradient || !is_at_spike(candidate));

    let with_duplicates = |(candidate, duplicates): (Candidate, usize)| match duplicates {
        0 => candidate,
        _ => Candidate {
            message: format!("{}; likewise {}", candidate.message, text::counted(duplicates, "other tag")),
            ..candidate
        },
    };
    non_finite.into_iter().chain(events.into_iter().map(with_duplicates)).collect()
}

/// Returns whether `other` tells nothing new to someone who has read `event`.
fn explains(event: &Candidate, other: &Candidate) -> bool {
    use FindingKind::{Diverged, Plateau, Spike};
    let is_loss = |candidate: &Candidate| Goal::of(&candidate.tag).is_some();
    let delay = other.position - event.position;
    match (event.kind, other.kind) {
        (Diverged, Diverged) => delay.abs() < 0.15 || (is_loss(event) && (delay > 0.0 || is_loss(other))),
        (Diverged, Spike) => is_loss(event) && delay > -0.05,
        (Diverged, Plateau) => event.tag == other.tag,
        (Spike, Spike) => event.step == other.step || delay.abs() < 0.04,
        (a, b) => a == b,
    }
}
