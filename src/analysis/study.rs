//! A snapshot as the views see it: folded into the user's runs, catalogued and examined.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::{
    Catalogue, Examiner, Finding,
    fold::{Folded, fold},
    meaning::{Split, is_headline},
};
use crate::{
    store::{Kind, Problem, Progress, Run, Snapshot, Tag},
    text,
};

/// Each part keeps its allocation for as long as its contents are unchanged.
#[derive(Clone, Default)]
pub struct Study {
    /// By name, with numbers in their order.
    pub runs: Arc<[Arc<Run>]>,
    pub catalogue: Arc<Catalogue>,
    pub media: Arc<[(Kind, Tag)]>,
    /// How many different values the runs have for each hyperparameter. Having none counts as one.
    pub hparams: Arc<BTreeMap<String, usize>>,
    /// Worst first.
    pub findings: Arc<[Finding]>,
    pub problems: Arc<[Problem]>,
    pub progress: Progress,
    /// When it was made, in seconds since 1970.
    pub now_secs: f64,
}

impl Study {
    /// What runs are best compared by: the loss or accuracy on held-out data, if there is one.
    pub fn objective(&self) -> Option<&Tag> {
        let mut headlines = self.catalogue.tags.iter().take_while(|tag| is_headline(tag));
        headlines.find(|tag| Split::of(tag) != Split::Training).or(self.catalogue.tags.first())
    }

    pub fn differing_hparams(&self) -> impl Iterator<Item = &String> {
        self.hparams.iter().filter(|(_, values)| **values > 1).map(|(name, _)| name)
    }
}

/// Makes one study after another, redoing only what changed.
#[derive(Default)]
pub struct Analyst {
    folded: Vec<Folded>,
    examiner: Examiner,
    latest: Study,
}

impl Analyst {
    pub fn study(&mut self, snapshot: &Snapshot, now_secs: f64) -> Study {
        self.folded = fold(&snapshot.runs, &self.folded);
        let mut runs: Vec<Arc<Run>> = self.folded.iter().map(|it| it.run.clone()).collect();
        runs.sort_by_cached_key(|run| text::natural_key(&run.info.label));

        let study = &mut self.latest;
        if !runs.iter().map(Arc::as_ptr).eq(study.runs.iter().map(Arc::as_ptr)) {
            let tags: foldhash::HashSet<&Tag> = runs.iter().flat_map(|run| run.series.keys()).collect();
            if tags.len() != study.catalogue.tags.len() || !study.catalogue.tags.iter().all(|tag| tags.contains(tag)) {
                let families = self.folded.iter().flat_map(|it| it.families.iter().cloned()).collect();
                study.catalogue = Arc::new(Catalogue::new(tags.into_iter().cloned().collect(), &families));
            }
            let media: BTreeSet<&(Kind, Tag)> = runs.iter().flat_map(|run| run.media.keys()).collect();
            let mut media: Vec<(Kind, Tag)> = media.into_iter().cloned().collect();
            media.sort_by_cached_key(|(kind, tag)| (*kind, text::natural_key(tag)));
            renew(&mut study.media, media.into());
            renew(&mut study.hparams, count_values(&runs).into());
            study.runs = runs.into();
        }
        renew(&mut study.findings, self.examiner.findings(&study.runs, now_secs).into());
        (study.problems, study.progress, study.now_secs) = (snapshot.problems.clone(), snapshot.progress, now_secs);
        study.clone()
    }
}

fn renew<T: PartialEq + ?Sized>(known: &mut Arc<T>, new: Arc<T>) {
    if **known != *new {
        *known = new;
    }
}

fn count_values(runs: &[Arc<Run>]) -> BTreeMap<String, usize> {
    let mut seen = BTreeMap::<&String, (BTreeSet<String>, usize)>::new();
    for (name, value) in runs.iter().flat_map(|run| &run.hparams) {
        let (values, holders) = seen.entry(name).or_default();
        values.insert(value.to_string());
        *holders += 1;
    }
    let configured = runs.iter().filter(|run| !run.hparams.is_empty()).count();
    let count = |(values, holders): (BTreeSet<String>, usize)| values.len() + usize::from(holders < configured);
    seen.into_iter().map(|(name, seen)| (name.clone(), count(seen))).collect()
}
