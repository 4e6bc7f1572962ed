//! Reads the lines that the user's regular expressions match.

use std::sync::Arc;

use regex_lite::{Captures, Regex};

use super::{
    keys::Keys,
    record::{Form, Record},
    tables::cell_number,
    words::Word,
};

#[derive(Clone)]
pub struct Patterns {
    expressions: Arc<[Regex]>,
    /// Why each of the others could not be compiled.
    pub errors: Arc<[String]>,
}

impl Patterns {
    pub fn new(patterns: &[String]) -> Self {
        let mut expressions = Vec::new();
        let mut errors = Vec::new();
        for (index, pattern) in patterns.iter().enumerate() {
            match Regex::new(pattern) {
                Ok(expression) => expressions.push(expression),
                Err(error) => errors.push(format!("logs.patterns[{index}] was not used: {error}")),
            }
        }
        Self { expressions: expressions.into(), errors: errors.into() }
    }

    pub fn is_match(&self, line: &str) -> bool {
        self.expressions.iter().any(|expression| expression.is_match(line))
    }

    /// Adds every match of every pattern to `record`, and says whether there was one.
    pub fn read(&self, line: &str, keys: &mut Keys, record: &mut Record) -> bool {
        for expression in self.expressions.iter() {
            for captures in expression.captures_iter(line) {
                record.form = Form::Pattern;
                read_match(expression, &captures, keys, record);
            }
        }
        record.form == Form::Pattern
    }
}

fn read_match(expression: &Regex, captures: &Captures<'_>, keys: &mut Keys, record: &mut Record) {
    let text_of = |group: &str| captures.name(group).map(|found| found.as_str().trim());
    let metric = text_of("key").or_else(|| text_of("tag"));
    record.label = text_of("split").and_then(|word| Word::of(word).split()).or(record.label);
    for group in expression.capture_names().flatten().filter(|group| !matches!(*group, "key" | "tag" | "split")) {
        let name = metric.filter(|_| group == "value").unwrap_or(group);
        if let Some((number, total)) = text_of(group).and_then(cell_number)
            && let Some(id) = keys.id(name)
        {
            record.key_split = None;
            record.add(keys, id, number, total, true);
        }
    }
}
