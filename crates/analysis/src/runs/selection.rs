//! What the user has chosen to look at. Every view shares it.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    sync::Arc,
};

use serde::{Deserialize, Serialize};
use trainscape_base::color::{Color, Swatch};
use trainscape_store::Run;

use crate::{Analysis, Grouping, Training};

/// Runs are identified by their names, which outlast the program. The large parts are shared, so comparing and cloning
/// are cheap.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Selection {
    pub hidden: Arc<BTreeSet<String>>,
    pub run_filter: String,
    /// The run that stands out in every view.
    pub picked: Option<String>,
    pub grouping: Grouping,
    /// Each run's place in the palette.
    pub slots: Arc<BTreeMap<String, usize>>,
    /// The colours that the user chose in place of the palette's.
    pub colors: Arc<BTreeMap<String, Color>>,
    /// The former names of runs whose colours and visibility have been handed on to their trainings.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub renamed: Arc<BTreeSet<String>>,
}

impl Selection {
    /// Hands what was chosen for a run on to the training that it has become a part of. That happens once for each name,
    /// and what is stored under that name stays, for when the training is split again.
    pub fn follow_renames(&mut self, analysis: &Analysis) {
        if let Some(picked) = &mut self.picked {
            *picked = analysis.former_names.run(picked).to_owned();
        }
        let mut handed_on = Vec::new();
        for training in analysis.trainings.iter() {
            let is_gone = |name: &&String| analysis.former_names.run(name) != *name && !self.renamed.contains(*name);
            let new_names: Vec<&String> = training.former_names.iter().filter(is_gone).collect();
            if !new_names.is_empty() {
                self.hand_on(&new_names, training);
                handed_on.extend(new_names.into_iter().cloned());
            }
        }
        if !handed_on.is_empty() {
            Arc::make_mut(&mut self.renamed).extend(handed_on);
        }
    }

    fn hand_on(&mut self, former_names: &[&String], training: &Training) {
        let own = training.name().to_owned();
        let is_known = |name: &&String| self.slots.contains_key(*name) || self.hidden.contains(*name);
        let known: Vec<&String> = [&own].into_iter().chain(former_names.iter().copied()).filter(is_known).collect();
        if known.is_empty() {
            return;
        }
        let is_shown = !known.iter().all(|name| self.hidden.contains(*name));
        let color = known.iter().find_map(|name| self.colors.get(*name)).copied();
        // One run may have become several trainings, of which only the first can have its place in the palette.
        let is_free = |slot: &usize| self.slots.values().filter(|other| *other == slot).count() == 1;
        let slot = known.iter().find_map(|name| self.slots.get(*name)).copied().filter(is_free);
        self.set_shown([own.as_str()], is_shown);
        if let Some(slot) = slot {
            Arc::make_mut(&mut self.slots).insert(own.clone(), slot);
            Arc::make_mut(&mut self.colors).extend(color.map(|color| (own, color)));
        }
    }

    /// Gives each new run the first free place in the palette, in the order they were found. A run keeps its place for
    /// good.
    pub fn assign_colors(&mut self, runs: &[Arc<Run>]) {
        let mut new: Vec<&Arc<Run>> = runs.iter().filter(|run| !self.slots.contains_key(&run.info.name)).collect();
        if !new.is_empty() {
            new.sort_by_key(|run| run.info.id);
            let taken: HashSet<usize> = self.slots.values().copied().collect();
            let free = (0..).filter(|slot| !taken.contains(slot));
            Arc::make_mut(&mut self.slots).extend(new.into_iter().map(|run| run.info.name.clone()).zip(free));
        }
    }

    pub fn swatch(&self, name: &str) -> Swatch {
        Swatch { slot: self.slots.get(name).copied().unwrap_or_default(), chosen: self.colors.get(name).copied() }
    }

    pub fn set_shown<'a>(&mut self, names: impl IntoIterator<Item = &'a str>, is_shown: bool) {
        let hidden = Arc::make_mut(&mut self.hidden);
        for name in names {
            _ = if is_shown { hidden.remove(name) } else { hidden.insert(name.to_owned()) };
        }
    }

    /// Picks a run, or unpicks it if it is picked.
    pub fn toggle_pick(&mut self, name: &str) {
        self.picked = (self.picked.as_deref() != Some(name)).then(|| name.to_owned());
    }
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::run_of;

    use super::*;

    #[test]
    fn a_new_run_leaves_the_others_their_colours() {
        let mut selection = Selection::default();
        selection.assign_colors(&[run_of(7, "b", &[]), run_of(3, "c", &[])]);
        selection.assign_colors(&[run_of(0, "a", &[]), run_of(7, "b", &[])]);
        assert_eq!(["a", "b", "c"].map(|name| selection.swatch(name).slot), [2, 1, 0]);
    }
}
