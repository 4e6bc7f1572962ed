//! How the user asks for runs to be grouped.

use regex_lite::Regex;
use serde::{Deserialize, Serialize};
use trainscape_store::Run;

use crate::exact_hparam;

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
    /// Returns the error in the pattern, if it has one.
    pub fn error(&self) -> Option<String> {
        if let Self::Pattern(pattern) = self { Regex::new(pattern).err().map(|it| it.to_string()) } else { None }
    }

    /// Returns a function that gives the name of a run's group.
    pub(super) fn namer(&self) -> impl Fn(&Run) -> Option<String> {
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
