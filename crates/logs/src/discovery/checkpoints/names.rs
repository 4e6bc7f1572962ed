//! What a checkpoint's path says about its step and its family.

use std::{ffi::OsStr, path::Path, sync::LazyLock};

use regex_lite::{Captures, Regex};
use trainscape_base::text;
use trainscape_store::Step;

use super::dates::may_be_date;
use crate::decode::words::{has_letter_run, letter_runs};

const MODEL_WORDS: &[&str] = &["checkpoint", "ckpt", "model", "weights"];
/// The words that go before a step, from the most trusted down.
const STEP_WORDS: [&[&str]; 3] = [
    &["step", "globalstep", "iter", "iteration", "update", "batch", "ba"],
    &["checkpoint", "ckpt"],
    &["epoch", "ep", "e"],
];
const METRIC_WORDS: &[&str] =
    &["acc", "accuracy", "auc", "bleu", "dice", "iou", "loss", "map", "miou", "ppl", "score", "wer"];
/// The words before a number that tells trainings apart.
const SETTING_WORDS: &[&str] =
    &["bs", "dropout", "exp", "fold", "layer", "lr", "run", "seed", "trial", "v", "version", "wd"];
/// The words before the number of a shard, or the count of the shards.
const SHARD_WORDS: &[&str] = &["consolidated", "of", "rank", "shard", "size"];

/// Says whether the name has a word such as `model`.
pub fn has_model_word(name: &OsStr) -> bool {
    has_letter_run(name, MODEL_WORDS)
}

/// Says whether the name stands out as a checkpoint's among the samples of a data set.
pub fn is_checkpoint_like(name: &OsStr) -> bool {
    has_model_word(name)
        || name.as_encoded_bytes().ends_with(b".metadata")
        || has_letter_run(name, &["best", "epoch", "final", "iter", "last", "latest", "step"])
}

/// Says whether a folder is one moment of a training, as `checkpoint-500`, `global_step20` and `checkpoints/0300` are.
pub fn is_step_folder(name: &str, above: &str) -> bool {
    // Lightning gives a sharded checkpoint's folder the name that its file would have had.
    let name = name.strip_suffix(".ckpt").unwrap_or(name);
    let lower = name.to_ascii_lowercase();
    let mut words = letter_runs(lower.as_bytes()).map(|word| str::from_utf8(word).unwrap_or_default()).peekable();
    let is_of_step = |word: &str| word == "global" || (word.len() > 2 && step_rank(word).is_some());
    let is_among_checkpoints = matches!(above, "checkpoint" | "checkpoints" | "ckpt" | "ckpts");
    name.ends_with(|last: char| last.is_ascii_digit())
        && if words.peek().is_some() { words.all(is_of_step) } else { is_among_checkpoints }
}

fn step_rank(word: &str) -> Option<usize> {
    STEP_WORDS.iter().position(|words| words.contains(&word))
}

/// The number in a path that is likeliest to be the step.
#[derive(Clone, Copy)]
pub struct StepNumber {
    pub step: Step,
    /// Whether the number has no label and could be a date or a time.
    pub may_be_date: bool,
}

/// Returns the tag of a checkpoint's family, and the checkpoint's step. The tag is the path with `N` for each number
/// that changes during a training.
pub fn family_and_step(path: &Path) -> (String, Option<StepNumber>) {
    let parts: Vec<String> = path.iter().map(text::from_path).collect();
    let mut parsed = ParsedName::default();
    let mut family = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let above = index.checked_sub(1).map_or("", |above| &parts[above]);
        let is_read = index + 1 == parts.len() || is_step_folder(part, above);
        family.push(if is_read { parsed.read(part) } else { part.clone() });
    }
    let number = |(rank, value)| StepNumber { step: Step(value), may_be_date: rank > STEP_WORDS.len() };
    (family.join("/"), parsed.best.map(number))
}

#[derive(Default)]
struct ParsedName {
    /// The rank and the value of the most trusted step so far.
    best: Option<(usize, i64)>,
}

impl ParsedName {
    fn read(&mut self, name: &str) -> String {
        /// A number, with the word ahead of it and what is between the two.
        static NUMBER: LazyLock<Option<Regex>> =
            LazyLock::new(|| Regex::new(r"([A-Za-z]*)([-_=. ]?)(\d+(?:\.\d+)?(?:e-\d+)?)").ok());
        let Some(number) = &*NUMBER else { return name.to_owned() };
        let word_of = |found: &Captures<'_>| found[1].to_ascii_lowercase();
        let after = |found: &Captures<'_>| found.get(0).map_or("", |whole| &name[whole.end()..]);
        let is_of_shard = |found: &Captures<'_>| {
            let word = word_of(found);
            let is_part = ["-of-", "_of_", ".metadata"].iter().any(|start| after(found).starts_with(start));
            SHARD_WORDS.contains(&&*word) || (is_part && (step_rank(&word).is_none() || MODEL_WORDS.contains(&&*word)))
        };
        let is_bare = |found: &Captures<'_>| {
            let word = word_of(found);
            let stands_alone = word.is_empty() || !found[2].is_empty() || MODEL_WORDS.contains(&&*word);
            stands_alone
                && !after(found).starts_with(char::is_alphabetic)
                && !is_of_shard(found)
                && found[3].parse::<i64>().is_ok()
                && ![SETTING_WORDS, METRIC_WORDS].iter().any(|words| words.contains(&&*word))
        };
        let is_keyed = |found: &Captures<'_>| {
            step_rank(&word_of(found)).is_some() && found[3].parse::<i64>().is_ok() && !is_of_shard(found)
        };
        // Beside a number that is labelled as the step, a bare number is more likely a setting.
        let has_step = self.best.is_some() || number.captures_iter(name).any(|found| is_keyed(&found));
        let bare_count = if has_step { 0 } else { number.captures_iter(name).filter(is_bare).count() };

        let mut is_after_step = false;
        let replace = |found: &Captures<'_>| {
            let word = word_of(found);
            let value = found[3].parse::<i64>().ok();
            let is_step = is_keyed(found) || (bare_count > 0 && is_bare(found));
            // A bare number ranks below all the words, and one that may be a date below that.
            let bare_rank = STEP_WORDS.len() + usize::from(value.is_some_and(may_be_date));
            let rank = step_rank(&word).or((bare_count == 1).then_some(bare_rank));
            if let Some(step) = rank.zip(value).filter(|step| is_step && self.best.is_none_or(|best| step.0 <= best.0))
            {
                self.best = Some(step);
            }
            let is_metric = METRIC_WORDS.contains(&&*word)
                || (is_after_step && value.is_none() && !SETTING_WORDS.contains(&&*word));
            is_after_step |= is_step;
            if is_step || is_metric { format!("{}{}N", &found[1], &found[2]) } else { found[0].to_owned() }
        };
        number.replace_all(name, replace).into_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_changes_during_a_training_is_taken_out_of_the_tag() {
        let cases = [
            ("checkpoints/epoch=3-step=160.ckpt", "checkpoints/epoch=N-step=N.ckpt", Some(160)),
            ("epoch=03-val_loss=0.25-val_f1=0.91.ckpt", "epoch=N-val_loss=N-val_f1=N.ckpt", Some(3)),
            ("checkpoint-500/model.safetensors", "checkpoint-N/model.safetensors", Some(500)),
            ("global_step20/mp_rank_00_model_states.pt", "global_stepN/mp_rank_00_model_states.pt", Some(20)),
            ("checkpoints/0300/model.pt", "checkpoints/N/model.pt", Some(300)),
            ("epoch_12.f16.safetensors", "epoch_N.f16.safetensors", Some(12)),
            ("resnet50_lr0.01_seed_2_ep7.pth", "resnet50_lr0.01_seed_2_epN.pth", Some(7)),
            ("vit_224_epoch_7.pth", "vit_224_epoch_N.pth", Some(7)),
            ("model_0004999.pth", "model_N.pth", Some(4999)),
            ("10_net_G.pth", "N_net_G.pth", Some(10)),
            ("version_0/fold_1.pt", "version_0/fold_1.pt", None),
            ("llama-7b.safetensors", "llama-7b.safetensors", None),
            ("best_loss_0.31.pt", "best_loss_N.pt", None),
            ("model_2026-01-31_1200.pt", "model_N-N-N_N.pt", None),
            ("model_1797738044.pt", "model_N.pt", None),
            ("model_20260901.pt", "model_N.pt", None),
            ("model_25122026.pt", "model_N.pt", None),
            ("model_20000000.pt", "model_N.pt", Some(20_000_000)),
            ("model_123456789.pt", "model_N.pt", Some(123_456_789)),
            ("model_2000000000.pt", "model_N.pt", Some(2_000_000_000)),
            ("step_20260901.pt", "step_N.pt", Some(20_260_901)),
            ("model-00001-of-00004.safetensors", "model-00001-of-00004.safetensors", None),
            ("checkpoint-1-of-2.pt", "checkpoint-1-of-2.pt", None),
            ("epoch-3-of-10.pt", "epoch-N-of-10.pt", Some(3)),
            ("consolidated.00.pth", "consolidated.00.pth", None),
            ("model_world_size_8_rank_0.pt", "model_world_size_8_rank_0.pt", None),
            ("model_500-rank0.pt", "model_N-rank0.pt", Some(500)),
            ("__0.metadata", "__0.metadata", None),
            ("epoch=1-step=80.ckpt/.metadata", "epoch=N-step=N.ckpt/.metadata", Some(80)),
        ];
        for (path, family, step) in cases {
            let (found, number) = family_and_step(Path::new(path));
            let found_step = number.filter(|number| !number.may_be_date).map(|number| number.step.0);
            assert_eq!((found.as_str(), found_step), (family, step), "{path}");
        }
    }
}
