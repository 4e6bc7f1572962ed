//! Reads a Python dict or a JSON object within a line.

use super::{
    keys::Keys,
    number::{self, skip_blanks},
    record::{Form, Record},
    words::Word,
};
use crate::limits;

/// The keys whose text may name the split of the whole dict.
const SPLIT_KEYS: [&str; 5] = ["mode", "phase", "split", "stage", "subset"];

pub fn starts_dict(text: &str) -> bool {
    text.strip_prefix('{').is_some_and(|rest| skip_blanks(rest).starts_with(['\'', '"']))
}

/// Calls `visit` with each key of the dict that `text` starts with, and with the text of its value. Nested keys are
/// joined with dots in `path`. It returns what follows the dict, or `None` if the dict is cut off or nested too deep.
pub fn walk<'a>(text: &'a str, path: &mut String, visit: &mut impl FnMut(&str, &'a str)) -> Option<&'a str> {
    path.clear();
    walk_members(text, path, 0, visit)
}

fn walk_members<'a>(
    text: &'a str,
    path: &mut String,
    depth: usize,
    visit: &mut impl FnMut(&str, &'a str),
) -> Option<&'a str> {
    let parent_len = path.len();
    let mut rest = text.strip_prefix('{').filter(|_| depth < limits::NESTING)?;
    loop {
        rest = skip_blanks(rest);
        if let Some(after) = rest.strip_prefix('}') {
            return Some(after);
        }
        let (key, after) = split_item(rest, b':');
        path.truncate(parent_len);
        path.push_str(if parent_len == 0 { "" } else { "." });
        path.push_str(unquoted(key));
        rest = skip_blanks(after.strip_prefix(':')?);
        if starts_dict(rest) {
            rest = skip_blanks(walk_members(rest, path, depth + 1, visit)?);
        } else {
            let (value, after) = split_item(rest, b',');
            rest = Some(after).filter(|after| !after.is_empty())?;
            visit(path, value);
        }
        rest = rest.strip_prefix(',').unwrap_or(rest);
    }
}

/// Splits `text` ahead of the first `delimiter` or closing bracket that is outside all quotes and brackets.
pub fn split_item(text: &str, delimiter: u8) -> (&str, &str) {
    let mut depth = 0_usize;
    let mut quote = None;
    let mut is_escaped = false;
    let is_end = |byte: u8| {
        match (quote, byte) {
            _ if is_escaped => is_escaped = false,
            (Some(_), b'\\') => is_escaped = true,
            (Some(open), _) => quote = quote.filter(|_| byte != open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') if depth == 0 => return true,
            (None, b')' | b']' | b'}') => depth -= 1,
            (None, _) => return byte == delimiter && depth == 0,
        }
        false
    };
    let (item, rest) = text.split_at(text.bytes().position(is_end).unwrap_or(text.len()));
    (item.trim_ascii(), rest)
}

pub fn unquoted(text: &str) -> &str {
    text.strip_prefix(['\'', '"']).and_then(|inner| inner.strip_suffix(['\'', '"'])).unwrap_or(text)
}

/// Adds the numbers of a dict to a record, and returns what follows the dict.
pub fn read<'a>(text: &'a str, path: &mut String, keys: &mut Keys, record: &mut Record) -> Option<&'a str> {
    let mut split = None;
    let rest = walk(text, path, &mut |name, value| {
        let fraction = || {
            let (number, rest) = number::number(unquoted(value))?;
            Some((number, Some(number::total(rest)?.0)))
        };
        let whole = number::wrapped(value).filter(|(_, rest)| matches!(*rest, "" | "."));
        match whole.map(|(number, _)| (number, None)).or_else(fraction) {
            Some((number, total)) => {
                if let Some(id) = keys.id(name) {
                    record.add(keys, id, number, total, true);
                }
            }
            None if SPLIT_KEYS.contains(&name) => split = Word::of(unquoted(value)).split(),
            None => record.wall_time = record.wall_time.or_else(|| Some(number::timestamp(unquoted(value))?.0)),
        }
    });
    if let Some(split) = split {
        record.set_split(keys, split);
    }
    if record.form == Form::Line {
        record.form = Form::Dict;
    }
    rest
}
