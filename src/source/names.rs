//! Gives each run a name that no other has, and a number that it keeps.

use std::collections::{HashMap, HashSet};

use crate::store::{RunId, RunInfo};

/// What a run would be called if it were alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wish {
    pub name: String,
    pub label: String,
    /// Is added in brackets when the name is taken.
    pub distinction: String,
}

#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    /// Every name there has been, so that a run which is deleted and written again keeps its colour.
    ids: HashMap<String, RunId>,
    first_id: usize,
}

impl Names {
    /// For one of several loaders of a store, which must not give out the same numbers.
    pub fn of_loader(index: usize) -> Self {
        Self { first_id: index << 24, ..Self::default() }
    }

    /// A run that is being renamed keeps its `id`.
    pub fn claim(&mut self, wish: &Wish, id: Option<RunId>) -> RunInfo {
        let numbered = (2..).map(|number| format!(" ({number})"));
        let mut suffixes = [String::new(), format!(" ({})", wish.distinction)].into_iter().chain(numbered);
        let suffix =
            suffixes.find(|suffix| !self.taken.contains(&format!("{}{suffix}", wish.name))).unwrap_or_default();
        let name = format!("{}{suffix}", wish.name);
        self.taken.insert(name.clone());
        let next = RunId(self.first_id + self.ids.len());
        RunInfo {
            id: *self.ids.entry(name.clone()).or_insert(id.unwrap_or(next)),
            name,
            label: format!("{}{suffix}", wish.label),
        }
    }

    pub fn release(&mut self, info: &RunInfo) {
        self.taken.remove(&info.name);
    }
}
