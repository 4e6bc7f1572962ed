//! Checks that everything released is still there with the same value, while allowing additions.

use std::fs;

use serde_json::{Value, json};

use super::fixtures::released;

/// Describes the first thing of `old` that `new` has lost or changed.
///
/// An object may gain keys, and a list of objects may gain items. Any other list, such as a shape, is one value.
fn find_loss(old: &Value, new: &Value, path: &str) -> Option<String> {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old.iter().find_map(|(key, old)| match new.get(key) {
            Some(new) => find_loss(old, new, &format!("{path}/{key}")),
            None => Some(format!("{path}/{key} is missing")),
        }),
        (Value::Array(old), Value::Array(new)) if old.iter().all(Value::is_object) => {
            let mut rest = new.as_slice();
            for (index, item) in old.iter().enumerate() {
                let path = format!("{path}/{index}");
                match rest.iter().position(|candidate| find_loss(item, candidate, &path).is_none()) {
                    Some(position) => rest = &rest[position + 1..],
                    None => return find_loss(item, rest.first().unwrap_or(&Value::Null), &path),
                }
            }
            None
        }
        _ => (old != new).then(|| format!("{path} was {old}, and is {new}")),
    }
}

#[track_caller]
pub fn assert_kept(name: &str, old: &Value, new: &Value) {
    if let Some(loss) = find_loss(old, new, "") {
        panic!("{name}: {loss}");
    }
}

/// Replaces the values of these keys, at any depth, by the names of their types.
pub fn mask(value: &mut Value, keys: &[&str]) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| mask(item, keys)),
        Value::Object(members) => {
            for (key, member) in members {
                match member {
                    Value::String(_) if keys.contains(&key.as_str()) => *member = "<string>".into(),
                    Value::Number(_) if keys.contains(&key.as_str()) => *member = "<number>".into(),
                    _ => mask(member, keys),
                }
            }
        }
        _ => {}
    }
}

/// Reads what the release gave. If that file is missing, it records `actual` there and fails.
#[track_caller]
pub fn released_output(name: &str, actual: &str) -> String {
    let path = released(&format!("outputs/{name}"));
    if !path.exists() {
        fs::write(&path, actual).unwrap();
        panic!("{} was missing. It now holds today's output, which is right only for the release", path.display());
    }
    fs::read_to_string(path).unwrap()
}

/// Compares with the released output of this name, and returns that.
#[track_caller]
pub fn assert_json_output(name: &str, actual: &Value) -> Value {
    let old = serde_json::from_str(&released_output(name, &format!("{actual}\n"))).unwrap();
    assert_kept(name, &old, actual);
    old
}

/// The rows must be the released ones, each with at least the released keys.
#[track_caller]
pub fn assert_json_lines_output(name: &str, actual: &str) {
    let old = released_output(name, actual);
    assert_eq!(old.lines().count(), actual.lines().count(), "{name}");
    for (old, new) in old.lines().zip(actual.lines()) {
        assert_kept(name, &serde_json::from_str(old).unwrap(), &serde_json::from_str(new).unwrap());
    }
}

/// The rows must be the released ones, each starting with the released columns.
#[track_caller]
pub fn assert_table_output(name: &str, delimiter: u8, actual: &str) {
    let rows = |text: &str| -> Vec<Vec<String>> {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(text.as_bytes());
        reader.deserialize().map(Result::unwrap).collect()
    };
    let old = rows(&released_output(name, actual));
    let new = rows(actual);
    assert_eq!(old.len(), new.len(), "{name}");
    for (old, new) in old.iter().zip(&new) {
        assert!(new.starts_with(old), "{name}: {old:?} is now {new:?}");
    }
}

#[test]
fn the_comparison_allows_additions_and_nothing_else() {
    let old = json!({ "shape": [2], "items": [{ "a": 1 }, { "a": null }] });
    let grown = json!({ "shape": [2], "items": [{ "a": 1, "b": 0 }, { "a": 5 }, { "a": null }], "more": 0 });
    assert_eq!(find_loss(&old, &grown, ""), None);
    for broken in [
        json!({ "items": old["items"] }),
        json!({ "shape": [2, 1], "items": old["items"] }),
        json!({ "shape": [2], "items": [{ "a": 1 }] }),
        json!({ "shape": [2], "items": [{ "a": 1 }, {}] }),
        json!({ "shape": [2], "items": [{ "a": null }, { "a": 1 }] }),
    ] {
        assert!(find_loss(&old, &broken, "").is_some(), "{broken}");
    }
}
