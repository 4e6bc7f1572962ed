//! The runs that a selection leaves, with their colours and groups.

use std::{collections::BTreeMap, sync::Arc};

use regex_lite::Regex;
use serde::{Deserialize, Serialize};

use super::{Filter, Selection, Study, exact_hparam};
use crate::{look::Swatch, store::Run, text};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Grouping {
    #[default]
    None,
    /// Runs that agree on all of these hyperparameters.
    Hparams(Vec<String>),
    /// Runs in whose names this pattern's brackets, or else all of it, match the same text.
    Pattern(String),
}

impl Grouping {
    /// Why it groups nothing, if it is at fault.
    pub fn error(&self) -> Option<String> {
        if let Self::Pattern(pattern) = self { Regex::new(pattern).err().map(|it| it.to_string()) } else { None }
    }

    /// Gives the name of a run's group.
    fn namer(&self) -> impl Fn(&Run) -> Option<String> {
        let pattern = if let Self::Pattern(pattern) = self { Regex::new(pattern).ok() } else { None };
        move |run| {
            let parts: Vec<String> = if let Self::Hparams(names) = self {
                let named = |name: &String| Some(format!("{name}={}", exact_hparam(run.hparams.get(name)?)));
                names.iter().filter_map(named).collect()
            } else {
                let captures = pattern.as_ref()?.captures(&run.info.label)?;
                captures.iter().skip(usize::from(captures.len() > 1)).flatten().map(|it| it.as_str().into()).collect()
            };
            Some(parts.join(" ")).filter(|name| !name.is_empty())
        }
    }
}

#[derive(Clone)]
pub struct Member {
    pub run: Arc<Run>,
    pub swatch: Swatch,
    pub is_shown: bool,
    /// Another run is picked.
    pub is_dimmed: bool,
}

impl Member {
    pub fn name(&self) -> &str {
        &self.run.info.name
    }

    pub fn label(&self) -> &str {
        &self.run.info.label
    }
}

pub struct Group {
    pub name: String,
    /// Never empty. The first lends the group its colour.
    pub members: Vec<Member>,
}

#[derive(Default)]
pub struct Roster {
    /// The runs that pass the filter, hidden ones too.
    pub listed: Vec<Member>,
    pub groups: Vec<Group>,
    /// The listed runs that are in no group.
    pub loose: Vec<Member>,
    pub shown_count: usize,
}

impl Roster {
    pub fn new(study: &Study, selection: &Selection) -> Self {
        let filter = Filter::new(&selection.run_filter);
        let is_shown = |run: &Run| !selection.hidden.contains(&run.info.name);
        let runs: Vec<&Arc<Run>> = study.runs.iter().filter(|run| filter.accepts_run(run)).collect();
        let picked =
            selection.picked.as_ref().filter(|&name| runs.iter().any(|it| it.info.name == *name && is_shown(it)));
        let member = |run: &Arc<Run>| Member {
            run: run.clone(),
            swatch: selection.swatch(&run.info.name),
            is_shown: is_shown(run),
            is_dimmed: picked.is_some_and(|name| *name != run.info.name),
        };
        let listed: Vec<Member> = runs.into_iter().map(member).collect();

        let (mut groups, mut loose, name_of) = (BTreeMap::new(), Vec::new(), selection.grouping.namer());
        for member in listed.iter().cloned() {
            match name_of(&member.run) {
                Some(name) => {
                    let group = groups.entry(text::natural_key(&name)).or_insert(Group { name, members: Vec::new() });
                    group.members.push(member);
                }
                None => loose.push(member),
            }
        }
        Self {
            shown_count: listed.iter().filter(|it| it.is_shown).count(),
            listed,
            groups: groups.into_values().collect(),
            loose,
        }
    }

    pub fn shown(&self) -> impl Iterator<Item = &Member> + Clone {
        self.listed.iter().filter(|member| member.is_shown)
    }

    pub fn member(&self, name: &str) -> Option<&Member> {
        self.listed.iter().find(|member| member.name() == name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{run_with, study_of};

    #[test]
    fn runs_group_by_pattern_or_hyperparameter_and_the_rest_stay_loose() {
        let run = |id, name, hparams| run_with(id, name, hparams, &[("loss", &[(0, 1.0)])]);
        let study = study_of([run(0, "a_s1", &[("lr", 0.1)]), run(1, "a_s2", &[("lr", 0.2)]), run(2, "b", &[])]);
        let groups = |grouping| {
            let roster = Roster::new(&study, &Selection { grouping, ..Selection::default() });
            let groups = roster.groups.iter().map(|it| format!("{} {}", it.name, it.members.len()));
            (groups.collect::<Vec<_>>().join(", "), roster.loose.len())
        };
        assert_eq!(groups(Grouping::Pattern(r"(.*)_s\d".into())), ("a 2".into(), 1));
        assert_eq!(groups(Grouping::Pattern("^.".into())), ("a 2, b 1".into(), 0));
        assert_eq!(groups(Grouping::Hparams(vec!["lr".into()])), ("lr=0.1 1, lr=0.2 1".into(), 1));
        assert_eq!(groups(Grouping::Pattern("(".into())), (String::new(), 3));
    }
}
