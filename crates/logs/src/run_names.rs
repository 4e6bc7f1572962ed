//! Gives each run a name that no other has, and an id that it keeps.

use std::collections::{HashMap, HashSet};

use trainscape_store::{Identity, Log, RunId, RunInfo, Store};

/// What a run would be called if it were alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PreferredName {
    pub name: String,
    pub label: String,
    /// The text that is added in brackets when the name is taken.
    pub suffix: String,
}

impl PreferredName {
    /// Returns what is added to the name: nothing, and then each thing to try when the name is taken.
    fn suffixes(&self) -> impl Iterator<Item = String> {
        [String::new(), format!(" ({})", self.suffix)].into_iter().chain((2..).map(|number| format!(" ({number})")))
    }

    /// Returns the names that several runs get if they all prefer this one.
    pub fn alternatives(&self) -> impl Iterator<Item = String> {
        self.suffixes().map(|suffix| format!("{}{suffix}", self.name))
    }
}

/// The parts from which the runs of one folder are named.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FolderName {
    /// The start of the names of all the runs of the folder's source. It is empty when there is one source.
    pub prefix: String,
    /// The prefix, and then the folder's path below its source.
    pub path: String,
    /// The last part of the folder's real path.
    pub own: String,
}

impl FolderName {
    pub fn is_source(&self) -> bool {
        self.path == self.prefix
    }

    /// Returns the name of the folder's own run, where no log names it.
    pub fn of_own_run(&self) -> String {
        if self.path.is_empty() { ".".to_owned() } else { self.path.clone() }
    }

    /// Names one of several runs that each have files of their own in the folder.
    pub fn of_experiment(&self, experiment: &str) -> PreferredName {
        let name = join(&self.path, experiment);
        PreferredName { label: name.clone(), name, suffix: "file".to_owned() }
    }

    /// Names the run that `logs` make. Returns `None` for a run that its tracker has deleted.
    pub fn preferred_name(&self, logs: &[&Log]) -> Option<PreferredName> {
        let first = |part: fn(&Identity) -> &Option<String>| {
            logs.iter().find_map(|log| part(&log.identity).as_deref().filter(|text| !text.is_empty()))
        };
        let id = first(|identity| &identity.id);
        let (name, label) = match (first(|identity| &identity.name).or(id), self.path.as_str()) {
            _ if logs.iter().any(|log| log.identity.is_deleted) => return None,
            (Some(logged), _) => {
                let grouped = join(first(|identity| &identity.group).unwrap_or_default(), logged);
                (join(&self.prefix, logged), join(&self.prefix, &grouped))
            }
            (None, "") => (self.of_own_run(), self.own.clone()),
            (None, path) => (path.to_owned(), path.to_owned()),
        };
        let suffix = id.map_or_else(|| self.own.clone(), |id| id.chars().take(8).collect());
        Some(PreferredName { name, label, suffix })
    }
}

/// Joins two parts of a run's name, of which the first may be empty.
pub fn join(start: &str, end: &str) -> String {
    if start.is_empty() { end.to_owned() } else { format!("{start}/{end}") }
}

#[derive(Default)]
pub struct RunNames {
    taken: HashSet<String>,
    /// The id of every name there has been, so that a run which is deleted and written again keeps its colour.
    ids: HashMap<String, RunId>,
    /// The ids of the present runs. A renamed run has taken its id away from its former name.
    taken_ids: HashSet<RunId>,
    next_id: usize,
    /// The names of runs that are still in the store from before a restart.
    released: HashSet<String>,
}

impl RunNames {
    /// Makes the names of one of a store's several loaders, which must not give out the same ids.
    pub fn of_loader(index: usize) -> Self {
        Self { next_id: index << 24, ..Self::default() }
    }

    /// A run that is being renamed keeps its `id`.
    pub fn claim(&mut self, preferred: &PreferredName, id: Option<RunId>) -> RunInfo {
        let is_free = |suffix: &String| !self.taken.contains(&format!("{}{suffix}", preferred.name));
        let suffix = preferred.suffixes().find(is_free).unwrap_or_default();
        let name = format!("{}{suffix}", preferred.name);
        self.taken.insert(name.clone());
        let known = id.into_iter().chain(self.ids.get(&name).copied()).find(|id| !self.taken_ids.contains(id));
        let id = known.unwrap_or(RunId(self.next_id));
        self.next_id += usize::from(known.is_none());
        self.taken_ids.insert(id);
        self.ids.insert(name.clone(), id);
        RunInfo { id, name, label: format!("{}{suffix}", preferred.label) }
    }

    pub fn release(&mut self, info: &RunInfo) {
        self.taken.remove(&info.name);
        self.taken_ids.remove(&info.id);
    }

    /// Frees every name for a loader that starts afresh. The runs stay in the store until [`Self::remove_unclaimed`].
    pub fn release_all(&mut self) {
        self.released.extend(self.taken.drain());
        self.taken_ids.clear();
    }

    /// Removes the runs whose names were not claimed again after [`Self::release_all`].
    pub fn remove_unclaimed(&mut self, store: &Store) {
        self.released.drain().filter(|name| !self.taken.contains(name)).for_each(|name| store.remove(&name));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn preferred(name: &str) -> PreferredName {
        PreferredName { name: name.into(), label: name.into(), suffix: String::new() }
    }

    #[test]
    fn a_run_that_takes_the_former_name_of_another_gets_its_own_number() {
        let mut names = RunNames::default();
        let first = names.claim(&preferred("a"), None);
        names.release(&first);
        let renamed = names.claim(&preferred("b"), Some(first.id));
        let second = names.claim(&preferred("a"), None);
        assert_eq!([renamed.id, second.id], [RunId(0), RunId(1)]);

        names.release(&second);
        assert_eq!(names.claim(&preferred("a"), None).id, second.id);
    }
}
