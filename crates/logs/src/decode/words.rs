//! The words that tell a training's log from other files.

use std::{borrow::Cow, ffi::OsStr, path::Path};

pub const LOG_WORDS: &[&str] =
    &["curve", "curves", "history", "log", "logs", "metric", "metrics", "monitor", "progress", "scalars"];
/// These words may start or end the name of a file of settings, as in `args_resnet` and `train_config`.
pub const SETTINGS_WORDS: &[&str] = &[
    "args",
    "arguments",
    "cfg",
    "config",
    "configs",
    "configuration",
    "flags",
    "hparam",
    "hparams",
    "hyperparameters",
    "hyperparams",
    "options",
    "parameters",
    "params",
    "settings",
];
/// These may only end it: `opt-125m` is a model.
pub const LAST_SETTINGS_WORDS: &[&str] = &["conf", "hyp", "opt", "opts", "variant"];
pub const METRIC_WORDS: &[&str] =
    &["acc", "accuracy", "auc", "bleu", "f1", "loss", "lr", "mae", "mse", "perplexity", "ppl", "reward", "rmse"];
/// The metrics that are less common, but as sure a sign of a training.
const RARER_METRIC_WORDS: &str = "bpb bpc elbo losses miou nll psnr rewards rouge ssim top1 top5 wer";

/// Says whether a key, or a text with keys in it, names a metric, as `TrainLoss` and `acc1` do.
pub fn names_metric(text: &str) -> bool {
    let is_metric = |word: &str| {
        METRIC_WORDS.iter().copied().chain(RARER_METRIC_WORDS.split(' ')).any(|known| known.eq_ignore_ascii_case(word))
    };
    let without_number = |word| str::trim_end_matches(word, |last: char| last.is_ascii_digit());
    text.split(|character: char| !character.is_alphanumeric())
        .any(|whole| is_metric(whole) || words(whole).any(|word| is_metric(without_number(word))))
}

/// Says whether `text` has one of `words` between characters that are neither letters nor digits, in any case.
pub fn has_word(text: &str, words: &[&str]) -> bool {
    text.split(|character: char| !character.is_alphanumeric())
        .any(|word| words.iter().any(|known| known.eq_ignore_ascii_case(word)))
}

/// Returns the words of a key. A word ends at any other character than a letter or a digit, and ahead of a capital
/// that follows a small letter, as in `valLoss`.
pub fn words(key: &str) -> impl Iterator<Item = &str> {
    key.split(|character: char| !character.is_alphanumeric()).flat_map(|mut rest| {
        std::iter::from_fn(move || {
            let is_boundary = |pair: &[u8]| pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase();
            let len = rest.as_bytes().windows(2).position(is_boundary).map_or(rest.len(), |last| last + 1);
            let (word, after) = rest.split_at(len);
            rest = after;
            (len > 0).then_some(word)
        })
    })
}

pub fn has_extension(name: &OsStr, extensions: &[&str]) -> bool {
    Path::new(name).extension().is_some_and(|own| extensions.iter().any(|listed| own.eq_ignore_ascii_case(listed)))
}

/// Returns the step of a folder that Hugging Face's Trainer named `checkpoint-N`.
pub fn checkpoint_number(name: &OsStr) -> Option<u64> {
    name.to_str()?.strip_prefix("checkpoint-")?.parse().ok()
}

/// Returns the path that a file would have if it were not gzipped.
pub fn without_gz(path: &Path) -> Cow<'_, Path> {
    if has_extension(path.as_os_str(), &["gz"]) { path.with_extension("").into() } else { path.into() }
}

/// Returns the runs of ASCII letters in a name.
pub fn letter_runs(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.split(|byte| !byte.is_ascii_alphabetic()).filter(|word| !word.is_empty())
}

/// Says whether a run of letters in `name` is one of `known`, in any case. Digits end a word, as in `model7`.
pub fn has_letter_run(name: &OsStr, known: &[&str]) -> bool {
    letter_runs(name.as_encoded_bytes()).any(|word| known.iter().any(|it| it.as_bytes().eq_ignore_ascii_case(word)))
}
