//! Joins the runs that log one training more than once: a trainer's state, its event files, a tracker and the console.

use std::{collections::BTreeMap, sync::Arc};

use trainscape_store::{Run, SAVED_DECIMALS, Series, Step, Tag, is_same_value};

use super::{
    group::{Group, Part, Role},
    names,
    trainer::{has_trainer_events, has_trainer_state, is_trainer},
    training::Training,
};

/// A trainer that prints a number keeps at least this many decimals.
const PRINTED_DECIMALS: i32 = 2;
/// Two series are compared by this many points at their start, and by two more.
const FIRST_POINTS: usize = 3;
/// No rounding moves a value further than this.
const LARGEST_ROUNDING: f64 = 0.0051;

pub fn groups(trainings: &[Arc<Training>]) -> Vec<Group<'_>> {
    let mut sets = DisjointSets((0..trainings.len()).collect());
    let mut renamed = BTreeMap::new();
    for (index, training) in trainings.iter().enumerate() {
        let Some(output) = trainer_output(training) else { continue };
        match trainings.binary_search_by(|other| other.name().cmp(output)) {
            Ok(owner) if is_state_of(&trainings[owner].run, &training.run) => sets.join(owner, index),
            Err(_) if names::count_within(trainings, output) == 1 => _ = renamed.insert(index, output),
            _ => {}
        }
    }
    for (a, b) in pairs_with_same_values(trainings) {
        sets.join(a, b);
    }

    let mut members = BTreeMap::<usize, Vec<usize>>::new();
    for index in 0..trainings.len() {
        let root = sets.root(index);
        if root != index || renamed.contains_key(&index) {
            members.entry(root).or_insert_with(|| vec![root]).extend((root != index).then_some(index));
        }
    }
    let group = |indices: Vec<usize>| {
        let folder = indices.iter().find_map(|index| renamed.get(index).copied());
        joined(indices.into_iter().map(|index| &trainings[index]).collect(), folder)
    };
    members.into_values().map(group).collect()
}

/// The structured logs come first, the ones with exact values and wall times ahead of the others. The name is that of
/// the outermost folder, or else of the Trainer's output, or else of the first log that is no tracker's.
fn joined<'a>(mut copies: Vec<&'a Arc<Training>>, folder: Option<&str>) -> Group<'a> {
    let is_printed = |training: &Training| training.run.details.is_from_console();
    let is_tracked = |training: &Training| training.run.details.tracker_id.is_some();
    copies.sort_by_key(|it| (is_printed(it), it.run.series.is_empty(), it.outline().secs.is_none(), is_tracked(it)));
    let holds_others = |it: &Training| copies.iter().any(|other| names::is_below(other.name(), it.name()));
    let rank = |it: &&&Arc<Training>| {
        (is_printed(it) && !holds_others(it), is_tracked(it), !holds_others(it), !has_trainer_state(&it.run))
    };
    // Printed output in the source's own folder is above every run, whichever it is of.
    let namers = copies.iter().filter(|it| !(is_printed(it) && it.name() == names::SOURCE));
    let namer = namers.min_by_key(rank).unwrap_or(&copies[0]);

    let reason = "it logs the same training";
    let parts = copies.iter().skip(1).map(|training| Part::new(training, Role::Copy, reason));
    let parts = [Part::itself(copies[0])].into_iter().chain(parts).collect();
    match folder {
        Some(folder) => Group::of_folder(folder, parts),
        None => Group::named_after(namer, parts),
    }
}

/// Returns the Trainer's output folder, if a training is the event files in its `runs` folder.
fn trainer_output(training: &Training) -> Option<&str> {
    let (parent, own) = names::split(training.name());
    let (above, folder) = if own == "runs" { (parent, own) } else { names::split(parent) };
    (folder == "runs" && has_trainer_events(&training.run) && !has_trainer_state(&training.run)).then_some(above)
}

/// The folder may hold the state of an earlier training that was not cleared away.
fn is_state_of(output: &Run, events: &Run) -> bool {
    let loss = |run: &Run| ["loss", "train/loss"].iter().find_map(|tag| run.series.get(*tag).cloned());
    let Some((state, events)) = loss(output).zip(loss(events)) else { return true };
    let mut common = state.curve_from(Step(i64::MIN)).filter_map(|point| {
        let mut found = events.within(point.step..=point.step).peekable();
        found.peek()?;
        Some(found.any(|other| is_same_value(point.value, other.value, SAVED_DECIMALS)))
    });
    // A job that has just been resumed has no step in common with the state that it was resumed from.
    common.all(|is_same| is_same)
}

/// One series of a training, with the values by which its copies are found.
struct Sample<'a> {
    training: usize,
    series: &'a Series,
    first_values: [f64; FIRST_POINTS],
}

impl<'a> Sample<'a> {
    fn of(training: usize, (_, series): &'a (Tag, Arc<Series>)) -> Option<Self> {
        let values: Vec<f64> = (0..FIRST_POINTS).map(|index| Some(series.nth(index)?.value)).collect::<Option<_>>()?;
        let changes = values.windows(2).any(|pair| (pair[0] - pair[1]).abs() > 0.0);
        let is_telling = changes && values.iter().all(|value| value.is_finite());
        Some(Self { training, series, first_values: values.try_into().ok()? }).filter(|_| is_telling)
    }

    fn key(&self) -> f64 {
        self.first_values[FIRST_POINTS - 1]
    }

    /// Points are compared by their order, since two logs may count the steps differently.
    fn has_values_of(&self, other: &Self, decimals: i32) -> bool {
        let last = self.series.len().min(other.series.len()) - 1;
        let is_same_at = |index| {
            let points = self.series.nth(index).zip(other.series.nth(index));
            points.is_some_and(|(a, b)| is_same_value(a.value, b.value, decimals))
        };
        self.first_values.iter().zip(other.first_values).all(|(&a, b)| is_same_value(a, b, decimals))
            && [last / 2, last].into_iter().all(is_same_at)
    }
}

/// Returns the pairs of trainings that are in different formats and have the same values. A training that matches
/// several of one format, as it does when a sweep repeats a seed, is in no pair with them.
fn pairs_with_same_values(trainings: &[Arc<Training>]) -> Vec<(usize, usize)> {
    let mut formats = trainings.iter().flat_map(|training| training.run.details.formats());
    let first_format = formats.next();
    if formats.all(|format| Some(format) == first_format) {
        return Vec::new();
    }
    let mut by_formats = BTreeMap::<&[String], Vec<Sample<'_>>>::new();
    for (index, training) in trainings.iter().enumerate() {
        let outline = training.outline();
        let samples = outline.leading.iter().filter_map(|series| Sample::of(index, series));
        by_formats.entry(&outline.formats).or_default().extend(samples);
    }
    for samples in by_formats.values_mut() {
        samples.sort_by(|a, b| a.key().total_cmp(&b.key()));
    }

    let mut pairs = Vec::new();
    for (position, (formats, samples)) in by_formats.iter().enumerate() {
        let disjoint =
            by_formats.iter().skip(position + 1).filter(|(others, _)| !others.iter().any(|it| formats.contains(it)));
        for (_, others) in disjoint {
            pairs.extend(unique_matches(trainings, samples, others));
        }
    }
    pairs
}

/// `others` are sorted by their keys.
fn unique_matches(trainings: &[Arc<Training>], samples: &[Sample<'_>], others: &[Sample<'_>]) -> Vec<(usize, usize)> {
    let mut matches = Vec::new();
    for sample in samples {
        let reach = LARGEST_ROUNDING + 1e-6 * sample.key().abs();
        let start = others.partition_point(|other| other.key() < sample.key() - reach);
        for other in others[start..].iter().take_while(|other| other.key() <= sample.key() + reach) {
            let [a, b] = [sample.training, other.training].map(|index| &*trainings[index]);
            let is_printed = a.run.details.is_from_console() || b.run.details.is_from_console();
            let decimals = if is_printed { PRINTED_DECIMALS } else { SAVED_DECIMALS };
            if sample.has_values_of(other, decimals) && (is_printed || may_be_copies(a, b)) {
                matches.push((sample.training, other.training));
            }
        }
    }
    matches.sort_unstable();
    matches.dedup();
    let mut counts = foldhash::HashMap::<usize, usize>::default();
    matches.iter().flat_map(|&(a, b)| [a, b]).for_each(|index| *counts.entry(index).or_default() += 1);
    matches.retain(|(a, b)| counts[a] == 1 && counts[b] == 1);
    matches
}

/// Equal values alone may be from a second run with the same seed. These are the ways in which one process logs twice.
fn may_be_copies(a: &Training, b: &Training) -> bool {
    let is_tracked = |training: &Training| training.run.details.tracker_id.is_some();
    let is_of_lightning = |training: &Training| names::split(training.name()).1.starts_with("version_");
    let is_logger_folder = |training: &Training| {
        let own = names::split(training.name()).1.to_lowercase();
        ["tb", "tensorboard", "tb_logs", "tblogs", "csv", "log", "logs", "events", "summaries"].contains(&own.as_str())
    };
    let are_neighbours = names::split(a.name()).0 == names::split(b.name()).0;
    let is_related = is_tracked(a)
        || is_tracked(b)
        || names::is_below(a.name(), b.name())
        || names::is_below(b.name(), a.name())
        || (is_trainer(&a.run) && is_trainer(&b.run))
        || (is_of_lightning(a) && is_of_lightning(b))
        || (are_neighbours && is_logger_folder(a) && is_logger_folder(b));
    is_related && a.outline().overlaps_in_time(b.outline()) != Some(false) && !have_different_seeds(a, b)
}

/// Two loggers spell most settings differently, so only the plainest are compared.
fn have_different_seeds(a: &Training, b: &Training) -> bool {
    a.run.hparams.get("seed").zip(b.run.hparams.get("seed")).is_some_and(|(a, b)| a.to_string() != b.to_string())
}

/// Each item's parent in a forest, in which each tree is one set.
struct DisjointSets(Vec<usize>);

impl DisjointSets {
    fn root(&self, mut index: usize) -> usize {
        while self.0[index] != index {
            index = self.0[index];
        }
        index
    }

    fn join(&mut self, a: usize, b: usize) {
        let [a, b] = [a, b].map(|index| self.root(index));
        self.0[a.max(b)] = a.min(b);
    }
}
