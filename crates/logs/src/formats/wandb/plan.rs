//! What must be known of a whole file to give its first points their steps.
//!
//! A definition applies to earlier points too, and a step metric may turn out to be no counter. The file is read with
//! the plan so far, and read again if it ends with another. Most files are read once.

use std::{collections::HashMap, sync::Arc};

use trainscape_store::Tag;

use super::{counter::Flaw, definitions::Definitions};

/// The key of W&B's own steps, which count the calls of `wandb.log` unless the user gives them.
pub const OWN_STEP: &str = "_step";

#[derive(Default)]
pub struct Plan {
    pub definitions: Definitions,
    /// The step key from the config.
    pub custom_key: Option<Arc<str>>,
    /// The step metrics that have failed each tag.
    rejected: HashMap<Tag, Vec<(Tag, Flaw)>>,
    /// The key that gives most tags their steps. Until that is known, it is the key of the first tag.
    pub usual_key: Option<Tag>,
    /// Whether some tags have steps from another key than the usual one.
    pub has_mixed_keys: bool,
    /// The number in the writer's label, in shared mode.
    pub rank: usize,
}

/// The keys that may give a tag its steps because they are in its first row.
#[derive(Clone, Default)]
pub struct RowKeys {
    pub custom: Option<Tag>,
    /// `sync_tensorboard` logs each event's step as `global_step`, and defines no metric.
    pub global_step: Option<Tag>,
}

impl Plan {
    /// Returns the key that gives a tag its steps, and calls `on_rejected` with each better key that has failed it.
    pub fn step_key<'a>(&'a self, tag: &'a str, row: &'a RowKeys, mut on_rejected: impl FnMut(&str, Flaw)) -> &'a str {
        let rejected = self.rejected.get(tag).map_or(&[][..], Vec::as_slice);
        let is_usable = |key: &&str| {
            let flaw = rejected.iter().find(|(rejected, _)| **rejected == **key);
            flaw.inspect(|(_, flaw)| on_rejected(key, *flaw)).is_none()
        };
        let defined = self.definitions.step_metrics(tag);
        let mut keys = row.custom.as_deref().into_iter().chain(defined).chain(row.global_step.as_deref());
        // The client's other keys are times.
        keys.find(is_usable).filter(|key| !key.starts_with('_')).unwrap_or(OWN_STEP)
    }

    pub fn reject(&mut self, tag: &Tag, key: &Tag, flaw: Flaw) {
        self.rejected.entry(tag.clone()).or_default().push((key.clone(), flaw));
    }
}

/// Returns the number of a writer that is labelled like `rank_1`, `worker-2` or `node3`.
pub fn rank_in_label(label: &str) -> Option<usize> {
    let word = label.trim_end_matches(|character: char| character.is_ascii_digit());
    let is_numbered = ["rank", "worker", "node", "gpu"].contains(&word.trim_end_matches(['_', '-', ' ']));
    label[word.len()..].parse().ok().filter(|_| is_numbered)
}
