//! The step metrics that a run has named with `define_metric`.

use std::collections::{BTreeMap, HashMap};

use super::proto;
use crate::limits;

enum StepMetric {
    Named(String),
    /// The place of another definition among those of the run.
    Listed(usize),
}

#[derive(Default)]
pub struct Definitions {
    by_name: HashMap<String, Option<StepMetric>>,
    /// A glob has one `*`, at its end.
    by_prefix: BTreeMap<String, Option<StepMetric>>,
    /// The names and globs, in order of their first definition.
    listed: Vec<String>,
}

impl Definitions {
    /// Takes a definition, and says whether it was within the limit.
    pub fn add(&mut self, metric: &proto::Definition) -> bool {
        let name = unescaped(if metric.name.is_empty() { &metric.glob } else { &metric.name });
        let count = self.by_name.len() + self.by_prefix.len();
        let known = if metric.name.is_empty() {
            let Some(prefix) = name.strip_suffix('*') else { return true };
            if self.by_prefix.len() >= limits::METRIC_GLOBS && !self.by_prefix.contains_key(prefix) {
                return false;
            }
            self.by_prefix.entry(prefix.to_owned()).or_default()
        } else {
            self.by_name.entry(name.clone()).or_default()
        };

        let named = (!metric.step_metric.is_empty()).then(|| StepMetric::Named(unescaped(&metric.step_metric)));
        let index = usize::try_from(metric.step_metric_index).ok().and_then(|index| index.checked_sub(1));
        let step_metric = named.or(index.map(StepMetric::Listed));
        if step_metric.is_some() || metric.control.as_ref().is_some_and(|control| control.overwrites) {
            *known = step_metric;
        }
        if self.by_name.len() + self.by_prefix.len() > count {
            self.listed.push(name);
        }
        true
    }

    /// Returns the step metrics of a tag: its own, and then those of the globs that match it, the longest first.
    pub fn step_metrics(&self, tag: &str) -> impl Iterator<Item = &str> {
        let globs = self.by_prefix.iter().rev().filter(move |(prefix, _)| tag.starts_with(*prefix));
        let step_metrics = self.by_name.get(tag).into_iter().chain(globs.map(|(_, step_metric)| step_metric));
        step_metrics.flatten().filter_map(|step_metric| match step_metric {
            StepMetric::Named(name) => Some(name.as_str()),
            StepMetric::Listed(index) => self.listed.get(*index).map(String::as_str),
        })
    }
}

/// A definition escapes a dot that does not nest. A tag has plain dots for both.
fn unescaped(name: &str) -> String {
    name.replace("\\.", ".")
}
