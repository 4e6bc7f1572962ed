//! The names that trainers give to their files of settings.

use std::path::Path;

use crate::decode::words::{LAST_SETTINGS_WORDS, LOG_WORDS, SETTINGS_WORDS, has_word};

/// The settings of these parts say nothing of a training.
const OTHER_PARTS: &[&str] = &["extractor", "generation", "logging", "preprocessor", "processor", "tokenizer"];

pub fn is_settings(file: &Path) -> bool {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let mut words = stem.split(|character: char| !character.is_alphabetic()).filter(|word| !word.is_empty());
    let first = words.next().unwrap_or_default();
    let last = words.next_back().unwrap_or(first);
    let ends_in_last_word = has_word(last, LAST_SETTINGS_WORDS) && stem.ends_with(last);
    (has_word(first, SETTINGS_WORDS) || has_word(last, SETTINGS_WORDS) || ends_in_last_word)
        && !has_word(&stem, OTHER_PARTS)
        && !has_word(&stem, LOG_WORDS)
}
