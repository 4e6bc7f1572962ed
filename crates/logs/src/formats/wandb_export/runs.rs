//! What the two kinds of export share: their rows, and the runs that are made of them.

use std::{borrow::Cow, collections::HashMap, sync::Arc};

use trainscape_store::{Log, Origin};

use crate::{decode::decoder::Output, formats::table::cells, limits};

/// A row's line number and its text.
pub type Row<'a> = (usize, &'a str);

/// Returns the rows that are not blank. A line break in quotes does not end one.
pub fn rows(text: &str) -> impl Iterator<Item = Row<'_>> + Clone {
    let mut rest = text;
    let mut next_line = 1;
    let all = std::iter::from_fn(move || {
        let mut is_quoted = false;
        let mut marks = memchr::memchr2_iter(b'"', b'\n', rest.as_bytes());
        let end = marks.find(|&at| {
            let is_quote = rest.as_bytes()[at] == b'"';
            is_quoted ^= is_quote;
            !is_quote && !is_quoted
        });
        let row;
        (row, rest) = rest.split_at(end.map_or(rest.len(), |end| end + 1));
        let line = next_line;
        next_line += row.matches('\n').count();
        (!row.is_empty()).then(|| (line, row.trim_end()))
    });
    all.filter(|(_, row)| !row.is_empty())
}

/// Returns a row's cells, if there are as many as the header has.
pub fn cells_of(row: &str, width: usize) -> Option<Vec<Cow<'_, str>>> {
    (row.len() <= limits::LINE_BYTES).then(|| cells::split(row, b','))?.filter(|cells| cells.len() == width)
}

pub struct Runs {
    /// Each log with its key, which is the same in each export that has the run.
    logs: Vec<(String, Log)>,
    indices: HashMap<String, usize>,
    /// The faults of the file. Its log stays empty.
    pub notes: Output,
}

impl Runs {
    pub fn new(origin: Arc<Origin>) -> Self {
        Self { logs: Vec::new(), indices: HashMap::new(), notes: Output::new(Log::new(origin)) }
    }

    pub fn origin(&self) -> &Arc<Origin> {
        &self.notes.log.origin
    }

    /// Finds or starts the run that comes after `namesakes` others of its name, and returns its index.
    pub fn index_of(&mut self, name: &str, namesakes: usize) -> usize {
        *self.indices.entry(format!("{name}\n{namesakes:06}")).or_insert_with_key(|key| {
            let mut log = Log::new(self.notes.log.origin.clone());
            log.identity.name = Some(name.to_owned());
            self.logs.push((key.clone(), log));
            self.logs.len() - 1
        })
    }

    pub fn log(&mut self, index: usize) -> &mut Log {
        &mut self.logs[index].1
    }

    pub fn logs(&self) -> impl Iterator<Item = (&str, &Log)> {
        self.logs.iter().map(|(key, log)| (key.as_str(), log))
    }

    /// Returns a row's cells, or reports the row.
    pub fn cells<'a>(&mut self, (line, row): Row<'a>, width: usize) -> Option<Vec<Cow<'a, str>>> {
        let cells = cells_of(row, width);
        if cells.is_none() {
            self.notes.report(|| {
                format!("line {line}: skipped, as it is too long or does not have the header's {width} cells")
            });
        }
        cells
    }

    pub fn flush(&mut self) {
        self.logs.iter_mut().for_each(|(_, log)| log.flush());
    }
}
