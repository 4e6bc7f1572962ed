//! Parses a request's body, which is JSON or a form.

use jiter::JsonValue;
use serde_json::{Map, Value};
use trainscape_base::encoding;
use trainscape_logs::json;

use super::reply::ApiError;

/// Parses a body. A body that starts like JSON is JSON, whatever its content type, since `curl -d` labels every body
/// as a form. Python writes NaN and Infinity without quotes, and they become strings.
pub fn parse(bytes: &[u8]) -> Result<Value, ApiError> {
    let text = encoding::decode(bytes).0;
    if !text.trim_start().starts_with(['{', '[']) {
        return Ok(parse_form(&text));
    }
    let parsed = json::parse(text.as_bytes());
    parsed
        .map(|it| to_serde_value(&it))
        .map_err(|error| ApiError::invalid(format!("the body is not JSON: {}", error.description(text.as_bytes()))))
}

fn to_serde_value(value: &JsonValue<'_>) -> Value {
    match value {
        JsonValue::Null => Value::Null,
        JsonValue::Bool(flag) => (*flag).into(),
        JsonValue::Int(number) => (*number).into(),
        JsonValue::BigInt(digits) => digits.to_string().into(),
        JsonValue::Float(number) if number.is_finite() => (*number).into(),
        JsonValue::Float(number) => number.to_string().into(),
        JsonValue::Str(text) => text.as_ref().into(),
        JsonValue::Array(list) => list.iter().map(to_serde_value).collect(),
        JsonValue::Object(members) => {
            members.iter().map(|(key, value)| (key.as_ref(), to_serde_value(value))).collect()
        }
    }
}

/// Parses a URL-encoded form. A key that is repeated gives a list.
fn parse_form(text: &str) -> Value {
    let mut members = Map::new();
    for (key, value) in url::form_urlencoded::parse(text.trim().as_bytes()) {
        match members.entry(key).or_insert(Value::Null) {
            new @ Value::Null => *new = value.into(),
            Value::Array(list) => list.push(value.into()),
            first => *first = vec![first.take(), value.into()].into(),
        }
    }
    members.into()
}

pub fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

pub fn integer(value: &Value) -> Option<i64> {
    let whole = || number(value).filter(|it| it.fract() == 0.0 && it.abs() < 9e15).map(|it| it as i64);
    value.as_i64().or_else(|| value.as_str()?.trim().parse().ok()).or_else(whole)
}

/// Returns the items of a list. A single value counts as a list of one, since a form cannot tell them apart.
pub fn list(value: &Value) -> &[Value] {
    match value {
        Value::Null => &[],
        Value::Array(list) => list,
        one => std::slice::from_ref(one),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;

    #[test]
    fn json_and_forms_give_the_same_values() {
        assert_eq!(parse(b"\xef\xbb\xbf {\"a\": [NaN, -Infinity, 2]}").unwrap(), json!({ "a": ["NaN", "-inf", 2] }));
        assert_eq!(parse(b"x=1&n=a+b&x=2&x=3").unwrap(), json!({ "x": ["1", "2", "3"], "n": "a b" }));
        assert!(parse(b"{\n\"a\" 1}").unwrap_err().message.contains("line 2"));
    }

    proptest! {
        #![proptest_config(trainscape_base::testing::seeded())]

        #[test]
        fn any_body_is_a_value_or_an_error_of_the_caller(text in r#"[\[\]{}":,=&%a1.e\\ -]{0,40}"#) {
            prop_assert!(parse(text.as_bytes()).map_or_else(|error| error.status == 400, |it| it.is_object() || it.is_array()));
        }
    }
}
