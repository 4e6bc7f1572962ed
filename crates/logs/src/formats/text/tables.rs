//! Reads the tables that are printed among other lines: boxes of keys and values, and columns under a header.

use std::sync::Arc;

use super::{
    keys::{KeyId, Keys},
    number::{self, Number},
    record::{Form, Record},
    words::{self, Evidence, Split},
};
use crate::limits;

/// A header has at most this many columns.
const COLUMNS: usize = 256;

/// Says whether a line is only a table's border.
pub fn is_rule(line: &str) -> bool {
    line.len() >= 3 && line.bytes().all(|byte| matches!(byte, b'-' | b'=' | b'+' | b'|' | b' '))
}

/// Reads a cell that is one number, or a counter such as `3/10`.
pub fn cell_number(cell: &str) -> Option<(Number, Option<i64>)> {
    match number::wrapped(cell)? {
        (number, "") => Some((number, None)),
        (number, rest) => {
            number::total(rest).filter(|(_, rest)| rest.is_empty()).map(|(total, _)| (number, Some(total)))
        }
    }
}

/// Collects the rows of a box, as its step may be in any of them.
#[derive(Clone, Default)]
pub struct Boxes {
    record: Record,
    /// The heading above the indented keys, such as `rollout/`.
    section: String,
    /// Whether the last rule had a gap, as that of a box with no sides has.
    is_open_sided: bool,
    name: String,
}

impl Boxes {
    /// Takes a line if it is a row of a box, and says whether it was. `prefix` is what its logger's prefix says.
    pub fn take_row(&mut self, line: &str, prefix: &Record, keys: &mut Keys) -> bool {
        let Some((name, value)) = self.cells(line).filter(|_| self.record.pairs.len() < limits::COLUMNS) else {
            return false;
        };
        let is_indented = name.starts_with("  ");
        let name = name.trim_ascii();
        if name.is_empty() || is_rule(name) || cell_number(name).is_some() || name.contains([':', '=']) {
            return false;
        }
        if !is_indented {
            self.section.clear();
        }
        if value.is_empty() && name.ends_with('/') {
            self.section.push_str(name);
            return true;
        }
        let Some((number, total)) = cell_number(value) else { return !self.record.pairs.is_empty() };
        self.name.clone_from(&self.section);
        self.name.push_str(name);
        if let Some(id) = keys.id(&self.name) {
            self.record.form = Form::Box;
            self.record.wall_time = prefix.wall_time;
            self.record.rank = prefix.rank;
            self.record.key_split = None;
            self.record.add(keys, id, number, total, true);
        }
        true
    }

    fn cells<'a>(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let (name, value) = match line.strip_prefix('|').and_then(|line| line.strip_suffix('|')) {
            Some(inside) => inside.split_once('|').filter(|(_, value)| !value.contains('|'))?,
            None if self.is_open_sided => after_last_bar(line).rsplit_once("  ")?,
            None => return None,
        };
        Some((name, value.trim_ascii()))
    }

    /// Ends the box at a line that is no row of it, and returns what it held.
    pub fn close(&mut self, line: &str) -> Option<Record> {
        let rule = if line.ends_with('-') { after_last_bar(line) } else { "" };
        self.is_open_sided =
            self.record.pairs.is_empty() && is_rule(rule) && rule.split_ascii_whitespace().count() == 2;
        self.section.clear();
        (!self.record.pairs.is_empty()).then(|| std::mem::take(&mut self.record))
    }
}

/// Drops a prefix that ends in a bar, as rllab's does.
fn after_last_bar(line: &str) -> &str {
    line.rsplit('|').next().unwrap_or(line).trim_ascii_start()
}

/// The latest headers. That of the steps stays in force while others come and go, as those of evaluations do.
#[derive(Clone, Default)]
pub struct Columns {
    with_counter: Option<Header>,
    without_counter: Option<Header>,
}

#[derive(Clone)]
struct Header {
    text: Arc<str>,
    /// The ways to split the header, as a single space may be within a name or between two.
    readings: Arc<[Vec<KeyId>]>,
}

impl Columns {
    /// Takes a line if it is a header, and says whether it was.
    pub fn take_header(&mut self, line: &str, keys: &mut Keys) -> bool {
        if [&self.with_counter, &self.without_counter].into_iter().flatten().any(|header| *header.text == *line) {
            return true;
        }
        let has_gaps = line.contains(['|', '\t']) || line.contains("  ");
        let starts_with_counter = || {
            let first = line.split(' ').next().unwrap_or_default();
            ["epoch", "step", "iter", "iteration"].iter().any(|word| word.eq_ignore_ascii_case(first))
        };
        let is_names = || !line.contains([':', '=', ',', '"']) && !cells(line).any(number::starts_with_digit);
        if !(has_gaps || starts_with_counter()) || !is_names() || !(2..=COLUMNS).contains(&cells(line).count()) {
            return false;
        }
        if !cells(line).any(|name| words::evidence_in(name) != Evidence::None) {
            return false;
        }
        let wide = line.split(['|', '\t']).flat_map(|part| part.split("  ")).map(str::trim_ascii);
        let names = [wide.filter(|name| !name.is_empty()).collect::<Vec<_>>(), cells(line).collect()];
        let mut ids =
            |names: &Vec<&str>| names.iter().map(|name| keys.id(column_name(name))).collect::<Option<Vec<_>>>();
        let header = Header { text: line.into(), readings: names.iter().filter_map(&mut ids).collect() };
        let has_counter = header.readings.iter().flatten().any(|&id| keys[id].is_counter());
        *(if has_counter { &mut self.with_counter } else { &mut self.without_counter }) = Some(header);
        true
    }

    /// Replaces the numbers of `record` if the line is a row under a header, and says whether it was.
    pub fn take_row(&self, line: &str, keys: &Keys, record: &mut Record) -> bool {
        if self.with_counter.is_none() && self.without_counter.is_none() {
            return false;
        }
        // The row for all classes is the evaluation's result, and those of single classes are left out.
        let is_total = cells(line).next() == Some("all");
        let is_value =
            |cell: &str| number::starts_with_digit(cell) || cell_number(cell).is_some() || matches!(cell, "-" | "None");
        if !cells(line).skip(usize::from(is_total)).all(is_value) {
            return false;
        }
        let count = cells(line).count();
        let headers = [self.with_counter.as_ref().filter(|_| !is_total), self.without_counter.as_ref()];
        let mut readings = headers.into_iter().flatten().flat_map(|header| header.readings.iter());
        let Some(ids) = readings.find(|ids| ids.len() == count) else { return false };
        let label = is_total.then_some(Split::Evaluation("val"));
        *record = Record { wall_time: record.wall_time, rank: record.rank, label, ..Record::default() };
        for (&id, cell) in ids.iter().zip(cells(line)) {
            if let Some((number, total)) = cell_number(cell) {
                record.key_split = None;
                record.add(keys, id, number, total, true);
            }
        }
        true
    }
}

fn cells(line: &str) -> impl Iterator<Item = &str> {
    line.split([' ', '\t', '|']).filter(|cell| !cell.is_empty())
}

/// Drops a bracket that spans several columns, as in `Box(P  R  mAP50)`, and spells out the counters of a narrow table.
fn column_name(cell: &str) -> &str {
    match (cell.split_once('('), cell.strip_suffix(')')) {
        _ if cell == "#" => "step",
        _ if cell == "E" => "epoch",
        (Some((_, name)), None) | (None, Some(name)) => name,
        _ => cell,
    }
}
