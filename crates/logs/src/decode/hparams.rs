//! Turns a tree of settings into hyperparameters.

use std::collections::BTreeMap;

use jiter::JsonValue;
use trainscape_base::text;
use trainscape_store::Hparam;

use super::json;
use crate::limits;

pub type Hparams = BTreeMap<String, Hparam>;

/// A longer key is left out, since each of its members would repeat it.
const KEY_BYTES: usize = 1024;

/// Returns each value by its keys, joined with dots. The error says which limit the object is over.
pub fn from_json(object: &JsonValue<'_>) -> Result<Hparams, String> {
    let mut hparams = Hparams::new();
    let is_whole = json::flatten(&mut String::new(), object, &mut |key, value| {
        if (1..=KEY_BYTES).contains(&key.len()) && hparams.len() <= limits::COLUMNS {
            hparams.insert(key.to_owned(), json::hparam(value));
        }
    });
    if !is_whole {
        Err(format!("nested more than {} deep", limits::NESTING))
    } else if hparams.len() > limits::COLUMNS {
        Err(too_many_keys())
    } else {
        Ok(hparams)
    }
}

pub fn too_many_keys() -> String {
    format!("it has more than {} keys", text::grouped(limits::COLUMNS))
}

/// Says whether a key is of the maps between a model's classes and their names, which can be thousands long.
pub fn is_label_map(key: &str) -> bool {
    key.split('.').any(|part| part == "id2label" || part == "label2id")
}

/// Drops passwords and access tokens, which would otherwise reach exports and the guests of a room.
pub fn remove_secrets(hparams: &mut Hparams) {
    hparams.retain(|key, value| !(matches!(value, Hparam::Text(_)) && names_secret(key)));
}

fn names_secret(key: &str) -> bool {
    let key = key.to_lowercase();
    let mut words = key.rsplit(|character: char| !character.is_alphanumeric());
    let last = words.next().unwrap_or_default();
    let before = words.next().unwrap_or_default();
    match last {
        "apikey" | "passwd" | "password" | "secret" => true,
        "key" => ["access", "api", "private", "secret", "wandb"].contains(&before),
        // A tokenizer's special tokens are settings.
        "token" => !["bos", "cls", "eos", "mask", "pad", "sep", "stop", "unk"].contains(&before),
        _ => false,
    }
}
