//! A snapshot as the views see it: with subruns merged, tags indexed and findings ranked.

use std::{collections::BTreeMap, sync::Arc};

use trainscape_store::{Kind, Problem, Progress, Run, Tag};

use crate::{
    Finding, TagIndex,
    tags::tag_semantics::{Split, is_headline},
};

/// What the views read of one snapshot. Each part keeps its allocation for as long as its contents are unchanged.
#[derive(Clone, Default)]
pub struct Analysis {
    /// The runs, sorted by label, with numbers in their order.
    pub runs: Arc<[Arc<Run>]>,
    pub tag_index: Arc<TagIndex>,
    pub media: Arc<[(Kind, Tag)]>,
    /// How many different values the runs have for each hyperparameter. A missing value counts as one more.
    pub hparams: Arc<BTreeMap<String, usize>>,
    /// The findings, worst first.
    pub findings: Arc<[Finding]>,
    /// The problems of the snapshot, followed by any panics of the analysis.
    pub problems: Arc<[Problem]>,
    pub progress: Progress,
    /// When the analysis was made, in seconds since 1970.
    pub now_secs: f64,
}

impl Analysis {
    /// Returns the tag that runs are best compared by: the loss or accuracy on held-out data, if there is one.
    pub fn objective(&self) -> Option<&Tag> {
        let mut headlines = self.tag_index.tags.iter().take_while(|tag| is_headline(tag));
        headlines.find(|tag| Split::of(tag) != Split::Training).or(self.tag_index.tags.first())
    }

    pub fn differing_hparams(&self) -> impl Iterator<Item = &String> {
        self.hparams.iter().filter(|(_, values)| **values > 1).map(|(name, _)| name)
    }
}
