//! The runs that the user has joined or split by hand.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use serde::{Deserialize, Serialize};
use trainscape_base::text;

use super::{
    group::{Group, Part, Role},
    outline::Reach,
    training::Training,
};

/// Runs go by their names in `summary --json`. A name that ends in `*` stands for all that start with the rest.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct TrainingEdits {
    /// The runs that are one training, by its name. Each brings along what is joined to it anyway.
    pub join: BTreeMap<String, BTreeSet<String>>,
    /// The runs that are joined to no other, unless by `join`.
    pub split: BTreeSet<String>,
}

fn matches(pattern: &str, name: &str) -> bool {
    pattern == name || pattern.strip_suffix('*').is_some_and(|start| name.starts_with(start))
}

fn run_names(training: &Training) -> impl Iterator<Item = &String> {
    training.members.iter().map(|member| &member.run.info.name)
}

impl TrainingEdits {
    pub fn is_empty(&self) -> bool {
        self.join.is_empty() && self.split.is_empty()
    }

    pub(super) fn keeps_apart(&self, run: &str) -> bool {
        self.split.iter().any(|pattern| matches(pattern, run))
    }

    /// Returns these edits with `later` ones, which win where both name a run.
    #[must_use]
    pub fn followed_by(&self, later: &Self) -> Self {
        let mut all = self.clone();
        let is_edited_later =
            |name: &String| later.split.iter().chain(later.join.values().flatten()).any(|it| it == name);
        all.join.values_mut().for_each(|runs| runs.retain(|name| !is_edited_later(name)));
        all.join.extend(later.join.clone());
        all.split.extend(later.split.iter().cloned());
        all
    }

    /// Makes `other` a part of `training`, whose name is kept.
    pub fn join(&mut self, training: &Training, other: &Training) {
        self.join.remove(other.name());
        let runs = run_names(training).chain(run_names(other)).cloned().collect();
        self.join.insert(training.name().to_owned(), runs);
    }

    pub fn split(&mut self, training: &Training) {
        self.undo(training);
        self.split.extend(run_names(training).cloned());
    }

    pub fn has_edited(&self, training: &Training) -> bool {
        self.join.contains_key(training.name()) || run_names(training).any(|name| self.split.contains(name))
    }

    /// Leaves the runs of a training to the rules again.
    pub fn undo(&mut self, training: &Training) {
        self.join.remove(training.name());
        self.split.retain(|name| !run_names(training).any(|own| own == name));
    }

    pub(super) fn groups<'a>(&self, trainings: &'a [Arc<Training>]) -> Vec<Group<'a>> {
        let mut free: Vec<&Arc<Training>> = trainings.iter().filter(|_| !self.join.is_empty()).collect();
        let group = |(name, patterns): (&String, &BTreeSet<String>)| {
            let is_named = |training: &mut &Arc<Training>| {
                let mut names = run_names(training).map(String::as_str).chain([training.name()]);
                names.any(|name| patterns.iter().any(|pattern| matches(pattern, name)))
            };
            let parts = by_hand(free.extract_if(.., is_named).collect());
            (!parts.is_empty()).then(|| Group::of_folder(name, parts))
        };
        self.join.iter().filter_map(group).collect()
    }
}

/// Runs that were written side by side become ranks, and any others follow one another.
fn by_hand(mut trainings: Vec<&Arc<Training>>) -> Vec<Part<'_>> {
    let first_step = |training: &Training| Some(Reach::of(&training.outline().leading.first()?.1)?.first);
    let start_secs = |training: &Training| training.outline().secs.map(|secs| secs.0 as i64);
    let are_ranks = trainings.windows(2).all(|pair| {
        let [a, b] = [pair[0], pair[1]].map(|training| training.outline());
        let same_tag = a.leading.first().map(|it| &it.0) == b.leading.first().map(|it| &it.0);
        same_tag && first_step(pair[0]) == first_step(pair[1]) && a.overlaps_in_time(b) != Some(false)
    });
    trainings
        .sort_by_cached_key(|it| (first_step(it), start_secs(it).filter(|_| !are_ranks), text::natural_key(it.name())));
    let part = |(index, training)| {
        let role = if are_ranks { Role::Rank(index) } else { Role::Attempt };
        Part::new(training, role, "it was joined by hand")
    };
    trainings.into_iter().enumerate().map(part).collect()
}
