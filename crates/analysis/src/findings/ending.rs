//! Where a run's log ends, and whether that looks intended.

use std::hash::BuildHasher as _;

use trainscape_base::text;
use trainscape_store::{Hparam, Run, Step, StepKeys, Tag};

use crate::{
    brief,
    findings::{curve::Curve, role::Role, series_report::SeriesReport},
    runs::activity,
    tags::tag_semantics::{self, Goal, Split},
};

/// This is long enough for a buffered writer, a checkpoint or a first validation.
const SHORTEST_SILENCE_SECS: f64 = 300.0;
/// How many of its usual gaps between points a silence must last, and how many between validations.
const SILENT_GAPS: f64 = 10.0;
const SILENT_VALIDATIONS: f64 = 2.0;
/// A run that got this far through its plan is done.
const DONE: f64 = 0.95;
const FEWEST_POINTS: usize = 5;
/// Steps that go up by one and end below this may be epochs.
const MOST_EPOCHS: f64 = 100.0;
const PLANNED_STEPS: &str = "max_steps total_steps num_steps train_steps training_steps num_train_steps \
    num_training_steps max_train_steps max_iter max_iters max_iterations total_timesteps";
const PLANNED_EPOCHS: &str = "epochs max_epochs num_epochs n_epochs num_train_epochs";

/// What the hyperparameters say the run was to do.
pub struct Plan {
    /// How far short the run is, as the end of a sentence. It is `None` when the plan was met.
    pub shortfall: Option<String>,
}

pub struct Ending {
    /// The series that tells how far the run is.
    pub tag: Tag,
    pub step: Step,
    pub validations: usize,
    pub first_write_secs: f64,
    pub last_write_secs: f64,
    pub live_secs: f64,
    /// When the run was last seen to grow, by our own clock. The clock of its writer may be hours off.
    grew_secs: Option<f64>,
    timeout_secs: f64,
    /// Whether nothing suggests that the run was stopped on purpose.
    pub is_abrupt: bool,
    pub plan: Option<Plan>,
    /// A hash that is equal for runs that log the same tags.
    pub tags_hash: u64,
}

impl Ending {
    /// Returns `None` for a run that is still loading, or too short to have a pace.
    pub fn of(
        run: &Run,
        series: &[SeriesReport],
        loss: Option<&SeriesReport>,
        previous: Option<&Self>,
        now_secs: f64,
    ) -> Option<Self> {
        let progress = loss.or_else(|| series.iter().max_by_key(|it| it.series.len()))?;
        let curve = whole_curve(progress).filter(|_| !run.is_loading && progress.series.len() >= FEWEST_POINTS)?;
        let step = curve.last_step();
        let last_write_secs = activity::last_write_secs(run)?;

        let has_goal = |it: &&SeriesReport| it.role != Role::Unknown && Goal::of(&it.tag).is_some();
        let validations: Vec<Curve<'_>> =
            series.iter().filter(has_goal).filter(|it| it.is_held_out()).filter_map(whole_curve).collect();
        let gap_secs = |it: &SeriesReport| activity::usual_gap_secs(&it.series);
        let validation_gaps = validations.iter().filter_map(|it| activity::usual_gap_secs(run.series.get(it.tag)?));
        let timeout_secs = validation_gaps
            .map(|gap| SILENT_VALIDATIONS * gap)
            // Without wall times the pace is unknown, and an epoch may well take an hour.
            .chain([gap_secs(progress).map_or(6.0 * 3600.0, |gap| SILENT_GAPS * gap)])
            .fold(SHORTEST_SILENCE_SECS, f64::max);

        let has_grown = previous.is_some_and(|previous| last_write_secs > previous.last_write_secs);
        let tags: Vec<&Tag> = series.iter().filter(|it| it.series.len() > 1).map(|it| &it.tag).collect();
        Some(Self {
            tag: progress.tag.clone(),
            step,
            validations: validations.iter().map(Curve::len).max().unwrap_or(0),
            first_write_secs: curve.point(0).wall_time,
            last_write_secs,
            live_secs: activity::live_secs(run),
            grew_secs: if has_grown { Some(now_secs) } else { previous.and_then(|previous| previous.grew_secs) },
            timeout_secs,
            is_abrupt: !series.iter().any(|it| is_final_result(it, &curve))
                && !may_have_stopped_early(&curve, &validations),
            plan: plan(run, &curve),
            tags_hash: foldhash::fast::FixedState::default().hash_one(tags),
        })
    }

    pub fn is_overdue(&self, now_secs: f64) -> bool {
        now_secs - self.grew_secs.unwrap_or(f64::MIN).max(self.last_write_secs) > self.timeout_secs
    }
}

/// Returns the curve with its non-finite end, since a run that writes NaN is still writing.
fn whole_curve(it: &SeriesReport) -> Option<Curve<'_>> {
    Curve::whole(&it.tag, &it.series)
}

/// Returns whether a series is a result, written once when the training was over.
fn is_final_result(it: &SeriesReport, progress: &Curve<'_>) -> bool {
    let is_result = || {
        tag_semantics::mentions(&it.tag, &["final", "best", "hparam", "runtime"]) || Split::of(&it.tag) == Split::Test
    };
    it.series.len() == 1 && is_result() && whole_curve(it).is_some_and(|result| is_at_end(&result, progress))
}

/// Returns whether the training went no further after the last point of `other`.
fn is_at_end(other: &Curve<'_>, progress: &Curve<'_>) -> bool {
    let theirs = other.point(other.len() - 1);
    let ours = progress.point(progress.len() - 1);
    // Wall times hold across step counters. Without them, what may be on another counter gets the benefit of the doubt.
    theirs.step >= ours.step
        || theirs.wall_time >= ours.wall_time
        || (theirs.wall_time.is_nan() && theirs.step.as_f64() < ours.step.as_f64() / 2.0)
}

/// Early stopping ends a run right after a validation at which something failed to improve.
fn may_have_stopped_early(progress: &Curve<'_>, validations: &[Curve<'_>]) -> bool {
    let is_new_best = |curve: &Curve<'_>| {
        let curve = if Goal::of(curve.tag) == Some(Goal::Lowest) { curve.negated() } else { curve.clone() };
        let best = curve.extent(0..curve.len() - 1).max;
        curve.value(curve.len() - 1) > best + 0.01 * best.abs()
    };
    validations.iter().any(|curve| is_at_end(curve, progress) && !is_new_best(curve))
}

fn plan(run: &Run, progress: &Curve<'_>) -> Option<Plan> {
    let counter = |names: &[&str]| {
        let is_named = |tag: &str| tag.rsplit('/').next().is_some_and(|end| names.contains(&end));
        Some(run.series.iter().find(|(tag, _)| is_named(tag))?.1.last()?.value).filter(|value| value.is_finite())
    };
    let steps = planned(run, PLANNED_STEPS).and_then(|count| {
        let last = progress.last_step().as_f64();
        let interval = last - progress.step(progress.len().saturating_sub(2)).as_f64();
        // The log's own steps may count something else: calls of `wandb.log`, or a few epochs.
        let counts_calls = run.details.step_keys.usual.as_deref() == Some(StepKeys::CALL);
        let counts_batches = !counts_calls && (interval > 1.0 || last > MOST_EPOCHS);
        let reached = counter(&["global_step", "step", "iter"]).or(counts_batches.then_some(last))?;
        // The last point may be up to one interval before the last step.
        Some((reached.max(last) + interval >= DONE * count, format!("of {} planned", text::grouped(count))))
    });
    let epochs = planned(run, PLANNED_EPOCHS).and_then(|count| {
        let epoch = counter(&["epoch"])?;
        // Epochs may be counted from 0.
        Some((epoch + 1.0 >= DONE * count, format!("in epoch {} of {} planned", brief(epoch), text::grouped(count))))
    });
    // Training ends at whichever limit comes first.
    let limits: Vec<(bool, String)> = steps.into_iter().chain(epochs).collect();
    let is_met = limits.iter().any(|limit| limit.0);
    limits.into_iter().next().map(|limit| Plan { shortfall: (!is_met).then_some(limit.1) })
}

/// Returns the least positive count among the hyperparameters of one of `names`.
fn planned(run: &Run, names: &str) -> Option<f64> {
    let count = |(key, value): (&String, &Hparam)| {
        let (group, name) = key.rsplit_once(['.', '/']).unwrap_or(("", key));
        // An environment's or a scheduler's `max_steps` is not the training's.
        let is_ours =
            group.is_empty() || tag_semantics::mentions(group, &["train", "trainer", "training", "args", "solver"]);
        let is_named = is_ours && names.split(' ').any(|known| known.eq_ignore_ascii_case(name));
        match value {
            Hparam::Number(count) if is_named => Some(*count),
            Hparam::Text(count) if is_named => count.parse().ok(),
            _ => None,
        }
    };
    run.hparams.iter().filter_map(count).filter(|count| (1.0..1e15).contains(count)).map(f64::round).reduce(f64::min)
}
