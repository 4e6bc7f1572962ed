//! Collects the settings that a trainer prints ahead of its first step.

use std::{collections::BTreeMap, sync::Arc};

use trainscape_store::{Hparam, Log};

use super::{
    dict::{self, split_item, unquoted},
    keys::Keys,
    number,
    record::{Form, Record},
};
use crate::limits;

/// The settings reach the log only with its first point, since a file with no metrics is no training's.
#[derive(Clone, Default)]
pub struct Settings {
    values: Arc<BTreeMap<String, Hparam>>,
    /// The number of values so far, with those that were replaced.
    count: usize,
}

impl Settings {
    /// Takes the settings of a line, given what the scanner has made of it.
    pub fn take(&mut self, line: &str, record: &Record, keys: &Keys) {
        if self.count > limits::CONSOLE_SETTINGS {
            return;
        }
        match record.form {
            Form::Dict => {
                let text = line.find('{').map_or("", |start| &line[start..]);
                dict::walk(text, &mut String::new(), &mut |name, value| self.set_text(name, value));
            }
            Form::Settings => self.take_list(line.split_once('(').map_or("", |(_, arguments)| arguments)),
            Form::Line if is_code_or_error(line) => {}
            Form::Line | Form::Box => {
                if let Some((name, value)) = line.strip_prefix("--").and_then(|option| option.split_once(' ')) {
                    self.take_list(&format!("{name}={value}"));
                }
                self.take_list(line.trim_start_matches(['-', '*', '>', '|', ' ']));
                // A long seed keeps its digits only as text.
                for pair in record.values(keys).filter(|pair| pair.is_explicit && pair.number.value.abs() < 9e15) {
                    let scale = if pair.number.scale >= 1e3 { pair.number.scale } else { 1.0 };
                    self.set(&keys[pair.key].name, Hparam::Number(pair.number.value * scale));
                }
            }
            _ => {}
        }
    }

    /// Takes `name: value`, `name=value` or `name ..... value`, with commas between several.
    fn take_list(&mut self, mut text: &str) {
        while let Some((name, rest)) = split_name(text) {
            let (value, rest) = split_item(rest, b',');
            // A value of several bare words is a message, as in `warning: no GPU found`.
            if !value.contains([' ', '\t']) || value.starts_with(['\'', '"', '[', '(']) {
                self.set_text(name, value);
            }
            text = rest.strip_prefix(',').unwrap_or_default().trim_ascii_start();
        }
    }

    fn set_text(&mut self, name: &str, text: &str) {
        let value = match text {
            "" => return,
            "True" | "true" => Hparam::Flag(true),
            "False" | "false" => Hparam::Flag(false),
            "None" | "null" => Hparam::Null,
            _ if text.len() > limits::KEY_BYTES || text.ends_with(['{', '[', '(']) => return,
            _ => Hparam::of_word(unquoted(text).to_owned()),
        };
        self.set(name, value);
    }

    fn set(&mut self, name: &str, value: Hparam) {
        self.count += 1;
        if self.count <= limits::CONSOLE_SETTINGS && name.len() <= limits::KEY_BYTES {
            Arc::make_mut(&mut self.values).insert(name.to_owned(), value);
        }
    }

    pub fn get(&self, name: &str) -> Option<&Hparam> {
        self.values.get(name)
    }

    pub fn write(&self, log: &mut Log) {
        log.hparams.extend(self.values.iter().map(|(name, value)| (name.clone(), value.clone())));
        if self.count > limits::CONSOLE_SETTINGS {
            log.metadata.remark(format!("only the first {} settings were kept", limits::CONSOLE_SETTINGS));
        }
    }
}

/// Says whether a line is one that a traceback has, such as `self.net = build(args)` or `KeyError: 'lr'`.
fn is_code_or_error(line: &str) -> bool {
    let first = line.split([' ', ':']).next().unwrap_or_default();
    let is_call = line.split_once(" = ").is_some_and(|(_, value)| value.ends_with(')') && !value.starts_with('('));
    is_call || first.starts_with("self.") || ["Error", "Exception", "Warning"].iter().any(|end| first.ends_with(end))
}

/// Splits off a name with no spaces in it, and what ties it to its value.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start_matches(['\'', '"']);
    let len = text.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || b"_-./".contains(&byte)).count();
    let name = text[..len].trim_end_matches('.');
    let rest = number::skip_blanks(text[name.len()..].trim_start_matches(['\'', '"']));
    let value = match rest.as_bytes() {
        [b'.', b'.', b'.', ..] if text[name.len()..].starts_with(' ') => rest.trim_start_matches('.'),
        [b':', b' ' | b'\t', ..] | [b'=', ..] => &rest[1..],
        _ => return None,
    };
    name.starts_with(|first: char| first.is_ascii_alphabetic()).then_some((name, value))
}
