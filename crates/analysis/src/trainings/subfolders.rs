//! Joins the folders that libraries make for their own purposes to the run that they belong to.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use trainscape_store::{Run, Tag, rank_in_name};

use super::{
    continuation::repeats,
    group::{Group, Part, Role},
    names::{self, SOURCE},
    outline::have_different_settings,
    trainer::has_trainer_state,
    training::Training,
};
use crate::tags::tag_semantics::Split;

/// No rank of a job logs its first point this long after another has logged its last.
const LONGEST_LAG_SECS: f64 = 300.0;

pub fn groups(trainings: &[Arc<Training>]) -> Vec<Group<'_>> {
    let index = FolderIndex::of(trainings);
    let mut by_parent = BTreeMap::<String, Vec<Part<'_>>>::new();
    for training in trainings {
        if let Some((parent, part)) = index.parent_and_part(training) {
            by_parent.entry(parent).or_default().push(part);
        }
    }
    let children: foldhash::HashSet<&str> = by_parent.values().flatten().map(|part| part.training.name()).collect();
    // A folder that joins the one above it is in that group, and so cannot head another.
    let heads = by_parent.into_iter().filter(|(parent, _)| !children.contains(parent.as_str()));
    let group = |(parent, mut parts): (String, Vec<_>)| {
        parts.splice(..0, names::find(trainings, &parent).map(Part::itself));
        Group::of_folder(&parent, parts)
    };
    heads.map(group).collect()
}

struct FolderIndex<'a> {
    by_name: HashMap<&'a str, &'a Run>,
    splits_below: HashMap<&'a str, Vec<&'a Run>>,
    /// The first `add_hparams` folder below a run. It is `None` when the folders differ, which makes each a trial of
    /// its own.
    hparams_below: HashMap<&'a str, Option<&'a Run>>,
    /// The folders that may be the ranks of a job, with their numbers, by the name of the job.
    ranks: HashMap<String, Vec<(usize, &'a Training)>>,
}

impl<'a> FolderIndex<'a> {
    fn of(trainings: &'a [Arc<Training>]) -> Self {
        let runs = || trainings.iter().map(|training| &*training.run);
        let mut index = Self {
            by_name: runs().map(|run| (run.info.name.as_str(), run)).collect(),
            splits_below: HashMap::new(),
            hparams_below: HashMap::new(),
            ranks: HashMap::new(),
        };
        for training in trainings.iter().filter(|training| training.name() != SOURCE) {
            let run = &*training.run;
            let (parent, own) = names::split(&run.info.name);
            if Split::named(own).is_some() {
                index.splits_below.entry(parent).or_default().push(run);
            }
            if let Some((job, number)) = job_and_rank(&run.info.name) {
                index.ranks.entry(job).or_default().push((number, training));
            } else if holds_only_results(run) {
                let first = index.hparams_below.entry(parent).or_insert(Some(run));
                first.take_if(|first| first.hparams != run.hparams);
            }
        }
        index.ranks.retain(|_, ranks| are_ranks(ranks));
        index
    }

    fn parent_and_part(&self, training: &'a Arc<Training>) -> Option<(String, Part<'a>)> {
        let run = &*training.run;
        let (parent, own) = names::split(Some(training.name()).filter(|name| *name != SOURCE)?);
        let joining = |parent: &str, role, reason| Some((parent.to_owned(), Part::new(training, role, reason)));
        if let Some((job, number)) = job_and_rank(training.name()).filter(|(job, _)| self.ranks.contains_key(job)) {
            return joining(&job, Role::Rank(number), "it is named as a rank");
        }
        if let Some((parent, key)) = self.as_scalar(run) {
            return joining(parent, Role::Scalar(key), "it is a folder of add_scalars");
        }
        let is_only_trial =
            self.by_name.contains_key(parent) && matches!(self.hparams_below.get(parent), Some(Some(_)));
        if is_only_trial && holds_only_results(run) {
            joining(parent, Role::Hparams, "it is the folder of add_hparams")
        } else if self.by_name.get(parent).is_some_and(|parent| is_saved_state_of(run, parent)) {
            joining(parent, Role::Copy, "it is a copy of the Trainer's state")
        } else if Split::named(own).is_some() && self.is_split_of(run, parent) {
            joining(parent, Role::Split(own), "it is named as a split of the data")
        } else {
            None
        }
    }

    /// PyTorch names the folder `tag_key`, with underscores for the tag's slashes, and tensorboardX `tag/key`.
    fn as_scalar(&self, run: &'a Run) -> Option<(&'a str, &'a str)> {
        let tag = run.series.keys().next().filter(|_| run.series.len() == 1 && !run.has_own_hparams())?;
        let name = run.info.name.as_str();
        let slashes = name.match_indices('/').map(|(at, _)| (&name[..at], &name[at + 1..]));
        let parents = slashes.rev().chain([(SOURCE, name)]);
        parents.filter(|(parent, _)| self.by_name.contains_key(parent)).find_map(|(parent, rest)| {
            let key =
                [format!("{}_", tag.replace('/', "_")), format!("{tag}/")].iter().find_map(|it| rest.strip_prefix(it));
            Some((parent, key?))
        })
    }

    /// A folder that merely has such a name, as Ultralytics's `train` does, shares no tag with its neighbours.
    fn is_split_of(&self, run: &Run, parent: &str) -> bool {
        let siblings = self.splits_below.get(parent).into_iter().flatten().filter(|it| it.info.id != run.info.id);
        let mut relatives = siblings.chain(self.by_name.get(parent));
        let is_from_keras = |tag: &Tag| ["epoch_", "batch_"].iter().any(|start| tag.starts_with(start));
        !run.has_own_hparams()
            && (run.series.keys().any(is_from_keras)
                || relatives.any(|other| run.series.keys().any(|tag| other.series.contains_key(tag))))
    }
}

/// Says whether a run is a checkpoint under a name of its own, such as `last-checkpoint` or `best_model`.
fn is_saved_state_of(run: &Run, parent: &Run) -> bool {
    let Some((own, parents)) = run.series.get("loss").zip(parent.series.get("loss")) else { return false };
    has_trainer_state(run) && has_trainer_state(parent) && (repeats(parents, own) || repeats(own, parents))
}

fn holds_only_results(run: &Run) -> bool {
    run.has_own_hparams()
        && run.media.is_empty()
        && run.details.tracker_id.is_none()
        && run.series.values().all(|series| series.len() <= 1)
}

/// Returns `tb` and 3 for `tb/rank_3`, and `logs/gpt` and 3 for `logs/gpt_rank3`.
fn job_and_rank(name: &str) -> Option<(String, usize)> {
    let (parent, own) = names::split(name);
    let (shared, number) = rank_in_name(own)?;
    let job = match (parent, shared) {
        (_, "") => parent.to_owned(),
        (SOURCE, _) => shared.to_owned(),
        _ => format!("{parent}/{shared}"),
    };
    Some((job, number))
}

/// A sweep over the rank of an adapter has such names too, but it has no rank 0, or its runs are at different times.
fn are_ranks(ranks: &[(usize, &Training)]) -> bool {
    let Some((_, first)) = ranks.iter().find(|(number, _)| *number == 0) else { return false };
    // Each rank may add its number to the seed.
    let own_words = ["seed", "rank", "worker", "process"];
    let is_apart = |other: &Training| {
        let times = first.outline().secs.zip(other.outline().secs);
        times.is_some_and(|(a, b)| a.0.max(b.0) - a.1.min(b.1) > LONGEST_LAG_SECS)
    };
    ranks.iter().all(|(_, other)| !is_apart(other) && !have_different_settings(&first.run, &other.run, &own_words))
}
