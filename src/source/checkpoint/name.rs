//! What a checkpoint's path says: whether it may be one, its step, and the family that it is of.

use std::{ffi::OsStr, path::Path, sync::LazyLock};

use regex_lite::{Captures, Regex};

use crate::{store::Step, text};

const ENDINGS: &[&str] = &[".safetensors", ".pt", ".pth", ".ckpt", ".pth.tar", ".pt.tar"];
const INDEX_ENDING: &str = ".index.json";
/// Of the formats that are only named.
const FOREIGN_ENDINGS: &[&str] = &[
    ".gguf", ".h5", ".hdf5", ".index", ".keras", ".msgpack", ".npy", ".npz", ".onnx", ".pb", ".pkl", ".pt2", ".tflite",
];

const MODEL_WORDS: &[&str] = &["checkpoint", "ckpt", "model", "weights"];
/// What is saved beside a model, to resume from.
const SIDE_WORDS: &[&str] =
    &["args", "dataloader", "opt", "optim", "optimizer", "optimiser", "rng", "sampler", "scaler", "scheduler"];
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

fn has_ending(name: &OsStr, endings: &[&str]) -> bool {
    let name = name.as_encoded_bytes();
    let ends_with =
        |end: &&str| name.len() > end.len() && name[name.len() - end.len()..].eq_ignore_ascii_case(end.as_bytes());
    endings.iter().any(ends_with)
}

fn words(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.split(|byte| !byte.is_ascii_alphabetic()).filter(|word| !word.is_empty())
}

fn has_word(name: &OsStr, known: &[&str]) -> bool {
    words(name.as_encoded_bytes()).any(|word| known.iter().any(|it| it.as_bytes().eq_ignore_ascii_case(word)))
}

pub fn is_index(name: &OsStr) -> bool {
    has_ending(name, &[INDEX_ENDING])
}

/// Whether it is worth a look in a folder. A shard is found through its index.
pub fn is_candidate(name: &OsStr) -> bool {
    let is_readable = has_ending(name, ENDINGS)
        || (has_ending(name, &[".bin", INDEX_ENDING]) && has_word(name, &["model", "safetensors"]));
    let bytes = name.as_encoded_bytes();
    let is_shard = || bytes.windows(6).any(|it| matches!(it, [b'0'..=b'9', b'-', b'o', b'f', b'-', b'0'..=b'9']));
    let is_side = || has_word(name, SIDE_WORDS) && !has_word(name, &["model"]);
    is_readable && !bytes.starts_with(b".") && !is_shard() && !is_side()
}

/// Whether it has the ending of a file of weights, in any format.
pub fn is_of_weights(name: &OsStr) -> bool {
    has_ending(name, ENDINGS) || has_ending(name, FOREIGN_ENDINGS) || is_index(name)
}

/// Whether it says that it holds a model.
pub fn says_model(name: &OsStr) -> bool {
    has_word(name, MODEL_WORDS)
}

/// Whether it stands out as a checkpoint among the samples of a data set.
pub fn is_telling(name: &OsStr) -> bool {
    says_model(name) || has_word(name, &["best", "epoch", "final", "iter", "last", "latest", "step"])
}

/// Whether a folder is one moment of a training, as `checkpoint-500`, `global_step20` and `checkpoints/0300` are.
pub fn is_step_folder(name: &str, above: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let mut words = words(lower.as_bytes()).map(|word| str::from_utf8(word).unwrap_or_default()).peekable();
    let is_of_step = |word: &str| word == "global" || (word.len() > 2 && step_rank(word).is_some());
    let is_among_checkpoints = matches!(above, "checkpoint" | "checkpoints" | "ckpt" | "ckpts");
    name.ends_with(|last: char| last.is_ascii_digit())
        && if words.peek().is_some() { words.all(is_of_step) } else { is_among_checkpoints }
}

fn step_rank(word: &str) -> Option<usize> {
    STEP_WORDS.iter().position(|words| words.contains(&word))
}

/// The tag of a checkpoint's family, which is its path with `N` for what changes during a training; and its step.
pub fn family_and_step(path: &Path) -> (String, Option<Step>) {
    let parts: Vec<String> = path.iter().map(text::from_path).collect();
    let mut reading = Reading::default();
    let mut family = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let above = index.checked_sub(1).map_or("", |above| &parts[above]);
        let is_read = index + 1 == parts.len() || is_step_folder(part, above);
        family.push(if is_read { reading.read(part) } else { part.clone() });
    }
    (family.join("/"), reading.best.map(|(_, step)| Step(step)))
}

#[derive(Default)]
struct Reading {
    /// The most trusted step so far, after its rank.
    best: Option<(usize, i64)>,
}

impl Reading {
    fn read(&mut self, name: &str) -> String {
        /// A number, with the word ahead of it and what is between the two.
        static NUMBER: LazyLock<Option<Regex>> =
            LazyLock::new(|| Regex::new(r"([A-Za-z]*)([-_=. ]?)(\d+(?:\.\d+)?(?:e-\d+)?)").ok());
        let Some(number) = &*NUMBER else { return name.to_owned() };
        let word_of = |found: &Captures<'_>| found[1].to_ascii_lowercase();
        let is_bare = |found: &Captures<'_>| {
            let (word, after) = (word_of(found), found.get(0).map_or("", |whole| &name[whole.end()..]));
            let stands_alone = word.is_empty() || !found[2].is_empty() || MODEL_WORDS.contains(&&*word);
            stands_alone
                && !after.starts_with(char::is_alphabetic)
                && found[3].parse::<i64>().is_ok()
                && ![SETTING_WORDS, METRIC_WORDS].iter().any(|words| words.contains(&&*word))
        };
        let is_keyed = |found: &Captures<'_>| step_rank(&word_of(found)).is_some() && found[3].parse::<i64>().is_ok();
        // Beside a step that is called one, a bare number is more likely a setting.
        let has_step = self.best.is_some() || number.captures_iter(name).any(|found| is_keyed(&found));
        let bare_count = if has_step { 0 } else { number.captures_iter(name).filter(is_bare).count() };

        let mut is_after_step = false;
        let replace = |found: &Captures<'_>| {
            let (word, value) = (word_of(found), found[3].parse::<i64>().ok());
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

    #[test]
    fn side_files_and_shards_are_no_candidates() {
        let names = "optimizer.pt rng_state_0.pth training_args.bin scheduler.pt tokens.bin .model.pt \
                     model-00001-of-00002.safetensors pytorch_model.bin model_best.pth.tar model.safetensors.index.json";
        let candidates: Vec<&str> = names.split_whitespace().filter(|name| is_candidate(name.as_ref())).collect();
        assert_eq!(candidates, ["pytorch_model.bin", "model_best.pth.tar", "model.safetensors.index.json"]);
    }
}
