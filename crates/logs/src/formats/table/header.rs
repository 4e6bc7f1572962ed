//! Finds a table's header, and what each of its columns is for.

use std::{borrow::Cow, collections::HashMap};

use trainscape_store::TrackId;

use super::{
    cells::{self, BLANKS, DELIMITERS},
    number::{Cell, Numbers},
};
use crate::{
    decode::{rows::Rows, time::TimeKey},
    limits,
};

#[derive(Clone)]
pub struct Column {
    /// The name is empty for a column that is ignored, such as the index that pandas writes.
    pub name: String,
    /// Whether the column holds a metric. The step, a pure time and a nameless column do not.
    pub is_value: bool,
    pub track: Option<TrackId>,
    /// The line and the content of the column's first cell that was text.
    pub first_text: Option<(u64, String)>,
    pub has_reported_text: bool,
}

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
    pub columns: Vec<Column>,
    pub step: Option<usize>,
    /// The epoch's column, unless the epoch is the step.
    pub epoch: Option<usize>,
    /// The columns that may hold the time of day, the likeliest first.
    pub times: Vec<(TimeKey, usize)>,
    pub long_form: Option<LongForm>,
}

impl Header {
    /// A line of names of which one is a step key needs no row below it to be known for a header.
    pub fn with_step(text: &str, line: u64, rows: &Rows) -> Option<Self> {
        splittings(text)
            .map(|(delimiter, names)| Self::new(&names, delimiter, line, rows))
            .find(|header| header.step.is_some() && header.columns.len() > 1)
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

    fn new(names: &[Cow<'_, str>], delimiter: u8, line: u64, rows: &Rows) -> Self {
        let mut seen = HashMap::<&str, usize>::new();
        let mut columns = Vec::new();
        for name in &names[..width(names)] {
            // A name that comes again is numbered, as pandas does it.
            let earlier = seen.entry(name).and_modify(|count| *count += 1).or_default();
            let name = if *earlier == 0 || name.is_empty() { name.to_string() } else { format!("{name}.{earlier}") };
            let is_value = !name.is_empty() && !TimeKey::named(&name).is_some_and(TimeKey::is_time_alone);
            columns.push(Column { name, is_value, track: None, first_text: None, has_reported_text: false });
        }
        let best = |rank: &dyn Fn(&str) -> Option<usize>| {
            columns
                .iter()
                .enumerate()
                .filter_map(|(index, column)| Some((rank(&column.name)?, index)))
                .min()
                .map(|(_, index)| index)
        };
        let first_of = |names: &[&str]| best(&|name| names.iter().position(|known| known.eq_ignore_ascii_case(name)));
        let long_form = first_of(&["tag", "metric", "key", "name"]).zip(first_of(&["value"]));
        let long_form = long_form.map(|(tag, value)| LongForm { run: first_of(&["run"]), tag, value });
        let step = best(&|name| rows.step_rank(name));
        let epoch = first_of(&["epoch"]).filter(|&epoch| Some(epoch) != step);
        if let Some(step) = step {
            columns[step].is_value = false;
        }
        let mut times: Vec<_> = columns
            .iter()
            .enumerate()
            .filter_map(|(index, column)| Some((TimeKey::named(&column.name)?, index)))
            .collect();
        times.sort_unstable();
        Self { line, delimiter, columns, step, epoch, times, long_form }
    }

    pub fn has_names_of(&self, other: &Self) -> bool {
        self.columns.iter().map(|column| &column.name).eq(other.columns.iter().map(|column| &column.name))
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
