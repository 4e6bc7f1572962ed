//! Checks a document against the schema, so that each error has a place and a fix.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value};
use trainscape_base::{paths::expand_home, text};
use trainscape_engine::scene::Color;

use super::{
    Diagnostic, Document, Settings, schema,
    syntax::{Backslash, Json, Kind, Member, unescape},
};
use crate::view::info::ViewInfo;

/// Checks every value, and spells each as `serde` expects it.
pub fn against_schema(
    document: &Document,
    views: &[ViewInfo],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Settings, Diagnostic> {
    let value = Checker { document, warnings }.value(&document.root, &schema(views), "the config")?;
    document.deserialize_value(value.unwrap_or_else(|| Map::new().into()))
}

struct Checker<'a> {
    document: &'a Document,
    warnings: &'a mut Vec<Diagnostic>,
}

/// `None` stands for a value that is not set, such as `null`.
type Checked = Result<Option<Value>, Diagnostic>;

impl Checker<'_> {
    fn value(&mut self, json: &Json, schema: &Value, name: &str) -> Checked {
        let choices = choices(schema);
        let expected = schema["type"].as_str().or(schema["type"][0].as_str()).unwrap_or("string");
        let refuse = |fix: &str| {
            let message = format!("{name} must be {}, not {}{fix}", describe(schema, expected, &choices), quote(json));
            Err(self.document.at(json.offset, message))
        };
        let text = json.text().unwrap_or_default();

        match (&json.kind, expected, schema["format"].as_str()) {
            (Kind::Null, ..) => Ok(None),
            (Kind::String(_), _, Some("port")) if text.trim().is_empty() => Ok(None),
            (Kind::String(_), _, Some("port")) => {
                text.trim().parse::<u16>().map_or_else(|_| refuse(""), |port| Ok(Some(port.into())))
            }
            (Kind::String(_), _, Some("color")) if Color::try_from(text.clone()).is_err() => refuse(""),
            (Kind::String(_), _, Some("path")) if text.is_empty() => refuse("; write \".\" for this file's folder"),
            (Kind::String(written), _, Some("path")) => {
                let path = resolve(&unescape(written, Backslash::SeparatesFolders), &self.document.file);
                path.to_str().map_or_else(|| refuse("; the folder's name is not Unicode"), |path| Ok(Some(path.into())))
            }
            (Kind::String(_), "string", _) if choices.is_empty() => Ok(Some(text.into())),
            // ApertusVR leaves a choice open with an empty string.
            (Kind::String(_), "string", _) if text.is_empty() => Ok(None),
            (Kind::String(_), "string", _) => {
                match choices.iter().find(|choice| choice.eq_ignore_ascii_case(text.trim())) {
                    Some(&choice) => Ok(Some(choice.into())),
                    None => refuse(""),
                }
            }
            (Kind::Bool(flag), "boolean", _) => Ok(Some((*flag).into())),
            (Kind::Number(number), "number" | "integer", _) => {
                let minimum = schema["minimum"].as_f64();
                let maximum = schema["maximum"].as_f64();
                let is_in_range = minimum.is_none_or(|it| *number >= it) && maximum.is_none_or(|it| *number <= it);
                let is_whole_enough = expected == "number" || number.fract() == 0.0;
                if is_in_range && is_whole_enough { Ok(Some(json.to_value())) } else { refuse("") }
            }
            (Kind::Array(elements), "array", _)
                if schema["maxItems"].as_u64().is_none_or(|len| len == elements.len() as u64) =>
            {
                self.list(elements, schema, name)
            }
            (Kind::String(_), "array", _) if schema["items"]["type"] == "string" => {
                self.list(std::slice::from_ref(json), schema, name)
            }
            (Kind::Object(members), "object", _) => self.object(json, members, schema, name),
            (Kind::String(_), "boolean", _) if text.parse::<bool>().is_ok() => refuse("; remove the quotes"),
            (Kind::String(_), "number" | "integer", _) if text.parse::<f64>().is_ok() => refuse("; remove the quotes"),
            (Kind::Number(_) | Kind::Bool(_), "string", None) if choices.is_empty() => refuse("; put it in quotes"),
            _ => refuse(""),
        }
    }

    fn list(&mut self, elements: &[Json], schema: &Value, name: &str) -> Checked {
        let name = format!("an entry of {}", name.trim_start_matches("an entry of "));
        let element = |json: &Json| {
            let value = self.value(json, &schema["items"], &name)?;
            value.ok_or_else(|| self.document.at(json.offset, format!("{name} is empty; fill it in or remove it")))
        };
        elements.iter().map(element).collect::<Result<Value, _>>().map(Some)
    }

    fn object(&mut self, json: &Json, members: &[Member], schema: &Value, name: &str) -> Checked {
        let mut keys = schema["properties"].as_object().cloned().unwrap_or_default();
        let mut required: Vec<&str> = strings(&schema["required"]).collect();
        if let Some(variants) = schema["oneOf"].as_array() {
            // This is an entity, and its "type" says which further keys it has.
            let types: Value = variants.iter().map(|variant| variant["properties"]["type"]["const"].clone()).collect();
            let type_schema = serde_json::json!({ "enum": types });
            let chosen =
                json.get("type").map(|chosen| self.value(chosen, &type_schema, "\"type\"")).transpose()?.flatten();
            let variant =
                variants.iter().find(|variant| Some(&variant["properties"]["type"]["const"]) == chosen.as_ref());
            keys.extend(variant.and_then(|variant| variant["properties"].as_object().cloned()).unwrap_or_default());
            keys.insert("type".into(), type_schema);
            required.push("type");
        }

        // The keys of a map are the user's own names.
        let schema_of_any = schema.get("additionalProperties").filter(|schema| schema.is_object());
        let mut checked = Map::new();
        for (index, Member { key, key_offset, value }) in members.iter().enumerate() {
            let Some(schema) = keys.get(key).or(schema_of_any) else {
                let message = format!("the unknown key {key:?} is ignored; {}", advice(key, &keys));
                self.warnings.push(self.document.at(*key_offset, message));
                continue;
            };
            if members[index + 1..].iter().any(|later| later.key == *key) {
                self.warnings
                    .push(self.document.at(*key_offset, format!("{key:?} is set again below, so this one is ignored")));
            } else if let Some(value) = self.value(value, schema, &format!("{key:?}"))? {
                checked.insert(key.clone(), value);
            }
        }
        match required.into_iter().find(|key| !checked.contains_key(*key)) {
            Some(key) => {
                let wanted = describe(&keys[key], "string", &choices(&keys[key]));
                Err(self.document.at(json.offset, format!("{name} needs a {key:?}; add it, as {wanted}")))
            }
            None => Ok(Some(checked.into())),
        }
    }
}

fn advice(unknown: &str, keys: &Map<String, Value>) -> String {
    if let Some((parent_key, _)) = keys.iter().find(|(_, schema)| schema["properties"].get(unknown).is_some()) {
        return format!("move it into {parent_key:?}");
    }
    let is_logdir = unknown.eq_ignore_ascii_case("logdir") && keys.contains_key("sources");
    let nearest = if is_logdir { Some("sources") } else { text::nearest(unknown, keys.keys().map(String::as_str)) };
    format!("did you mean {:?}?", nearest.unwrap_or_default())
}

fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}

/// Returns the values of an enum, which the schema lists one way when they have descriptions and another when not.
fn choices(schema: &Value) -> Vec<&str> {
    let described = schema["oneOf"].as_array().into_iter().flatten().filter_map(|choice| choice["const"].as_str());
    strings(&schema["enum"]).chain(described).collect()
}

fn describe(schema: &Value, expected: &str, choices: &[&str]) -> String {
    let range = match (&schema["minimum"], &schema["maximum"]) {
        (Value::Number(minimum), Value::Number(maximum)) if minimum == maximum => return minimum.to_string(),
        (Value::Number(minimum), Value::Number(maximum)) => format!(" from {minimum} to {maximum}"),
        (Value::Number(minimum), _) => format!(" of at least {minimum}"),
        _ => String::new(),
    };
    match (expected, schema["format"].as_str(), choices) {
        (_, _, [only]) => format!("{only:?}"),
        (_, _, [most @ .., last]) => format!("\"{}\" or {last:?}", most.join("\", \"")),
        (_, Some("port"), _) => format!("a port{range}"),
        (_, Some("color"), _) => "a colour like \"#56b4e9\"".into(),
        (_, Some("path"), _) => "a path in quotes".into(),
        ("boolean", ..) => "true or false".into(),
        ("integer", ..) => format!("a whole number{range}"),
        ("number", ..) => format!("a number{range}"),
        ("array", ..) => {
            schema["maxItems"].as_u64().map_or("a list in [ ]".into(), |len| format!("a list of {len} numbers"))
        }
        ("object", ..) => "keys and values in { }".into(),
        _ => "text".into(),
    }
}

fn quote(json: &Json) -> String {
    match &json.kind {
        Kind::Array(elements) => format!("a list of {}", elements.len()),
        Kind::Object(_) => "an object".into(),
        _ => text::shorten(&json.to_value().to_string(), 40),
    }
}

/// Expands `~`, takes either slash as a separator, and starts a relative path at the config's folder.
fn resolve(written: &str, config_file: &Path) -> PathBuf {
    if written.contains("://") {
        return written.into();
    }
    let path = PathBuf::from(if cfg!(windows) { written.to_owned() } else { written.replace('\\', "/") });
    config_file.parent().unwrap_or(Path::new("")).join(expand_home(path))
}
