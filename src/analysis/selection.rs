//! What the user has chosen to look at. Every view shares it.

use std::collections::BTreeSet;

use crate::store::{Point, Run, RunId, Snapshot, Step, Tag};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// `None` leaves the choice to [`ranked_tags`].
    pub tag: Option<Tag>,
    pub hidden: BTreeSet<RunId>,
    /// Words that a run's name must contain.
    pub run_filter: String,
    pub clip_outliers: bool,
}

impl Selection {
    pub fn shows(&self, run: &Run) -> bool {
        !self.hidden.contains(&run.info.id) && matches(&self.run_filter, &run.info.label)
    }
}

/// The logged point under the pointer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pointed {
    pub run: RunId,
    pub point: Point,
}

impl Pointed {
    pub fn step(self) -> Step {
        self.point.step
    }
}

/// Whether `name` contains every word of `filter`, in any case.
pub fn matches(filter: &str, name: &str) -> bool {
    filter.split_whitespace().all(|word| name.to_lowercase().contains(&word.to_lowercase()))
}

/// All tags, with the ones that answer "how is it going?" first: the losses, then the accuracies.
pub fn ranked_tags(snapshot: &Snapshot) -> Vec<Tag> {
    let mut tags: Vec<Tag> = snapshot.tags.keys().cloned().collect();
    tags.sort_by_cached_key(|tag| super::meaning::rank(tag));
    tags
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{run_of, snapshot_of};

    #[test]
    fn losses_and_accuracies_come_first() {
        let ranked = ["train/loss", "Loss/val", "val_acc", "loss_compare", "epoch", "hparam/loss", "lr"];
        let snapshot = snapshot_of([run_of(0, "run", &ranked.map(|tag| (tag, &[(0, 0.0)][..])))]);
        assert_eq!(ranked_tags(&snapshot), ranked.map(Tag::from));
    }

    #[test]
    fn a_filter_needs_all_its_words() {
        assert_eq!(["", "ADAM 03", "adam sgd"].map(|filter| matches(filter, "adam_lr0.03")), [true, true, false]);
    }
}
