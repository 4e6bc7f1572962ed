//! Merges the folders that libraries make for their own purposes into the run that they belong to.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use trainscape_base::tasks::catch_panic;
use trainscape_store::{Problem, Run, RunInfo, Series, Tag};

use crate::tags::tag_semantics::{Split, mentions};

/// The tag that Lightning logs, as -1, to make TensorBoard list a run's hyperparameters.
const DUMMY_TAG: &str = "hp_metric";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FolderRole<'a> {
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
pub struct MergedRun {
    /// It has only a name if the merging panicked.
    run: Arc<Run>,
    /// The tag that `add_scalars` was given, for each tag that was made of it and a key.
    pub families: Vec<(Tag, Tag)>,
    sources: Vec<Arc<Run>>,
    /// The message of a panic in the merging.
    panic: Option<String>,
}

/// The signature of [`merge_parts`].
pub type MergeParts = fn(&str, &[(&Arc<Run>, FolderRole<'_>)]) -> MergedRun;

impl MergedRun {
    fn failed(name: &str, parts: &[(&Arc<Run>, FolderRole<'_>)], message: String) -> Self {
        let info = RunInfo { name: name.into(), ..parts[0].0.info.clone() };
        let sources = parts.iter().map(|(run, _)| Arc::clone(run)).collect();
        Self { run: Arc::new(Run::assemble(info, [], None)), families: Vec::new(), sources, panic: Some(message) }
    }

    /// Returns the merged run, or its parts as they are if the merging panicked.
    pub fn runs(&self) -> &[Arc<Run>] {
        if self.panic.is_some() { &self.sources } else { std::slice::from_ref(&self.run) }
    }

    pub fn problem(&self) -> Option<Problem> {
        let message = format!("merging the folders of this run panicked: {}", self.panic.as_ref()?);
        Some(Problem { file: self.run.info.name.clone(), message })
    }
}

/// Merges each run with its subruns. `runs` are sorted by name, and so is the result. A run whose parts are the same
/// as in `previous` keeps its allocation.
pub fn merge_subruns(runs: &[Arc<Run>], previous: &[MergedRun], merge: MergeParts) -> Vec<MergedRun> {
    let index = FolderIndex::of(runs);
    let mut by_parent = BTreeMap::<&str, Vec<(&Arc<Run>, FolderRole<'_>)>>::new();
    let mut panics = HashMap::<&str, String>::new();
    for run in runs {
        let (parent, role) = catch_panic(|| index.parent_and_role(run)).unwrap_or_else(|message| {
            panics.insert(&run.info.name, message);
            (&run.info.name, FolderRole::Itself)
        });
        by_parent.entry(parent).or_default().push((run, role));
    }
    let merge_one = |(name, parts): (&str, Vec<(&Arc<Run>, FolderRole<'_>)>)| {
        let known = previous.binary_search_by(|it| it.run.info.name.as_str().cmp(name)).ok().map(|at| &previous[at]);
        let is_same = |it: &&MergedRun| it.sources.iter().map(Arc::as_ptr).eq(parts.iter().map(|it| Arc::as_ptr(it.0)));
        known.filter(is_same).cloned().unwrap_or_else(|| {
            let merged = panics.remove(name).map_or_else(|| catch_panic(|| merge(name, &parts)), Err);
            merged.unwrap_or_else(|message| MergedRun::failed(name, &parts, message))
        })
    };
    by_parent.into_iter().map(merge_one).filter(|it| it.panic.is_some() || !it.run.is_empty()).collect()
}

/// Returns the name of the folder above, and the run's own.
fn split_name(name: &str) -> (&str, &str) {
    name.rsplit_once('/').unwrap_or((".", name))
}

struct FolderIndex<'a> {
    by_name: HashMap<&'a str, &'a Run>,
    splits_below: HashMap<&'a str, Vec<&'a Run>>,
    /// The first `add_hparams` folder below a run. It is `None` when the folders differ, which makes each a trial of
    /// its own.
    hparams_below: HashMap<&'a str, Option<&'a Run>>,
}

impl<'a> FolderIndex<'a> {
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

    fn parent_and_role(&self, run: &'a Run) -> (&'a str, FolderRole<'a>) {
        let name = run.info.name.as_str();
        let (parent, own) = split_name(name);
        let is_only_trial =
            self.by_name.contains_key(parent) && matches!(self.hparams_below.get(parent), Some(Some(_)));
        match self.as_scalar(run) {
            _ if name == "." => (name, FolderRole::Itself),
            Some((parent, key)) => (parent, FolderRole::Scalar(key)),
            None if is_only_trial && holds_only_results(run) => (parent, FolderRole::Hparams),
            None if Split::named(own).is_some() && self.is_split_of(run, parent) => (parent, FolderRole::Split(own)),
            None => (name, FolderRole::Itself),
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
        let mut relatives = siblings.chain(self.by_name.get(parent));
        let is_from_keras = |tag: &Tag| ["epoch_", "batch_"].iter().any(|start| tag.starts_with(start));
        run.hparams.is_empty()
            && (run.series.keys().any(is_from_keras)
                || relatives.any(|other| run.series.keys().any(|tag| other.series.contains_key(tag))))
    }
}

fn holds_only_results(run: &Run) -> bool {
    !run.hparams.is_empty() && run.media.is_empty() && run.series.values().all(|series| series.len() <= 1)
}

fn is_dummy(tag: &str, series: &Series) -> bool {
    tag == DUMMY_TAG && series.extent().finite() == Some((-1.0, -1.0))
}

/// Makes one run of its parts, of which there is at least one.
pub fn merge_parts(name: &str, parts: &[(&Arc<Run>, FolderRole<'_>)]) -> MergedRun {
    let sources: Vec<Arc<Run>> = parts.iter().map(|(run, _)| Arc::clone(run)).collect();
    if let [(run, FolderRole::Itself)] = parts
        && !run.series.get(DUMMY_TAG).is_some_and(|series| is_dummy(DUMMY_TAG, series))
    {
        return MergedRun { run: Arc::clone(run), families: Vec::new(), sources, panic: None };
    }
    let mut parts = parts.to_vec();
    parts.sort_by_key(|(_, role)| *role != FolderRole::Itself);
    let (first, role) = parts[0];
    let label = match first.info.label.rsplit_once('/') {
        _ if role == FolderRole::Itself => &first.info.label,
        Some((above, _)) => above,
        None => folder_above(first).unwrap_or(name),
    };
    let mut run = Run::assemble(RunInfo { id: first.info.id, name: name.into(), label: label.into() }, [], None);
    let mut families = Vec::new();

    for (part, role) in parts {
        let rename = |tag: &Tag| match role {
            FolderRole::Scalar(key) => format!("{tag}/{key}").into(),
            FolderRole::Split(split) if !mentions(tag, &[split]) => format!("{split}/{tag}").into(),
            _ => tag.clone(),
        };
        for (tag, series) in part.series.iter().filter(|(tag, series)| !is_dummy(tag, series)) {
            let mut renamed = rename(tag);
            if role == FolderRole::Hparams && run.series.contains_key(&renamed) {
                renamed = format!("hparam/{tag}").into();
            }
            while run.series.contains_key(&renamed) {
                renamed = format!("{renamed}'").into();
            }
            if matches!(role, FolderRole::Scalar(_)) {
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
    MergedRun { run: Arc::new(run), families, sources, panic: None }
}

fn folder_above(run: &Run) -> Option<&str> {
    run.origins.first()?.file.parent()?.parent()?.file_name()?.to_str()
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::{run_of, run_with, snapshot_of};

    use super::*;

    const TWO: &[(i64, f64)] = &[(0, 1.0), (1, 2.0)];

    fn merged<const N: usize>(runs: [Arc<Run>; N]) -> Vec<String> {
        let describe = |it: &MergedRun| {
            let names = it.run.series.keys().map(|tag| &**tag).chain(it.run.hparams.keys().map(String::as_str));
            format!("{}: {}", it.run.info.name, names.collect::<Vec<_>>().join(" "))
        };
        merge_subruns(&snapshot_of(runs).runs, &[], merge_parts).iter().map(describe).collect()
    }

    #[test]
    fn the_folders_of_add_hparams_and_add_scalars_merge_into_their_parent() {
        let runs = [
            run_of(0, "a", &[("loss", TWO)]),
            run_with(1, "a/1797738176.9", &[("lr", 0.1)], &[("loss", &[(0, 1.0)])]),
            run_of(2, "a/by_class_f1_cat", &[("by_class/f1", TWO)]),
            run_of(3, "a/losses/val", &[("losses", TWO)]),
            run_of(4, "a/finetune", &[("loss", TWO)]),
        ];
        assert_eq!(merged(runs), ["a: by_class/f1/cat hparam/loss loss losses/val lr", "a/finetune: loss"]);
    }

    #[test]
    fn trials_that_share_one_writer_stay_runs() {
        let trial = |id, name, lr| run_with(id, name, &[("lr", lr)], &[("score", &[(0, 1.0)])]);
        let runs = [run_of(0, ".", &[]), trial(1, "1.5", 0.1), trial(2, "2.5", 0.2)];
        assert_eq!(merged(runs), ["1.5: score lr", "2.5: score lr"]);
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
            merged(runs),
            ["a: train/epoch_loss validation/epoch_loss", "b: train/epoch_loss", "yolo/train: box"]
        );
    }

    #[test]
    fn lightnings_dummy_metric_is_hidden_and_a_real_one_is_not() {
        let run = |id, name, points| run_of(id, name, &[("hp_metric", points), ("loss", TWO)]);
        assert_eq!(merged([run(0, "a", &[(0, -1.0)]), run(1, "b", TWO)]), ["a: loss", "b: hp_metric loss"]);
    }
}
