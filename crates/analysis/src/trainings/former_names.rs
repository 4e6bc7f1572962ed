//! Leads from the names that runs and tags had before they were joined to the ones they have now.

use std::sync::Arc;

use trainscape_store::Tag;

use super::training::Training;

#[derive(Default, PartialEq, Eq)]
pub struct FormerNames {
    runs: foldhash::HashMap<String, String>,
    tags: foldhash::HashMap<Tag, Tag>,
}

impl FormerNames {
    pub fn of(trainings: &[Arc<Training>]) -> Self {
        let mut former = Self::default();
        // Where one run became several trainings, the first of them stands for it.
        for training in trainings.iter().rev() {
            former.runs.extend(training.former_names.iter().map(|name| (name.clone(), training.name().to_owned())));
            former.tags.extend(training.former_tags.iter().cloned());
        }
        if !former.runs.is_empty() {
            for training in trainings {
                _ = former.runs.remove(training.name());
            }
        }
        former
    }

    /// Returns the name of the training that a run of this name is in now, or else the name itself.
    pub fn run<'a>(&'a self, name: &'a str) -> &'a str {
        self.runs.get(name).map_or(name, String::as_str)
    }

    /// Returns the tag under which some training now lists a series that had this tag.
    pub fn tag(&self, tag: &str) -> Option<&Tag> {
        self.tags.get(tag)
    }
}
