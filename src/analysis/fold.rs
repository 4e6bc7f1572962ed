//! Folds the folders that libraries make for their own purposes into the run that they belong to.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use super::meaning::{Split, mentions};
use crate::store::{Run, RunInfo, Series, Tag};

/// What Lightning logs, as -1, to make TensorBoard list a run's hyperparameters.
const DUMMY_TAG: &str = "hp_metric";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role<'a> {
    Itself,
    /// The folder of `add_hparams`.
    Hparams,
    /// A folder of `add_scalars`, with its key.
    Scalar(&'a str),
    /// `train` or `validation`, as Keras and TensorFlow 1 write them.
    Split(&'a str),
}

/// One run as the views show it.
#[derive(Clone)]
pub struct Folded {
    pub run: Arc<Run>,
    /// The tag that `add_scalars` was given, for each tag that was made of it and a key.
    pub families: Vec<(Tag, Tag)>,
    sources: Vec<Arc<Run>>,
}

/// `runs` are sorted by name, and so is the result. What is as in `previous` keeps its allocation.
pub fn fold(runs: &[Arc<Run>], previous: &[Folded]) -> Vec<Folded> {
    let index = Index::of(runs);
    let mut by_parent = BTreeMap::<&str, Vec<(&Arc<Run>, Role<'_>)>>::new();
    for run in runs {
        let (parent, role) = index.place(run);
        by_parent.entry(parent).or_default().push((run, role));
    }
    let fold_one = |(name, parts): (&str, Vec<(&Arc<Run>, Role<'_>)>)| {
        let known = previous.binary_search_by(|it| it.run.info.name.as_str().cmp(name)).ok().map(|at| &previous[at]);
        let is_same = |it: &&Folded| it.sources.iter().map(Arc::as_ptr).eq(parts.iter().map(|it| Arc::as_ptr(it.0)));
        known.filter(is_same).cloned().unwrap_or_else(|| merge(name, &parts))
    };
    by_parent.into_iter().map(fold_one).filter(|it| !it.run.is_empty()).collect()
}

/// The name of the folder above, and the run's own.
fn split_name(name: &str) -> (&str, &str) {
    name.rsplit_once('/').unwrap_or((".", name))
}

struct Index<'a> {
    by_name: HashMap<&'a str, &'a Run>,
    splits_below: HashMap<&'a str, Vec<&'a Run>>,
    /// The first `add_hparams` folder below a run. `None` when they differ, which makes each a trial of its own.
    hparams_below: HashMap<&'a str, Option<&'a Run>>,
}

impl<'a> Index<'a> {
    fn of(runs: &'a [Arc<Run>]) -> Self {
        let by_name = runs.iter().map(|run| (run.info.name.as_str(), &**run)).collect();
        let mut index = Self { by_name, splits_below: HashMap::new(), hparams_below: HashMap::new() };
        for run in runs.iter().filter(|run| run.info.name != ".") {
            let (parent, own) = split_name(&run.info.name);
            if Split::named(own).is_some() {
                index.splits_below.entry(parent).or_default().push(run);
            }
            if holds_only_results(run) {
                let first = index.hparams_below.entry(parent).or_insert(Some(run));
                first.take_if(|first| first.hparams != run.hparams);
            }
        }
        index
    }

    fn place(&self, run: &'a Run) -> (&'a str, Role<'a>) {
        let name = run.info.name.as_str();
        let (parent, own) = split_name(name);
        let is_only_trial =
            self.by_name.contains_key(parent) && matches!(self.hparams_below.get(parent), Some(Some(_)));
        match self.as_scalar(run) {
            _ if name == "." => (name, Role::Itself),
            Some((parent, key)) => (parent, Role::Scalar(key)),
            None if is_only_trial && holds_only_results(run) => (parent, Role::Hparams),
            None if Split::named(own).is_some() && self.is_split_of(run, parent) => (parent, Role::Split(own)),
            None => (name, Role::Itself),
        }
    }

    /// PyTorch names the folder `tag_key`, with underscores for the tag's slashes, and tensorboardX `tag/key`.
    fn as_scalar(&self, run: &'a Run) -> Option<(&'a str, &'a str)> {
        let tag = run.series.keys().next().filter(|_| run.series.len() == 1 && run.hparams.is_empty())?;
        let name = run.info.name.as_str();
        let slashes = name.match_indices('/').map(|(at, _)| (&name[..at], &name[at + 1..]));
        let parents = slashes.rev().chain([(".", name)]);
        parents.filter(|(parent, _)| self.by_name.contains_key(parent)).find_map(|(parent, rest)| {
            let key =
                [format!("{}_", tag.replace('/', "_")), format!("{tag}/")].iter().find_map(|it| rest.strip_prefix(it));
            Some((parent, key?))
        })
    }

    /// A folder that merely has such a name, as Ultralytics's `train` does, shares no tag with its neighbours.
    fn is_split_of(&self, run: &Run, parent: &str) -> bool {
        let siblings = self.splits_below.get(parent).into_iter().flatten().filter(|it| it.info.id != run.info.id);
        let mut kin = siblings.chain(self.by_name.get(parent));
        let is_from_keras = |tag: &Tag| ["epoch_", "batch_"].iter().any(|start| tag.starts_with(start));
        run.hparams.is_empty()
            && (run.series.keys().any(is_from_keras)
                || kin.any(|other| run.series.keys().any(|tag| other.series.contains_key(tag))))
    }
}

fn holds_only_results(run: &Run) -> bool {
    !run.hparams.is_empty() && run.media.is_empty() && run.series.values().all(|series| series.len() <= 1)
}

fn is_dummy(tag: &str, series: &Series) -> bool {
    tag == DUMMY_TAG && series.extent().finite() == Some((-1.0, -1.0))
}

/// `parts` is not empty.
fn merge(name: &str, parts: &[(&Arc<Run>, Role<'_>)]) -> Folded {
    let sources: Vec<Arc<Run>> = parts.iter().map(|(run, _)| Arc::clone(run)).collect();
    if let [(run, Role::Itself)] = parts
        && !run.series.get(DUMMY_TAG).is_some_and(|series| is_dummy(DUMMY_TAG, series))
    {
        return Folded { run: Arc::clone(run), families: Vec::new(), sources };
    }
    let mut parts = parts.to_vec();
    parts.sort_by_key(|(_, role)| *role != Role::Itself);
    let (first, role) = parts[0];
    let label = match first.info.label.rsplit_once('/') {
        _ if role == Role::Itself => &first.info.label,
        Some((above, _)) => above,
        None => folder_above(first).unwrap_or(name),
    };
    let mut run = Run::assemble(RunInfo { id: first.info.id, name: name.into(), label: label.into() }, [], None);
    let mut families = Vec::new();

    for (part, role) in parts {
        let rename = |tag: &Tag| match role {
            Role::Scalar(key) => format!("{tag}/{key}").into(),
            Role::Split(split) if !mentions(tag, &[split]) => format!("{split}/{tag}").into(),
            _ => tag.clone(),
        };
        for (tag, series) in part.series.iter().filter(|(tag, series)| !is_dummy(tag, series)) {
            let mut renamed = rename(tag);
            if role == Role::Hparams && run.series.contains_key(&renamed) {
                renamed = format!("hparam/{tag}").into();
            }
            while run.series.contains_key(&renamed) {
                renamed = format!("{renamed}'").into();
            }
            if matches!(role, Role::Scalar(_)) {
                families.push((renamed.clone(), tag.clone()));
            }
            run.series.insert(renamed, series.clone());
        }
        run.media.extend(part.media.iter().map(|((kind, tag), series)| ((*kind, rename(tag)), series.clone())));
        run.hparams.extend(part.hparams.clone());
        run.origins.extend(part.origins.iter().cloned());
        run.is_loading |= part.is_loading;
        run.modified_secs = run.modified_secs.into_iter().chain(part.modified_secs).reduce(f64::max);
    }
    Folded { run: Arc::new(run), families, sources }
}

fn folder_above(run: &Run) -> Option<&str> {
    run.origins.first()?.file.parent()?.parent()?.file_name()?.to_str()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{run_of, run_with, snapshot_of};

    const TWO: &[(i64, f64)] = &[(0, 1.0), (1, 2.0)];

    fn folded<const N: usize>(runs: [Arc<Run>; N]) -> Vec<String> {
        let describe = |it: &Folded| {
            let names = it.run.series.keys().map(|tag| &**tag).chain(it.run.hparams.keys().map(String::as_str));
            format!("{}: {}", it.run.info.name, names.collect::<Vec<_>>().join(" "))
        };
        fold(&snapshot_of(runs).runs, &[]).iter().map(describe).collect()
    }

    #[test]
    fn the_folders_of_add_hparams_and_add_scalars_fold_into_their_parent() {
        let runs = [
            run_of(0, "a", &[("loss", TWO)]),
            run_with(1, "a/1797738176.9", &[("lr", 0.1)], &[("loss", &[(0, 1.0)])]),
            run_of(2, "a/by_class_f1_cat", &[("by_class/f1", TWO)]),
            run_of(3, "a/losses/val", &[("losses", TWO)]),
            run_of(4, "a/finetune", &[("loss", TWO)]),
        ];
        assert_eq!(folded(runs), ["a: by_class/f1/cat hparam/loss loss losses/val lr", "a/finetune: loss"]);
    }

    #[test]
    fn trials_that_share_one_writer_stay_runs() {
        let trial = |id, name, lr| run_with(id, name, &[("lr", lr)], &[("score", &[(0, 1.0)])]);
        let runs = [run_of(0, ".", &[]), trial(1, "1.5", 0.1), trial(2, "2.5", 0.2)];
        assert_eq!(folded(runs), ["1.5: score lr", "2.5: score lr"]);
    }

    #[test]
    fn kerass_two_folders_are_one_run_from_the_first_epoch() {
        let keras = |id, name| run_of(id, name, &[("epoch_loss", TWO)]);
        let runs = [
            keras(0, "a/train"),
            keras(1, "a/validation"),
            keras(2, "b/train"),
            run_of(3, "yolo/train", &[("box", TWO)]),
        ];
        assert_eq!(
            folded(runs),
            ["a: train/epoch_loss validation/epoch_loss", "b: train/epoch_loss", "yolo/train: box"]
        );
    }

    #[test]
    fn lightnings_dummy_metric_is_hidden_and_a_real_one_is_not() {
        let run = |id, name, points| run_of(id, name, &[("hp_metric", points), ("loss", TWO)]);
        assert_eq!(folded([run(0, "a", &[(0, -1.0)]), run(1, "b", TWO)]), ["a: loss", "b: hp_metric loss"]);
    }
}
