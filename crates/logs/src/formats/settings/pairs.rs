//! Settings that a script printed: a key and a value to a line, or Python's text of a dictionary or a `Namespace`.

use std::collections::{HashMap, HashSet};

use trainscape_store::Hparam;

use crate::{
    decode::{
        document::Unparsed,
        hparams::{self, Hparams},
    },
    limits,
};

/// A line that comes this often, but for its numbers, is a line of a log.
const REPEATS_OF_LOG: usize = 3;

/// Says whether a text is mostly pairs, with nothing in it that repeats as a log's lines do.
pub fn are_settings(start: &str) -> bool {
    let without_digits = |text: &str| text.replace(|character: char| character.is_ascii_digit(), "");
    let mut keys = Vec::new();
    let mut others = Vec::new();
    for (section, entry) in entries(start) {
        match pair(entry) {
            Some((key, _)) => keys.push(joined(section, key)),
            None => others.push(entry),
        }
    }
    let numbered = others.iter().filter(|line| line.contains(|character: char| character.is_ascii_digit()));
    let mut counts = HashMap::<String, usize>::new();
    for shape in keys.iter().cloned().chain(numbered.map(|line| without_digits(line))) {
        *counts.entry(shape).or_default() += 1;
    }
    let key_shapes: HashSet<String> = keys.iter().map(|key| without_digits(key)).collect();
    keys.len() > others.len()
        && 2 * key_shapes.len() > keys.len()
        && counts.into_values().all(|count| count < REPEATS_OF_LOG)
}

pub fn parse(text: &str) -> Result<Hparams, Unparsed> {
    let mut hparams = Hparams::new();
    for (section, entry) in entries(text) {
        hparams.extend(pair(entry).map(|(key, value)| (joined(section, key), python_value(value))));
        if hparams.len() > limits::COLUMNS {
            return Err(Unparsed::Invalid(hparams::too_many_keys()));
        }
    }
    Ok(hparams)
}

/// Returns each line or member that has words, with the name of its `[section]`.
fn entries(text: &str) -> Vec<(&str, &str)> {
    let text = text.trim();
    let namespace = text.strip_prefix("Namespace(").and_then(|rest| rest.strip_suffix(')'));
    if let Some(members) = namespace.or_else(|| text.strip_prefix('{')?.strip_suffix('}')) {
        return split_members(members).map(|member| ("", member.trim())).collect();
    }
    let mut section = "";
    let mut entries = Vec::new();
    for line in text.split(['\n', '\r']).map(str::trim) {
        let is_remark = line.starts_with(['#', ';', '=', '*']) || line.starts_with("---");
        match line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).filter(|name| is_key(name)) {
            Some(name) => section = name,
            None if is_remark || !line.contains(char::is_alphanumeric) => {}
            None => entries.push((section, line)),
        }
    }
    entries
}

/// Splits at the commas that are outside quotes and brackets.
fn split_members(members: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let mut quote = None;
    members.split(move |character| {
        match (quote, character) {
            (Some(opening), _) => quote = (character != opening).then_some(opening),
            (None, '\'' | '"') => quote = Some(character),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            _ => {}
        }
        character == ',' && depth == 0 && quote.is_none()
    })
}

fn pair(entry: &str) -> Option<(&str, &str)> {
    let (key, value) = entry.split_once([':', '='])?;
    let key = key.trim().trim_start_matches("--").trim_matches(['\'', '"']);
    // pix2pix and its many descendants note the default behind a value that differs from it.
    let value = value.split_once("\t[default:").map_or(value, |(value, _)| value);
    is_key(key).then_some((key, value.trim()))
}

/// A key may be a few words, as `Learning rate` is. One that counts, as `Epoch 3` does, is none.
fn is_key(text: &str) -> bool {
    let is_word = |word: &str| {
        word.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && word.chars().all(|character| character.is_alphanumeric() || "_-./".contains(character))
    };
    text.len() <= 128 && text.split(' ').count() <= 4 && text.split(' ').all(is_word)
}

fn joined(section: &str, key: &str) -> String {
    if section.is_empty() { key.to_owned() } else { format!("{section}.{key}") }
}

fn python_value(text: &str) -> Hparam {
    let quoted = ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    match (quoted, text) {
        (Some(inner), _) => Hparam::Text(inner.to_owned()),
        (None, "True" | "true") => Hparam::Flag(true),
        (None, "False" | "false") => Hparam::Flag(false),
        (None, "None" | "null") => Hparam::Null,
        (None, _) => Hparam::of_word(text.to_owned()),
    }
}
