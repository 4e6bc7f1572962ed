//! Tells a folder with one file for each experiment from a folder whose files are all of one run.

use std::collections::{BTreeMap, BTreeSet};

use trainscape_base::text::letters;
use trainscape_store::{Log, SAVED_DECIMALS, Series, Step, Tag, rank_in_name};

use crate::decode::words::{LAST_SETTINGS_WORDS, LOG_WORDS, SETTINGS_WORDS, has_word};

/// The words of a file's name that say what the file holds, and not which experiment it is of.
const CONTENT_WORDS: &[&str] = &[
    "adapter",
    "batch",
    "data",
    "dev",
    "ema",
    "epoch",
    "epochs",
    "err",
    "eval",
    "evaluation",
    "events",
    "hydra",
    "iter",
    "logging",
    "loss",
    "losses",
    "model",
    "out",
    "output",
    "result",
    "results",
    "state",
    "stats",
    "stderr",
    "stdout",
    "step",
    "steps",
    "summary",
    "test",
    "testing",
    "train",
    "trainer",
    "training",
    "val",
    "valid",
    "validation",
];
/// The parts of one model, each of which may have a file of its own.
const COMPONENT_WORDS: &[&str] =
    &["actor", "critic", "decoder", "disc", "discriminator", "encoder", "gen", "generator"];
const EVALUATION_WORDS: &[&str] = &["dev", "eval", "evaluation", "test", "val", "valid", "validation"];
/// The words of the columns that any two files may share, whatever they measure.
const COMMON_COLUMN_WORDS: &[&str] = &["epoch", "step", "iter", "time", "timestamp", "lr", "rate"];

/// Returns the words of a name that tell one experiment from another: `res50_100` for both `summary_res50_100` and
/// `args_res50_100`. They are empty for a name such as `train_log`.
pub fn experiment_in_name(name: &str) -> String {
    if let Some(run) = downloaded_run(name) {
        return run.to_owned();
    }
    let name = rank_in_name(name).map_or(name, |(shared, _)| shared);
    let words = name.split(['_', '-', '.', ' ']).filter(|word| !word.is_empty());
    let is_known = |word: &&str| {
        [CONTENT_WORDS, COMPONENT_WORDS, LOG_WORDS, SETTINGS_WORDS, LAST_SETTINGS_WORDS, &["jsonl"]]
            .iter()
            .any(|known| has_word(word, known))
    };
    Vec::from_iter(words.filter(|word| !is_known(word))).join("_")
}

/// Returns the run of a file that was downloaded from TensorBoard, which names it `run-NAME-tag-TAG`.
fn downloaded_run(name: &str) -> Option<&str> {
    let (run, _) = name.strip_prefix("run-")?.rsplit_once("-tag-")?;
    Some(run).filter(|run| *run != ".")
}

/// A log in a subfolder is part of a library's layout, and names no experiment.
pub fn experiment_of(log: &Log) -> String {
    log.origin.label.as_deref().filter(|label| !label.contains('/')).map(experiment_in_name).unwrap_or_default()
}

/// The files whose names have the same words of an experiment.
struct Candidate<'a> {
    experiment: String,
    name: &'a str,
    tags: BTreeSet<&'a Tag>,
    /// The series by which it is compared: its first loss, or else its first metric.
    compared: Option<(&'a Tag, Series)>,
}

impl<'a> Candidate<'a> {
    fn new(experiment: String, logs: &[&'a Log]) -> Self {
        let is_metric = |tag: &&Tag| !has_word(tag, COMMON_COLUMN_WORDS) || has_word(tag, &["loss"]);
        let tags = logs.iter().flat_map(|log| log.scalar_tags()).filter(is_metric);
        // A file of one metric calls its column `value`, and has the metric in its name.
        let tags: BTreeSet<&Tag> = tags.filter(|tag| !tag.eq_ignore_ascii_case("value")).collect();
        let tag = tags.iter().copied().min_by_key(|tag| !has_word(tag, &["loss"]));
        let compared = tag.and_then(|tag| Some((tag, logs.iter().find_map(|log| log.series(tag))?)));
        let name = logs.iter().filter_map(|log| log.origin.label.as_deref()).min_by_key(|label| label.len());
        Self { experiment, name: name.unwrap_or_default(), tags, compared }
    }

    fn steps(&self) -> Option<(Step, Step)> {
        self.compared.as_ref()?.1.steps()
    }

    /// Says whether `later` measures the same things, and neither repeats nor continues these files.
    fn competes_with(&self, later: &Self) -> bool {
        let Some(((_, own), (_, other))) = self.compared.as_ref().zip(later.compared.as_ref()) else { return false };
        let shared = self.tags.intersection(&later.tags).count();
        let is_continued = letters(self.name).eq(letters(later.name))
            && self.steps().zip(later.steps()).is_some_and(|(own, other)| own.1 < other.0);
        2 * shared >= self.tags.len().min(later.tags.len())
            && !is_continued
            && !own.is_within(other, SAVED_DECIMALS)
            && !other.is_within(own, SAVED_DECIMALS)
    }
}

/// Returns the name of each experiment among a folder's logs, by its words. There are none if the logs are of one run.
pub fn experiments(logs: &[&Log]) -> BTreeMap<String, String> {
    let is_own_file = |log: &&&Log| log.origin.label.as_ref().is_some_and(|label| !label.contains('/'));
    let mut by_experiment = BTreeMap::<String, Vec<&Log>>::new();
    for log in logs.iter().filter(is_own_file).filter(|log| log.has_scalars()) {
        by_experiment.entry(experiment_of(log)).or_default().push(log);
    }
    let are_all_named =
        |logs: &[&Log], is_so: fn(&str) -> bool| logs.iter().all(|log| log.origin.label.as_deref().is_some_and(is_so));
    // Beside `train.jsonl`, the file `eval_mmlu.jsonl` is one of the training's evaluations.
    if by_experiment.contains_key("") {
        by_experiment
            .retain(|words, logs| words.is_empty() || !are_all_named(logs, |it| has_word(it, EVALUATION_WORDS)));
    }
    if by_experiment.len() < 2 {
        return BTreeMap::new();
    }
    if by_experiment.values().all(|logs| are_all_named(logs, |name| downloaded_run(name).is_some())) {
        return by_experiment.into_keys().map(|run| (run.clone(), run)).collect();
    }
    let is_printed = |logs: &[&Log]| logs.iter().all(|log| log.origin.is_console);
    let has_structured_log = logs.iter().any(|log| !log.origin.is_console && log.has_scalars());
    let mut by_tag = BTreeMap::<&Tag, Vec<Candidate<'_>>>::new();
    for (experiment, logs) in by_experiment.into_iter().filter(|(_, logs)| !(has_structured_log && is_printed(logs))) {
        let structured = Vec::from_iter(logs.iter().copied().filter(|log| !log.origin.is_console));
        let mut candidate = Candidate::new(experiment, if structured.is_empty() { &logs } else { &structured });
        if structured.len() > 1 {
            candidate.name = "";
        }
        if let Some((tag, _)) = candidate.compared {
            by_tag.entry(tag).or_default().push(candidate);
        }
    }
    for candidates in by_tag.values_mut() {
        candidates.sort_by_key(Candidate::steps);
    }
    if !by_tag.values().any(|candidates| candidates.windows(2).any(|pair| pair[0].competes_with(&pair[1]))) {
        return BTreeMap::new();
    }
    let named = by_tag.into_values().flatten().filter(|candidate| !candidate.experiment.is_empty());
    named
        .map(|it| (it.experiment.clone(), if it.name.is_empty() { it.experiment } else { it.name.to_owned() }))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_for_what_a_file_holds_name_no_experiment() {
        let names = ["summary_res50_100", "args_res50_100", "train_log", "3.monitor", "wide.val", "metrics_rank3"];
        assert_eq!(names.map(experiment_in_name), ["res50_100", "res50_100", "", "", "wide", ""]);
    }
}
