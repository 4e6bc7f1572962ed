//! Joins the jobs that continue one another: resumed and forked runs of a tracker, and requeued jobs.

use std::{cmp::Ordering, collections::BTreeMap, sync::Arc};

use trainscape_base::text;
use trainscape_store::Step;

use super::{
    continuation::{continues, leading, starts_late},
    group::{Group, Part, Role},
    names,
    outline::have_different_settings,
    trainer::is_trainer,
    training::Training,
};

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
    let is_joined = |parent: &&str| match forks[parent][..] {
        [only] => tracked.get(parent).is_some_and(|parent| !is_side_branch(parent, &tracked[only])),
        _ => false,
    };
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

/// A fork with other settings does not replace its parent until it has come as far.
fn is_side_branch(parent: &Chain<'_>, fork: &Chain<'_>) -> bool {
    let [parent, fork] = [parent, fork].map(|chain| chain[chain.len() - 1].training);
    let is_behind = leading(fork).zip(leading(parent)).is_some_and(|((_, fork), (_, parent))| fork.last < parent.last);
    is_behind && have_different_settings(&parent.run, &fork.run, &[])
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
    let first_step = |chain: &Chain<'_>| steps(chain).map(|(first, _)| first);
    let mut starts = BTreeMap::<Option<Step>, usize>::new();
    for chain in &waiting {
        *starts.entry(first_step(chain)).or_default() += 1;
    }
    let mut chains: Vec<Chain<'_>> = Vec::new();
    for mut chain in waiting {
        let next = chain[0].training;
        let has_siblings = starts[&first_step(&chain)] > 1;
        match may_continue(&chain).then(|| choose(&chains, next, has_siblings)).flatten() {
            Some(index) => {
                chain[0] = Part::new(next, Role::Attempt, "it continues the steps of the run before it");
                chains[index].extend(chain);
            }
            None => chains.push(chain),
        }
    }
    chains
}

/// Returns the one chain that `next` continues. Where it could be any of several, it is none.
fn choose(chains: &[Chain<'_>], next: &Training, has_siblings: bool) -> Option<usize> {
    let last = |index: usize| &**chains[index][chains[index].len() - 1].training;
    let is_continued = |&index: &usize| continues(chains[index][0].training, last(index), next, has_siblings);
    let mut candidates: Vec<usize> = (0..chains.len()).filter(is_continued).collect();
    let mut prefer = |is_preferred: &dyn Fn(&Training) -> bool| {
        if candidates.iter().any(|&index| is_preferred(last(index))) {
            candidates.retain(|&index| is_preferred(last(index)));
        }
    };
    prefer(&|job| names::split(job.name()).0 == names::split(next.name()).0);
    prefer(&|job| next.name().starts_with(job.name()));
    prefer(&|job| names::are_alike(job.name(), next.name()));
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
