//! What a checkpoint's path says about its step and its family.

use std::{ffi::OsStr, path::Path, sync::LazyLock};

use regex_lite::{Captures, Regex};
use trainscape_base::text;
use trainscape_store::Step;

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
/// The words before a number that tells trainings or their parts apart.
const SETTING_WORDS: &[&str] =
    &["bs", "dropout", "exp", "fold", "layer", "lr", "rank", "run", "seed", "shard", "trial", "v", "version", "wd"];
/// A bare number from here up is a date or a time.
const EARLIEST_DATE: i64 = 19_700_101;

/// Says whether the name has a word such as `model`.
pub fn has_model_word(name: &OsStr) -> bool {
    has_letter_run(name, MODEL_WORDS)
}

/// Says whether the name stands out as a checkpoint's among the samples of a data set.
pub fn is_checkpoint_like(name: &OsStr) -> bool {
    has_model_word(name) || has_letter_run(name, &["best", "epoch", "final", "iter", "last", "latest", "step"])
}

/// Says whether a folder is one moment of a training, as `checkpoint-500`, `global_step20` and `checkpoints/0300` are.
pub fn is_step_folder(name: &str, above: &str) -> bool {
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

/// Returns the tag of a checkpoint's family, and the checkpoint's step. The tag is the path with `N` for each number
/// that changes during a training.
pub fn family_and_step(path: &Path) -> (String, Option<Step>) {
    let parts: Vec<String> = path.iter().map(text::from_path).collect();
    let mut parsed = ParsedName::default();
    let mut family = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let above = index.checked_sub(1).map_or("", |above| &parts[above]);
        let is_read = index + 1 == parts.len() || is_step_folder(part, above);
        family.push(if is_read { parsed.read(part) } else { part.clone() });
    }
    (family.join("/"), parsed.best.map(|(_, step)| Step(step)))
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
        let is_bare = |found: &Captures<'_>| {
            let word = word_of(found);
            let after = found.get(0).map_or("", |whole| &name[whole.end()..]);
            let stands_alone = word.is_empty() || !found[2].is_empty() || MODEL_WORDS.contains(&&*word);
            stands_alone
                && !after.starts_with(char::is_alphabetic)
                && found[3].parse::<i64>().is_ok()
                && ![SETTING_WORDS, METRIC_WORDS].iter().any(|words| words.contains(&&*word))
        };
        let is_keyed = |found: &Captures<'_>| step_rank(&word_of(found)).is_some() && found[3].parse::<i64>().is_ok();
        // Beside a number that is labelled as the step, a bare number is more likely a setting.
        let has_step = self.best.is_some() || number.captures_iter(name).any(|found| is_keyed(&found));
        let bare_count = if has_step { 0 } else { number.captures_iter(name).filter(is_bare).count() };

        let mut is_after_step = false;
        let replace = |found: &Captures<'_>| {
            let word = word_of(found);
            let value = found[3].parse::<i64>().ok();
            let is_step = is_keyed(found) || (bare_count > 0 && is_bare(found));
            let rank = step_rank(&word).or_else(|| {
                let is_date = value >= Some(EARLIEST_DATE) || bare_count > 1;
                (!is_date).then_some(STEP_WORDS.len())
            });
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
        ];
        for (path, family, step) in cases {
            assert_eq!(family_and_step(Path::new(path)), (family.to_owned(), step.map(Step)), "{path}");
        }
    }
}
