//! The runs that a selection leaves, with their colours and groups.

use std::{collections::BTreeMap, sync::Arc};

use trainscape_base::{color::Swatch, text};
use trainscape_store::Run;

use crate::{Analysis, Filter, FormerNames, Selection};

#[derive(Clone)]
pub struct RunEntry {
    pub run: Arc<Run>,
    pub swatch: Swatch,
    pub is_shown: bool,
    /// Whether another run is picked.
    pub is_dimmed: bool,
}

impl RunEntry {
    #[inline]
    pub fn name(&self) -> &str {
        &self.run.info.name
    }

    #[inline]
    pub fn label(&self) -> &str {
        &self.run.info.label
    }
}

pub struct Group {
    pub name: String,
    /// At least one run. The group has the colour of the first.
    pub members: Vec<RunEntry>,
}

#[derive(Default)]
pub struct RunList {
    /// The runs that pass the filter, hidden ones too.
    pub listed: Vec<RunEntry>,
    pub groups: Vec<Group>,
    /// The listed runs that are in no group.
    pub ungrouped: Vec<RunEntry>,
    pub shown_count: usize,
    former_names: Arc<FormerNames>,
}

impl RunList {
    pub fn new(analysis: &Analysis, selection: &Selection) -> Self {
        let filter = Filter::new(&selection.run_filter);
        let is_shown = |run: &Run| !selection.hidden.contains(&run.info.name);
        let runs: Vec<&Arc<Run>> = analysis.runs.iter().filter(|run| filter.accepts_run(run)).collect();
        let picked =
            selection.picked.as_ref().filter(|&name| runs.iter().any(|it| it.info.name == *name && is_shown(it)));
        let entry = |run: &Arc<Run>| RunEntry {
            run: run.clone(),
            swatch: selection.swatch(&run.info.name),
            is_shown: is_shown(run),
            is_dimmed: picked.is_some_and(|name| *name != run.info.name),
        };
        let listed: Vec<RunEntry> = runs.into_iter().map(entry).collect();

        let mut groups = BTreeMap::new();
        let mut ungrouped = Vec::new();
        let name_of = selection.grouping.namer();
        for entry in listed.iter().cloned() {
            match name_of(&entry.run) {
                Some(name) => {
                    let group = groups.entry(text::natural_key(&name)).or_insert(Group { name, members: Vec::new() });
                    group.members.push(entry);
                }
                None => ungrouped.push(entry),
            }
        }
        Self {
            shown_count: listed.iter().filter(|it| it.is_shown).count(),
            listed,
            groups: groups.into_values().collect(),
            ungrouped,
            former_names: analysis.former_names.clone(),
        }
    }

    pub fn shown(&self) -> impl Iterator<Item = &RunEntry> + Clone {
        self.listed.iter().filter(|entry| entry.is_shown)
    }

    /// Finds a run by its name, or by a name that it had before, as a note may give.
    pub fn member(&self, name: &str) -> Option<&RunEntry> {
        let name = self.former_names.run(name);
        self.listed.iter().find(|entry| entry.name() == name)
    }
}

#[cfg(test)]
mod tests {
    use trainscape_store::testing::run_with;

    use super::*;
    use crate::{Grouping, testing::analysis_of};

    #[test]
    fn runs_group_by_pattern_or_hyperparameter_and_the_rest_stay_loose() {
        let run = |id, name, hparams| run_with(id, name, hparams, &[("loss", &[(0, 1.0)])]);
        let analysis = analysis_of([run(0, "a_s1", &[("lr", 0.1)]), run(1, "a_s2", &[("lr", 0.2)]), run(2, "b", &[])]);
        let groups = |grouping| {
            let run_list = RunList::new(&analysis, &Selection { grouping, ..Selection::default() });
            let groups = run_list.groups.iter().map(|it| format!("{} {}", it.name, it.members.len()));
            (groups.collect::<Vec<_>>().join(", "), run_list.ungrouped.len())
        };
        assert_eq!(groups(Grouping::Pattern(r"(.*)_s\d".into())), ("a 2".into(), 1));
        assert_eq!(groups(Grouping::Pattern("^.".into())), ("a 2, b 1".into(), 0));
        assert_eq!(groups(Grouping::Hparams(vec!["lr".into()])), ("lr=0.1 1, lr=0.2 1".into(), 1));
        assert_eq!(groups(Grouping::Pattern("(".into())), (String::new(), 3));
    }
}
