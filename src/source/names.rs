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
    /// Those of the runs that are there now. A renamed run has taken its own away from its former name.
    taken_ids: HashSet<RunId>,
    next_id: usize,
}

impl Names {
    /// For one of several loaders of a store, which must not give out the same numbers.
    pub fn of_loader(index: usize) -> Self {
        Self { next_id: index << 24, ..Self::default() }
    }

    /// A run that is being renamed keeps its `id`.
    pub fn claim(&mut self, wish: &Wish, id: Option<RunId>) -> RunInfo {
        let numbered = (2..).map(|number| format!(" ({number})"));
        let mut suffixes = [String::new(), format!(" ({})", wish.distinction)].into_iter().chain(numbered);
        let suffix =
            suffixes.find(|suffix| !self.taken.contains(&format!("{}{suffix}", wish.name))).unwrap_or_default();
        let name = format!("{}{suffix}", wish.name);
        self.taken.insert(name.clone());
        let known = id.into_iter().chain(self.ids.get(&name).copied()).find(|id| !self.taken_ids.contains(id));
        let id = known.unwrap_or(RunId(self.next_id));
        self.next_id += usize::from(known.is_none());
        self.taken_ids.insert(id);
        self.ids.insert(name.clone(), id);
        RunInfo { id, name, label: format!("{}{suffix}", wish.label) }
    }

    pub fn release(&mut self, info: &RunInfo) {
        self.taken.remove(&info.name);
        self.taken_ids.remove(&info.id);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wish(name: &str) -> Wish {
        Wish { name: name.into(), label: name.into(), distinction: String::new() }
    }

    #[test]
    fn a_run_that_takes_the_former_name_of_another_gets_its_own_number() {
        let mut names = Names::default();
        let first = names.claim(&wish("a"), None);
        names.release(&first);
        let renamed = names.claim(&wish("b"), Some(first.id));
        let second = names.claim(&wish("a"), None);
        assert_eq!([renamed.id, second.id], [RunId(0), RunId(1)]);

        names.release(&second);
        assert_eq!(names.claim(&wish("a"), None).id, second.id);
    }
}
