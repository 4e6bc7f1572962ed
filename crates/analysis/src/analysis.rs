//! A snapshot as the views see it: with runs joined into trainings, tags indexed and findings ranked.

use std::{collections::BTreeMap, sync::Arc};

use trainscape_store::{Kind, Problem, Progress, Run, SkippedFile, Tag};

use crate::{Finding, FormerNames, TagIndex, Training};

/// What the views read of one snapshot. Each part keeps its allocation for as long as its contents are unchanged.
#[derive(Clone, Default)]
pub struct Analysis {
    /// Each training as one run, sorted by label, with numbers in their order.
    pub runs: Arc<[Arc<Run>]>,
    /// What each of `runs` is made of, in the same order.
    pub trainings: Arc<[Arc<Training>]>,
    pub former_names: Arc<FormerNames>,
    /// The tag that the trainings are judged by.
    pub main_metric: Option<Tag>,
    pub tag_index: Arc<TagIndex>,
    pub media: Arc<[(Kind, Tag)]>,
    /// How many different values the runs have for each hyperparameter. A missing value counts as one more.
    pub hparams: Arc<BTreeMap<String, usize>>,
    /// The findings, worst first.
    pub findings: Arc<[Finding]>,
    /// The problems of the snapshot, followed by any panics of the analysis.
    pub problems: Arc<[Problem]>,
    pub skipped: Arc<[SkippedFile]>,
    pub progress: Progress,
    /// When the analysis was made, in seconds since 1970.
    pub now_secs: f64,
}

impl Analysis {
    pub fn training(&self, name: &str) -> Option<&Arc<Training>> {
        self.trainings.iter().find(|training| training.name() == name)
    }

    pub fn differing_hparams(&self) -> impl Iterator<Item = &String> {
        self.hparams.iter().filter(|(_, values)| **values > 1).map(|(name, _)| name)
    }
}
