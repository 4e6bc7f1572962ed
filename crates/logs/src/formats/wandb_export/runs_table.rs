//! The export of the table of runs. A row is a run, with its config and its summary.

use std::{borrow::Cow, collections::HashMap};

use trainscape_store::{Hparam, Kind, Point, Step};

use super::runs::{Row, Runs};
use crate::decode::words::{METRIC_WORDS, has_word};

/// W&B's own columns that are settings, with the names that a `.wandb` file's get.
const LABELS: [(&str, &str); 4] =
    [("Group", "wandb.group"), ("Job Type", "wandb.job_type"), ("Sweep", "wandb.sweep"), ("Tags", "wandb.tags")];
/// W&B's other own columns.
const OWN_COLUMNS: [&str; 13] = [
    "Agent",
    "Commit",
    "Created",
    "Description",
    "End Time",
    "GPU Count",
    "GPU Type",
    "Hostname",
    "ID",
    "Notes",
    "Runtime",
    "State",
    "User",
];
/// The words of a setting that is named for a metric, as `loss_weight` is.
const SETTING_WORDS: &[&str] = &["coef", "epochs", "every", "lr", "scale", "seed", "size", "steps", "weight"];

pub fn is_header(names: &[Cow<'_, str>], has_own_name: bool) -> bool {
    let has = |own: &str| names.iter().any(|name| name == own);
    let has_own_columns = has("Created") && has("Runtime") && (has("State") || has("Sweep"));
    names.first().is_some_and(|first| first == "Name") && (has_own_name || has_own_columns)
}

/// The export does not say where the config ends and the summary starts.
fn is_metric(name: &str) -> bool {
    (name.contains('/') || has_word(name, METRIC_WORDS) || has_word(name, &["score", "error"]))
        && !has_word(name, SETTING_WORDS)
}

pub fn read<'a>(names: &[Cow<'_, str>], rows: impl Iterator<Item = Row<'a>>, runs: &mut Runs) {
    let step_column = names.iter().position(|name| name == "_step");
    let mut seen = HashMap::<String, usize>::new();
    for row in rows {
        let Some(cells) = runs.cells(row, names.len()) else { continue };
        let namesakes = *seen.entry(cells[0].to_string()).and_modify(|count| *count += 1).or_default();
        let run = runs.index_of(&cells[0], namesakes);
        let log = runs.log(run);
        log.metadata.remark("the columns of the table of runs were told apart as metrics and settings by their names");
        let step = Step(step_column.and_then(|column| cells[column].parse().ok()).unwrap_or(0));
        for (name, cell) in names.iter().zip(&cells).skip(1) {
            if matches!(&**cell, "" | "-") || name.starts_with('_') || OWN_COLUMNS.contains(&&**name) {
                continue;
            }
            if let Some(value) = cell.parse().ok().filter(|_| is_metric(name)) {
                log.add(Kind::Scalar, name, Point { step, wall_time: f64::NAN, value });
                continue;
            }
            let (name, value) = match (LABELS.iter().find(|(column, _)| column == name), &**cell) {
                (Some(&(_, label)), text) => (label, Hparam::Text(text.to_owned())),
                (None, flag @ ("true" | "false")) => (&**name, Hparam::Flag(flag == "true")),
                (None, word) => (&**name, Hparam::of_word(word.to_owned())),
            };
            log.hparams.insert(name.to_owned(), value);
        }
    }
}
