//! Flattens the named values of a history, config or summary record.

use std::collections::BTreeMap;

use jiter::JsonValue;

use super::proto;
use crate::{decode::json, limits};

/// Values by their keys, joined with dots. Newer clients flatten objects themselves, and older ones do not.
pub type Leaves<'a> = BTreeMap<String, JsonValue<'a>>;

/// Flattens the items, and also returns the name of the first that could not be read.
pub fn leaves(items: &[proto::Item]) -> (Leaves<'_>, Option<String>) {
    let mut leaves = Leaves::new();
    let mut unreadable = None;
    for item in items {
        let mut name = if item.nested_key.is_empty() { item.key.clone() } else { item.nested_key.join(".") };
        let typed = item.number.map(JsonValue::Float).or(item.integer.map(JsonValue::Int));
        let value = match (
            typed.or(item.text.as_deref().map(|text| JsonValue::Str(text.into()))),
            item.json.as_ref().unwrap_or(&item.value_json),
        ) {
            (None, text) if text.is_empty() => continue,
            (None, text) if text.len() <= limits::LINE_BYTES => json::parse(text).ok(),
            (typed, _) => typed,
        };
        match value {
            Some(object @ JsonValue::Object(_)) => {
                let mut insert = |name: &str, leaf| _ = leaves.insert(name.to_owned(), JsonValue::clone(leaf));
                if !json::flatten(&mut name, &object, &mut insert) {
                    unreadable.get_or_insert(name);
                }
            }
            Some(leaf) => _ = leaves.insert(name, leaf),
            None => _ = unreadable.get_or_insert(name),
        }
    }
    (leaves, unreadable)
}

/// What the user logged under one name.
#[derive(Clone, Copy)]
pub enum Logged<'a> {
    Number(f64),
    Text,
    Histogram,
    Image,
    /// A value of this type, in W&B's word for it, which is not read.
    Unread(&'a str),
}

/// Returns what was logged under each name. Names that start with an underscore are the client's own.
pub fn logged<'a>(leaves: &'a Leaves<'_>) -> Vec<(&'a str, Logged<'a>)> {
    // An object with a `_type` is one picture or histogram, whose width and so on are no metrics.
    let objects: BTreeMap<&str, &JsonValue<'_>> =
        leaves.iter().filter_map(|(name, kind)| Some((name.strip_suffix("._type")?, kind))).collect();
    let is_part =
        |name: &str| !objects.is_empty() && name.match_indices('.').any(|(end, _)| objects.contains_key(&name[..end]));
    let plain = leaves.iter().filter_map(|(name, value)| {
        let logged = match (json::number(value), value) {
            (Some(number), _) => Logged::Number(number),
            (None, JsonValue::Str(_)) => Logged::Text,
            (None, JsonValue::Array(_)) => Logged::Unread("list"),
            _ => return None,
        };
        Some((name.as_str(), logged))
    });
    let media = objects.iter().map(|(&name, &kind)| {
        let logged = match if let JsonValue::Str(kind) = kind { &**kind } else { "unknown" } {
            "histogram" => Logged::Histogram,
            "image-file" | "images/separated" => Logged::Image,
            other => Logged::Unread(other.strip_suffix("-file").unwrap_or(other)),
        };
        (name, logged)
    });
    plain.chain(media).filter(|(name, _)| !name.starts_with('_') && !is_part(name)).collect()
}
