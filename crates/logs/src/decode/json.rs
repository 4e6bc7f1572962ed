//! JSON values, with the bare `NaN` and `Infinity` that Python writes.

use std::borrow::Cow;

use jiter::{JsonError, JsonErrorType, JsonValue};
use trainscape_store::Hparam;

use super::document::Unparsed;
use crate::limits;

pub fn parse(text: &[u8]) -> Result<JsonValue<'_>, JsonError> {
    JsonValue::parse(text, true)
}

/// Parses a file that is one value.
pub fn parse_document(text: &str) -> Result<JsonValue<'_>, Unparsed> {
    parse(text.as_bytes()).map_err(|error| match error.error_type {
        JsonErrorType::EofWhileParsingList
        | JsonErrorType::EofWhileParsingObject
        | JsonErrorType::EofWhileParsingString
        | JsonErrorType::EofWhileParsingValue => Unparsed::CutOff,
        _ => Unparsed::Invalid(format!("not valid JSON: {}", error.description(text.as_bytes()))),
    })
}

/// Calls `visit` with each value that is not an object, and its keys joined to `path` with dots. Says whether the
/// nesting was within the limit; what is deeper is left out.
pub fn flatten<'a, 's>(
    path: &mut String,
    value: &'a JsonValue<'s>,
    visit: &mut impl FnMut(&str, &'a JsonValue<'s>),
) -> bool {
    fn descend<'a, 's>(
        path: &mut String,
        value: &'a JsonValue<'s>,
        depth: usize,
        visit: &mut impl FnMut(&str, &'a JsonValue<'s>),
    ) -> bool {
        let JsonValue::Object(members) = value else {
            visit(path, value);
            return true;
        };
        let len = path.len();
        let mut is_whole = depth < limits::NESTING;
        for (key, member) in members.iter().filter(|_| depth < limits::NESTING) {
            path.push_str(if len == 0 { "" } else { "." });
            path.push_str(key);
            is_whole &= descend(path, member, depth + 1, visit);
            path.truncate(len);
        }
        is_whole
    }
    descend(path, value, 0, visit)
}

/// Returns a value's number. NaN and the infinities may be quoted, as writers that must stay valid JSON do.
pub fn number(value: &JsonValue<'_>) -> Option<f64> {
    match value {
        JsonValue::Int(integer) => Some(*integer as f64),
        JsonValue::BigInt(integer) => integer.to_string().parse().ok(),
        JsonValue::Float(float) => Some(*float),
        JsonValue::Str(word) => {
            word.parse().ok().filter(|number: &f64| !number.is_finite() && !word.contains(['e', 'E']))
        }
        _ => None,
    }
}

pub fn text<'a>(value: &'a JsonValue<'_>) -> Option<&'a str> {
    if let JsonValue::Str(text) = value { Some(text) } else { None }
}

/// Returns the items of a list. Any other value has none.
pub fn items<'a, 's>(value: &'a JsonValue<'s>) -> &'a [JsonValue<'s>] {
    if let JsonValue::Array(items) = value { items } else { &[] }
}

/// Returns the members of an object. Any other value has none.
pub fn members<'a, 's>(value: &'a JsonValue<'s>) -> &'a [(Cow<'s, str>, JsonValue<'s>)] {
    if let JsonValue::Object(members) = value { members } else { &[] }
}

pub fn member<'a, 's>(object: &'a JsonValue<'s>, key: &str) -> Option<&'a JsonValue<'s>> {
    members(object).iter().find_map(|(name, value)| (name == key).then_some(value))
}

pub fn hparam(value: &JsonValue<'_>) -> Hparam {
    match value {
        JsonValue::Null => Hparam::Null,
        JsonValue::Bool(flag) => Hparam::Flag(*flag),
        JsonValue::Str(text) => Hparam::Text(text.to_string()),
        JsonValue::Int(integer) => Hparam::of_word(integer.to_string()),
        JsonValue::BigInt(integer) => Hparam::of_word(integer.to_string()),
        _ => number(value)
            .map_or_else(|| Hparam::Text(String::from_utf8_lossy(&value.to_json()).into_owned()), Hparam::Number),
    }
}
