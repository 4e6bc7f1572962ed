//! Finds a table's header, and what each of its columns is for.

use std::{borrow::Cow, collections::HashMap};

use super::{
    cells::{self, BLANKS, DELIMITERS},
    number::Numbers,
};
use crate::{
    decode::{
        rows::{Cell, LONG_FORM_TAGS, LONG_FORM_VALUE, Rows},
        words::names_metric,
    },
    limits,
};

/// The columns of a table in which each row is one value of any metric.
#[derive(Clone, Copy)]
pub struct LongForm {
    pub run: Option<usize>,
    pub tag: usize,
    pub value: usize,
}

#[derive(Clone)]
pub struct Header {
    pub line: u64,
    pub delimiter: u8,
    /// The name is empty for a column that is ignored, such as the index that pandas writes.
    pub names: Vec<String>,
    /// The column whose name is the likeliest for a step.
    pub step: Option<usize>,
    /// Whether that name is enough to go by.
    pub has_usual_step: bool,
    pub long_form: Option<LongForm>,
}

impl Header {
    /// A line of names of which one is a step key needs no row below it to be known for a header.
    pub fn with_step(text: &str, line: u64, rows: &Rows) -> Option<Self> {
        let is_header = |header: &Self| {
            // Prose and settings have words such as "it" and "batch" too.
            let is_likely = || header.delimiter != BLANKS && header.names.iter().any(|name| names_metric(name));
            header.step.is_some() && header.names.len() > 1 && (header.has_usual_step || is_likely())
        };
        splittings(text).map(|(delimiter, names)| Self::new(&names, delimiter, line, rows)).find(is_header)
    }

    /// Recognises a header without a step key by the row of numbers below it, which has as many cells.
    pub fn above(text: &str, line: u64, row: &str, rows: &Rows) -> Option<Self> {
        let fits = |(delimiter, names): &(u8, Vec<Cow<'_, str>>)| {
            let cells = cells::split(row, *delimiter).unwrap_or_default();
            let numbers = cells.iter().zip(names).filter(|(cell, name)| is_number(cell) && !name.is_empty()).count();
            let is_same_width = width(&cells) <= width(names) && cells.len() >= width(names);
            // A sentence above a line with a number in it is no table.
            is_same_width && numbers > if *delimiter == BLANKS { cells.len() / 2 } else { 0 }
        };
        splittings(text).find(fits).map(|(delimiter, names)| Self::new(&names, delimiter, line, rows))
    }

    fn new(cells: &[Cow<'_, str>], delimiter: u8, line: u64, rows: &Rows) -> Self {
        let mut seen = HashMap::<&str, usize>::new();
        let mut names = Vec::new();
        for name in &cells[..width(cells)] {
            // A name that comes again is numbered, as pandas does it.
            let earlier = seen.entry(name).and_modify(|count| *count += 1).or_default();
            names.push(if *earlier == 0 || name.is_empty() { name.to_string() } else { format!("{name}.{earlier}") });
        }
        let column_of = |known: &&str| names.iter().position(|name| name.eq_ignore_ascii_case(known));
        let long_form = LONG_FORM_TAGS.iter().find_map(column_of).zip(column_of(&LONG_FORM_VALUE));
        let long_form = long_form.map(|(tag, value)| LongForm { run: column_of(&"run"), tag, value });
        let steps = names.iter().enumerate().filter_map(|(column, name)| Some((column, rows.step_name(name)?)));
        let step = steps.min_by_key(|(_, name)| (!name.is_usual, name.rank));
        let has_usual_step = step.is_some_and(|(_, name)| name.is_usual);
        Self { line, delimiter, names, step: step.map(|(column, _)| column), has_usual_step, long_form }
    }
}

/// Counts the cells, less the empty ones that a spreadsheet adds at the end.
pub fn width(cells: &[Cow<'_, str>]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

fn is_number(cell: &str) -> bool {
    matches!(Numbers::default().read(cell), Cell::Number(_))
}

/// Returns the ways to split a line into names, the likeliest first.
fn splittings(text: &str) -> impl Iterator<Item = (u8, Vec<Cow<'_, str>>)> {
    // NumPy's `savetxt` writes its header as a comment.
    let text = text.trim_start_matches(['#', ' ']);
    let count = |delimiter: u8| memchr::memchr_iter(delimiter, text.as_bytes()).count();
    let is_usable = |&delimiter: &u8| (1..limits::COLUMNS).contains(&count(delimiter));
    let mut splittings: Vec<_> =
        DELIMITERS.into_iter().filter(is_usable).filter_map(|it| Some((it, cells::split(text, it)?))).collect();
    // Names with spaces or commas in them are common, so blanks come last, and otherwise the most cells win.
    splittings.sort_by_key(|(delimiter, names)| (*delimiter == BLANKS, std::cmp::Reverse(names.len())));
    if splittings.first().is_some_and(|(delimiter, names)| *delimiter != BLANKS && names.len() > 1) {
        splittings.retain(|(delimiter, names)| *delimiter != BLANKS && names.len() > 1);
    } else if DELIMITERS.into_iter().all(|delimiter| count(delimiter) < limits::COLUMNS) {
        // The line may be one column, whose numbers may have decimal commas.
        splittings.extend(cells::split(text, b';').map(|names| (b';', names)));
    }
    splittings.into_iter().filter(|(delimiter, names)| {
        let numbers = names.iter().filter(|name| is_number(name)).count();
        if *delimiter == BLANKS { numbers == 0 } else { 2 * numbers < width(names) }
    })
}
