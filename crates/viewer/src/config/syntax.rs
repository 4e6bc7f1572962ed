//! JSON as people write it, parsed into values that remember where they stood.

use std::fmt::Debug;

use jsonc_parser::{
    CollectOptions, ParseOptions, ast,
    common::Ranged as _,
    errors::{ParseError, ParseErrorKind},
};

#[derive(Clone, Debug, PartialEq)]
pub struct Json {
    /// The offset at which the value starts, in bytes.
    pub offset: usize,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Null,
    Bool(bool),
    Number(f64),
    /// The text as written between the quotes, since what a backslash means depends on whether it is a path.
    String(String),
    Array(Vec<Json>),
    Object(Vec<Member>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub key: String,
    pub key_offset: usize,
    pub value: Json,
}

impl Json {
    /// Returns a member by its key, or an element by its index.
    pub fn get(&self, key: &str) -> Option<&Self> {
        match &self.kind {
            Kind::Object(members) => members.iter().rfind(|member| member.key == key).map(|member| &member.value),
            Kind::Array(elements) => elements.get(key.parse::<usize>().ok()?),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<String> {
        if let Kind::String(written) = &self.kind { Some(unescape(written, Backslash::Escapes)) } else { None }
    }

    pub fn to_value(&self) -> serde_json::Value {
        match &self.kind {
            Kind::Null => serde_json::Value::Null,
            Kind::Bool(flag) => (*flag).into(),
            Kind::Number(number) if number.fract() == 0.0 && number.abs() < 9e15 => (*number as i64).into(),
            Kind::Number(number) => (*number).into(),
            Kind::String(_) => self.text().into(),
            Kind::Array(elements) => elements.iter().map(Self::to_value).collect(),
            Kind::Object(members) => {
                members.iter().map(|member| (member.key.clone(), member.value.to_value())).collect()
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Backslash {
    /// A backslash escapes as in JSON, but a backslash that starts no escape stands for itself.
    Escapes,
    /// `C:\new\runs` has no line break in it. Only `\\`, `\/`, `\"` and a `\uXXXX` beyond ASCII are escapes.
    SeparatesFolders,
}

pub fn unescape(written: &str, backslash: Backslash) -> String {
    let mut units: Vec<u16> = Vec::new();
    let mut rest = written;
    while let Some((before, after)) = rest.split_once('\\') {
        units.extend(before.encode_utf16());
        let hex = after.get(1..5).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let code = hex.and_then(|digits| u16::from_str_radix(digits, 16).ok());
        let (unit, len) = match (after.bytes().next(), code, backslash) {
            (Some(same @ (b'\\' | b'/' | b'"')), ..) => (same.into(), 1),
            (Some(b'u'), Some(code), _) if code > 0x7f || backslash == Backslash::Escapes => (code, 5),
            (Some(b'n'), _, Backslash::Escapes) => (b'\n'.into(), 1),
            (Some(b'r'), _, Backslash::Escapes) => (b'\r'.into(), 1),
            (Some(b't'), _, Backslash::Escapes) => (b'\t'.into(), 1),
            (Some(b'b'), _, Backslash::Escapes) => (0x08, 1),
            (Some(b'f'), _, Backslash::Escapes) => (0x0c, 1),
            _ => (b'\\'.into(), 0),
        };
        units.push(unit);
        rest = &after[len..];
    }
    units.extend(rest.encode_utf16());
    String::from_utf16_lossy(&units)
}

/// Where a syntax error is, and what to do about it.
pub type SyntaxError = (usize, String);

const MAX_DEPTH: usize = 64;

pub fn parse(text: &str) -> Result<Json, SyntaxError> {
    let options = ParseOptions {
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_non_finite_numbers: false,
        ..ParseOptions::default()
    };
    let masked = mask_strings(text)?;
    let parsed = jsonc_parser::parse_to_ast(&masked, &CollectOptions::default(), &options);
    let value = parsed.map_err(|error| explain(&error, text))?.value;
    convert(&value.ok_or((0, "the file is empty; the least that it can hold is {}".to_owned()))?, text)
}

/// Blanks the insides of strings, so that the parser meets no backslash and every offset stays as it is. On the
/// way it refuses nesting that the parser would recurse too deep for.
fn mask_strings(text: &str) -> Result<String, SyntaxError> {
    let mut masked = String::with_capacity(text.len());
    let mut depth = 0_usize;
    while let Some(next) = text[masked.len()..].chars().next() {
        let rest = &text[masked.len()..];
        let through = |end: &str| rest[2..].find(end).map_or(rest, |index| &rest[..2 + index + end.len()]);
        match next {
            '/' if rest.starts_with("//") => masked.push_str(through("\n")),
            '/' if rest.starts_with("/*") => masked.push_str(through("*/")),
            '"' => {
                let len = string_len(&rest[1..])
                    .ok_or((masked.len(), "this text has no closing quote on its line; add \"".to_owned()))?;
                masked.extend(std::iter::once('"').chain(std::iter::repeat_n('_', len)).chain(['"']));
            }
            '[' | '{' if depth == MAX_DEPTH => {
                return Err((masked.len(), format!("nested more than {MAX_DEPTH} deep")));
            }
            _ => {
                depth = depth.saturating_add_signed(
                    isize::from(matches!(next, '[' | '{')) - isize::from(matches!(next, ']' | '}')),
                );
                masked.push(next);
            }
        }
    }
    Ok(masked)
}

/// Returns the offset of the closing quote, if it is on this line. A Windows folder may end in a backslash, as in `"D:\runs\"`.
fn string_len(rest: &str) -> Option<usize> {
    let bytes = rest.as_bytes();
    let has_quote_on_line = |after: &[u8]| after.iter().find(|byte| b"\"\n\r".contains(byte)) == Some(&b'"');
    let mut is_windows_path =
        matches!(bytes, [_, b':', b'\\', next, ..] | [b'.' | b'~', b'\\', next, ..] if next.is_ascii_alphanumeric());
    let mut index = 0;
    loop {
        match bytes.get(index..)? {
            [] | [b'\n' | b'\r', ..] => return None,
            [b'"', ..] => return Some(index),
            [b'\\', b'"', after @ ..] if is_windows_path || !has_quote_on_line(after) => return Some(index + 1),
            [b'\\', b'"' | b'\\', ..] => index += 2,
            [b'\\', escape, ..] => {
                is_windows_path |= !b"/bfnrtu".contains(escape);
                index += 1;
            }
            _ => index += 1,
        }
    }
}

fn convert(value: &ast::Value<'_>, text: &str) -> Result<Json, SyntaxError> {
    let offset = value.start();
    let written = |string: &ast::StringLit<'_>| &text[string.start() + 1..string.end() - 1];
    let member = |property: &ast::ObjectProp<'_>| {
        let key = match &property.name {
            ast::ObjectPropName::String(string) => unescape(written(string), Backslash::Escapes),
            ast::ObjectPropName::Word(word) => word.value.to_owned(),
        };
        Ok(Member { key, key_offset: property.start(), value: convert(&property.value, text)? })
    };
    let kind = match value {
        ast::Value::NullKeyword(_) => Kind::Null,
        ast::Value::BooleanLit(flag) => Kind::Bool(flag.value),
        ast::Value::NumberLit(number) => {
            let parsed = number.value.parse::<f64>().ok().filter(|parsed| (*parsed as f32).is_finite());
            Kind::Number(parsed.ok_or_else(|| (offset, format!("{} is too large a number", number.value)))?)
        }
        ast::Value::StringLit(string) => Kind::String(written(string).to_owned()),
        ast::Value::Array(array) => {
            Kind::Array(array.elements.iter().map(|it| convert(it, text)).collect::<Result<_, _>>()?)
        }
        ast::Value::Object(object) => {
            Kind::Object(object.properties.iter().map(member).collect::<Result<_, SyntaxError>>()?)
        }
    };
    Ok(Json { offset, kind })
}

fn explain(error: &ParseError, text: &str) -> SyntaxError {
    let offset = text.floor_char_boundary(error.range().start);
    let rest = &text[offset..];
    let word = rest.split(|it: char| !it.is_alphanumeric()).next().unwrap_or_default();
    let message = match (error.kind(), rest.chars().next()) {
        (_, Some('“' | '”' | '„' | '‘' | '’')) => "this is a typographic quote; replace it with \"",
        (_, Some('#')) => "# starts no comment here; use //",
        (ParseErrorKind::SingleQuotedStringsNotAllowed, _) | (_, Some('\'')) => {
            "text needs double quotes; replace ' with \""
        }
        (ParseErrorKind::ExpectedComma, _) => "a comma is missing here; add one",
        (ParseErrorKind::ExpectedColonAfterObjectKey, _) if follows_decimal_comma(&text[..offset]) => {
            "decimals need a point; write 1.5 and not 1,5"
        }
        (ParseErrorKind::ExpectedColonAfterObjectKey, _) => "a key needs a colon after it; write \"key\": value",
        (ParseErrorKind::ExpectedObjectValue, _) => "a key needs a value; add one or remove the key",
        (ParseErrorKind::UnexpectedComma, _) | (_, Some(',')) => "nothing comes before this comma; remove it",
        (ParseErrorKind::UnterminatedObject, _) => "this { is never closed; add a }",
        (ParseErrorKind::UnterminatedArray, _) => "this [ is never closed; add a ]",
        (ParseErrorKind::UnterminatedCommentBlock, _) => "this comment is never closed; add */",
        (ParseErrorKind::MultipleRootJsonValues, _) => "there is more after the closing }; put all keys inside one { }",
        (_, Some('}' | ']')) => "this bracket does not fit here; look for a missing value or bracket before it",
        _ if matches!(word, "True" | "False" | "None") => "write true, false or null, in lower case",
        _ if matches!(word, "NaN" | "Infinity") => "only finite numbers can stand here; write one",
        (_, Some('`')) => "this is Markdown's code fence; remove it",
        (ParseErrorKind::UnexpectedWord, _) => "text needs quotes; put \" around it",
        (kind, _) => {
            return (
                offset,
                format!("{}; this is not valid JSON, so correct or remove it", kind.to_string().to_lowercase()),
            );
        }
    };
    (offset, message.to_owned())
}

fn follows_decimal_comma(before: &str) -> bool {
    let is_digit = |character: char| character.is_ascii_digit();
    before.trim_end().trim_end_matches(is_digit).strip_suffix(',').is_some_and(|whole| whole.ends_with(is_digit))
}
