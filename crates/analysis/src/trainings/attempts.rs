//! Joins the jobs that continue one another: resumed and forked runs of a tracker, and requeued jobs.

use std::{cmp::Ordering, collections::BTreeMap, sync::Arc};

use trainscape_base::text;
use trainscape_store::{SAVED_DECIMALS, Series, Step};

use super::{
    copies::is_trainer,
    group::{Group, Part, Role},
    names,
    outline::{Reach, have_different_settings},
    training::Training,
};

/// A job may start this many logging intervals after the last point of the one before it.
const LONGEST_GAP: f64 = 3.0;
/// The clocks of two nodes may differ by this much.
const CLOCK_ERROR_SECS: f64 = 5.0;
/// Of several jobs that another may continue, one is chosen if its value is this many times as near as the next one's.
const CLEAR_LEAD: f64 = 5.0;

/// The attempts of one training, oldest first.
type Chain<'a> = Vec<Part<'a>>;

pub fn groups(trainings: &[Arc<Training>]) -> Vec<Group<'_>> {
    let mut by_place = BTreeMap::<String, Vec<Chain<'_>>>::new();
    for chain in by_tracker_id(trainings) {
        by_place.entry(names::place(chain[0].training.name())).or_default().push(chain);
    }
    let chains = by_place.into_values().flat_map(by_steps).filter(|chain| chain.len() > 1);
    chains.map(|chain| named(chain, trainings)).collect()
}

/// A training that has a folder to itself is named after that folder, and any other after its first job.
fn named<'a>(chain: Chain<'a>, trainings: &[Arc<Training>]) -> Group<'a> {
    let first = chain[0].training;
    let folder = chain.iter().fold(first.name(), |folder, part| names::common_folder(folder, part.training.name()));
    if first.run.details.tracker_id.is_none() && names::count_within(trainings, folder) == chain.len() {
        Group::of_folder(folder, chain)
    } else {
        Group::named_after(first, chain)
    }
}

fn earliest_first(a: &Training, b: &Training) -> Ordering {
    let start_secs = |training: &Training| training.outline().secs.map_or(f64::NEG_INFINITY, |secs| secs.0);
    let first_step = |training: &Training| leading(training).map(|(_, reach)| reach.first);
    let name = |training: &Training| text::natural_key(training.name());
    start_secs(a)
        .total_cmp(&start_secs(b))
        .then_with(|| first_step(a).cmp(&first_step(b)))
        .then_with(|| name(a).cmp(&name(b)))
}

/// Returns every training in a chain: with those that have its tracker's id, and with its only fork.
fn by_tracker_id(trainings: &[Arc<Training>]) -> Vec<Chain<'_>> {
    let mut chains = Vec::new();
    let mut by_id = BTreeMap::<&str, Vec<&Arc<Training>>>::new();
    for training in trainings {
        match &training.run.details.tracker_id {
            Some(id) => by_id.entry(id).or_default().push(training),
            None => chains.push(vec![Part::itself(training)]),
        }
    }
    let mut tracked = BTreeMap::<&str, Chain<'_>>::new();
    for (id, mut attempts) in by_id {
        attempts.sort_by(|a, b| earliest_first(a, b));
        let chain = tracked.entry(id).or_default();
        for training in attempts {
            let is_later =
                |last: &Part<'_>| last.training.outline().overlaps_in_time(training.outline()) == Some(false);
            match chain.last() {
                None => chain.push(Part::itself(training)),
                Some(last) if is_later(last) && is_resumed(training) => {
                    chain.push(Part::new(training, Role::Attempt, "it has the same id in its tracker"));
                }
                Some(_) => chains.push(vec![Part::itself(training)]),
            }
        }
    }
    join_forks(&mut tracked);
    chains.extend(tracked.into_values());
    chains
}

/// Some trackers number their runs, so an id alone does not prove that two runs are one.
fn is_resumed(training: &Training) -> bool {
    let is_random = |id: &String| id.len() >= 6 && !id.bytes().all(|byte| byte.is_ascii_digit());
    leading(training).is_none_or(|(_, reach)| reach.first > Step(1))
        && training.run.details.tracker_id.as_ref().is_some_and(is_random)
}

/// Several forks of one run are trials, and stay apart.
fn join_forks<'a>(tracked: &mut BTreeMap<&'a str, Chain<'a>>) {
    let mut forks = BTreeMap::<&str, Vec<&str>>::new();
    for (id, chain) in &*tracked {
        let first: &'a Training = chain[0].training;
        if let Some(fork) = first.run.details.fork.as_ref().filter(|fork| fork.parent_id != *id) {
            forks.entry(&fork.parent_id).or_default().push(id);
        }
    }
    let is_joined = |parent: &&str| tracked.contains_key(parent) && forks[parent].len() == 1;
    let mut only_forks: BTreeMap<&str, &str> =
        forks.keys().copied().filter(is_joined).map(|it| (it, forks[it][0])).collect();
    let children: Vec<&str> = only_forks.values().copied().collect();
    let roots: Vec<&str> = only_forks.keys().copied().filter(|parent| !children.contains(parent)).collect();
    for root in roots {
        let mut parent = root;
        while let Some(child) = only_forks.remove(parent) {
            let mut fork = tracked.remove(child).unwrap_or_default();
            if let Some(first) = fork.first_mut() {
                *first = Part::new(first.training, Role::Attempt, "it is the only fork of the run before it");
            }
            tracked.entry(root).or_default().extend(fork);
            parent = child;
        }
    }
}

fn leading(training: &Training) -> Option<(&str, Reach)> {
    let (tag, series) = training.outline().leading.first()?;
    Some((tag, Reach::of(series)?))
}

/// Appends each chain that starts in the middle of a training to the chain that it continues.
fn by_steps(mut waiting: Vec<Chain<'_>>) -> Vec<Chain<'_>> {
    let may_continue = |chain: &Chain<'_>| starts_late(chain[0].training) || is_trainer(&chain[0].training.run);
    if waiting.len() < 2 || !waiting.iter().any(may_continue) {
        return waiting;
    }
    let steps = |chain: &Chain<'_>| leading(chain[0].training).map(|(_, reach)| (reach.first, reach.last));
    if waiting.iter().all(|chain| chain[0].training.outline().secs.is_some()) {
        waiting.sort_by(|a, b| earliest_first(a[0].training, b[0].training));
    } else {
        waiting.sort_by_cached_key(|chain| (steps(chain), text::natural_key(chain[0].training.name())));
    }
    let mut chains: Vec<Chain<'_>> = Vec::new();
    for mut chain in waiting {
        let next = chain[0].training;
        match may_continue(&chain).then(|| choose(&chains, next)).flatten() {
            Some(index) => {
                chain[0] = Part::new(next, Role::Attempt, "it continues the steps of the run before it");
                chains[index].extend(chain);
            }
            None => chains.push(chain),
        }
    }
    chains
}

/// A training that starts afresh logs its first point after one interval at the latest.
fn starts_late(training: &Training) -> bool {
    let is_late = |reach: Reach| reach.first.as_f64() > 1.5 * reach.interval.unwrap_or(0.0) + 1.0;
    training.run.details.fork.is_none() && leading(training).is_some_and(|(_, reach)| is_late(reach))
}

/// Returns the one chain that `next` continues. Where it could be any of several, it is none.
fn choose(chains: &[Chain<'_>], next: &Training) -> Option<usize> {
    let last = |index: usize| &**chains[index][chains[index].len() - 1].training;
    let mut candidates: Vec<usize> = (0..chains.len()).filter(|&index| continues(&chains[index], next)).collect();
    let mut prefer = |is_preferred: &dyn Fn(&Training) -> bool| {
        if candidates.iter().any(|&index| is_preferred(last(index))) {
            candidates.retain(|&index| is_preferred(last(index)));
        }
    };
    prefer(&|job| names::split(job.name()).0 == names::split(next.name()).0);
    prefer(&|job| next.name().starts_with(job.name()));
    prefer(&|job| names::letters(job.name()) == names::letters(next.name()));
    if let [only] = candidates[..] {
        return Some(only);
    }
    let (tag, series) = next.outline().leading.first()?;
    let first = series.nth(0)?;
    let distance = |index: usize| Some((last(index).run.series.get(tag)?.at(first.step)?.value - first.value).abs());
    let mut distances =
        candidates.into_iter().map(|index| Some((distance(index)?, index))).collect::<Option<Vec<_>>>()?;
    distances.sort_by(|a, b| a.0.total_cmp(&b.0));
    matches!(distances[..], [nearest, second, ..] if CLEAR_LEAD * nearest.0 < second.0).then(|| distances[0].1)
}

fn continues(chain: &Chain<'_>, next: &Training) -> bool {
    let last = &**chain[chain.len() - 1].training;
    let Some((tag, reach)) = leading(next) else { return false };
    let series_of = |training: &Training| training.run.series.get(tag).cloned();
    let Some((first_series, last_series)) = series_of(chain[0].training).zip(series_of(last)) else { return false };
    let Some((first_reach, last_reach)) = Reach::of(&first_series).zip(Reach::of(&last_series)) else { return false };
    let follows = if first_reach.first < reach.first {
        starts_late(next) && follows_in_steps(first_reach, last_reach, reach) && follows_in_time(last, next)
    } else {
        is_trainer(&last.run) && last_reach.last < reach.last && repeats(&next.run.series[tag], &last_series)
    };
    follows
        && !names::are_of_different_trials(last.name(), next.name())
        && !have_different_settings(&last.run, &next.run, &[])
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

/// Hugging Face's Trainer restores its history when it resumes, so a later job's state begins with the earlier one's.
fn repeats(later: &Series, earlier: &Series) -> bool {
    earlier.len() >= 3 && earlier.extent().min < earlier.extent().max && earlier.is_within(later, SAVED_DECIMALS)
}
