//! Turns the lines of a table into points.

use std::borrow::Cow;

use trainscape_base::text;
use trainscape_store::{Hparam, Kind, Point, Step};

use super::{
    cells,
    header::{Column, Header, LongForm, width},
    number::{Cell, Numbers},
};
use crate::{
    decode::{
        decoder::Output,
        lines::{Line, LineParser},
        rows::Rows,
        sniff_stats::SniffStats,
        time::TimeKey,
    },
    limits,
};

/// Beyond this, only a step's text has every digit.
const LARGEST_EXACT_STEP: f64 = 9e15;

#[derive(Clone)]
pub struct TableParser {
    rows: Rows,
    numbers: Numbers,
    /// Lines before this one are a preamble, however much like a table they look. It is kept when starting over.
    first_line: u64,
    header: Option<Header>,
    /// The last line, which may turn out to be the header, for as long as there is none.
    previous: Option<(u64, String)>,
    /// A row so far, with its first line, when a line ended inside quotes.
    open_row: Option<(u64, String)>,
    /// What each cell of the current row is.
    row_cells: Vec<Cell>,
}

impl TableParser {
    pub fn new(rows: Rows) -> Self {
        Self {
            rows,
            numbers: Numbers::default(),
            first_line: 0,
            header: None,
            previous: None,
            open_row: None,
            row_cells: Vec::new(),
        }
    }

    fn set_header(&mut self, header: Header) {
        self.numbers.note_delimiter(header.delimiter);
        self.header = Some(header);
    }

    /// Says whether `line` is the first row below a header that it revealed.
    fn seek_header(&mut self, line: Line<'_>) -> bool {
        if let Some(header) = Header::with_step(line.text, line.number, &self.rows) {
            self.set_header(header);
            return false;
        }
        let above = self.previous.replace((line.number, line.text.to_owned()));
        above
            .and_then(|(number, above)| Header::above(&above, number, line.text, &self.rows))
            .map(|header| self.set_header(header))
            .is_some()
    }

    /// Deals with a line of words, and says whether it was a header: the same again, as Keras writes on resuming,
    /// or another.
    fn take_new_header(&mut self, line: Line<'_>, output: &mut Output) -> bool {
        let Some(old) = &self.header else { return false };
        let Some(new) = Header::with_step(line.text, line.number, &self.rows) else { return false };
        let step_name = |header: &Header| header.step.map(|step| header.columns[step].name.to_lowercase());
        match old.step {
            _ if new.has_names_of(old) => {}
            // What passed for a table was settings above the real one.
            None if !line.may_be_cut => {
                self.first_line = line.number;
                output.should_start_over = true;
            }
            Some(_) if self.rows.sniff_stats().rows == 0 || step_name(old) == step_name(&new) => self.set_header(new),
            _ => return false,
        }
        true
    }

    /// Does the work of [`Self::take_row`] faster, for a whole row of plain numbers. Says whether the line was such a
    /// row.
    #[inline]
    fn take_plain_row(&mut self, line: Line<'_>, output: &mut Output) -> bool {
        let Some(header) = self.header.as_ref().filter(|header| header.delimiter != cells::BLANKS) else {
            return false;
        };
        let is_plain = !line.may_be_cut
            && self.open_row.is_none()
            && self.numbers.read_plain_row(line.text, header.delimiter, &mut self.row_cells);
        let step_cell = match header.step.map(|step| self.row_cells.get(step)) {
            _ if !is_plain || self.row_cells.len() != header.columns.len() => return false,
            Some(Some(&cell @ Cell::Number(step))) if step.abs() <= LARGEST_EXACT_STEP => cell,
            None if self.row_cells.iter().any(|cell| *cell != Cell::Empty) => Cell::Empty,
            _ => return false,
        };
        self.take_values(line, &[], step_cell, output);
        true
    }

    fn take_row(&mut self, line: Line<'_>, cells: &[Cow<'_, str>], output: &mut Output) {
        let Some(header) = &mut self.header else { return };
        self.row_cells.clear();
        self.row_cells.extend(cells.iter().map(|cell| self.numbers.read(cell)));
        let count = width(cells);
        let expected = header.columns.len();
        let step_cell =
            header.step.map_or(Cell::Empty, |step| self.row_cells.get(step).copied().unwrap_or(Cell::Empty));
        let has_numbers = self.row_cells.iter().any(|cell| matches!(cell, Cell::Number(_)));
        let is_own_header = || cells.iter().zip(&header.columns).all(|(cell, column)| *cell == column.name);

        let fault = match step_cell {
            // Even a row that is skipped is evidence. One that may be cut off has to pass the checks first.
            _ if !line.may_be_cut && self.numbers.has_guessed_wrong() => return output.should_start_over = true,
            _ if count == 0 || line.text.starts_with('#') || (count == expected && is_own_header()) => return,
            Cell::Text => {
                format!("its step, \"{}\", is not a number", text::shorten(&cells[header.step.unwrap_or(0)], 30))
            }
            _ if self.row_cells[0] == Cell::Text && header.long_form.is_none() && is_totals_label(&cells[0]) => {
                "it sums up the rows above it".to_owned()
            }
            _ if count > expected => format!(
                "it has {count} cells, and the header on line {} has {expected}. If commas are for decimals too, save the file with semicolons",
                header.line
            ),
            _ if line.may_be_cut && cells.len() < expected => "it is cut off".to_owned(),
            _ if !has_numbers && self.row_cells.contains(&Cell::Text) => "it has no number".to_owned(),
            _ if line.may_be_cut && self.numbers.has_guessed_wrong() => return output.should_start_over = true,
            _ => return self.take_values(line, cells, step_cell, output),
        };
        // Words between the header and the first row are units, or a rule.
        let is_subheading = !has_numbers && self.rows.sniff_stats().rows == 0;
        if !self.take_new_header(line, output) && !is_subheading {
            output.report(|| format!("line {}: skipped, as {fault}", line.number));
        }
    }

    /// Takes the row in `row_cells`. Its `cells` are needed only for text, and for huge steps.
    fn take_values(&mut self, line: Line<'_>, cells: &[Cow<'_, str>], step_cell: Cell, output: &mut Output) {
        let Some(header) = &mut self.header else { return };
        let place = || format!("line {}", line.number);
        let step = match (header.step, step_cell) {
            (None, _) => self.rows.numbered(),
            (Some(column), Cell::Number(number)) => {
                let exact = (number.abs() > LARGEST_EXACT_STEP).then(|| cells[column].parse().ok().map(Step)).flatten();
                let Some(step) = exact.or_else(|| self.rows.step_from(number, &place, output)) else {
                    return output.report(|| format!("{}: skipped, as its step, {number:?}, is out of range", place()));
                };
                if line.may_be_cut && column + 1 == cells.len() && self.rows.is_before_last(step) {
                    return output.report(String::new);
                }
                self.rows.stepped(Some(step))
            }
            (Some(_), _) => self.rows.stepped(None),
        };
        if let Some((step, &Cell::Number(epoch))) = step.zip(header.epoch.and_then(|epoch| self.row_cells.get(epoch))) {
            self.rows.note_epoch(step, epoch, &place, output);
        }
        let time_in = |&(key, column): &(TimeKey, usize)| match self.row_cells.get(column)? {
            Cell::Number(number) => key.seconds_in(*number),
            Cell::Text => self.rows.time_from(&cells[column], &place, output),
            Cell::Empty => None,
        };
        let wall_time = header.times.iter().find_map(time_in).unwrap_or(f64::NAN);

        if let (Some(form), Some(step)) =
            (header.long_form.filter(|form| self.row_cells.get(form.tag) == Some(&Cell::Text)), step)
        {
            match self.row_cells.get(form.value) {
                Some(&Cell::Number(value)) => {
                    output.log.add(Kind::Scalar, &long_tag(form, cells), Point { step, wall_time, value });
                }
                Some(Cell::Text) => output.report(|| format!("{}: skipped, as its value is not a number", place())),
                _ => {}
            }
            return;
        }

        let row_cells = header.columns.iter_mut().zip(&self.row_cells).enumerate();
        for (index, (column, &cell)) in row_cells.filter(|(_, (column, _))| column.is_value) {
            match (cell, step) {
                (Cell::Empty, _) => continue,
                (Cell::Number(value), Some(step)) => {
                    let track = *column.track.get_or_insert_with(|| output.log.track(Kind::Scalar, &column.name));
                    output.log.push(track, Point { step, wall_time, value });
                }
                (Cell::Text, Some(_)) => {
                    _ = column.first_text.get_or_insert_with(|| (line.number, text::shorten(&cells[index], 30)));
                }
                (Cell::Number(value), None) => {
                    self.rows.set_hparam(&column.name, Hparam::Number(value), &place, output);
                }
                (Cell::Text, None) => {
                    self.rows.set_hparam(&column.name, Hparam::Text(cells[index].to_string()), &place, output);
                }
            }
            if column.first_text.is_some() {
                report_text_among_numbers(column, output);
            }
        }
    }
}

/// Says whether a cell is the label that a person writes beside a row of totals.
fn is_totals_label(cell: &str) -> bool {
    ["total", "totals", "sum", "average"].iter().any(|label| label.eq_ignore_ascii_case(cell.trim_end_matches(':')))
}

fn long_tag<'a>(form: LongForm, cells: &'a [Cow<'_, str>]) -> Cow<'a, str> {
    match form.run.and_then(|run| cells.get(run)).filter(|run| !matches!(&***run, "" | ".")) {
        Some(run) => format!("{run}/{}", cells[form.tag]).into(),
        None => Cow::from(&*cells[form.tag]),
    }
}

/// Reports a column that has both text and numbers. It does so once, whichever of the two came first.
fn report_text_among_numbers(column: &mut Column, output: &mut Output) {
    if let Some((line, cell)) =
        column.first_text.as_ref().filter(|_| column.track.is_some() && !column.has_reported_text)
    {
        output.report(|| {
            format!(
                "line {line}: \"{cell}\" in the column \"{}\" is not a number; such cells were skipped",
                column.name
            )
        });
        column.has_reported_text = true;
    }
}

impl LineParser for TableParser {
    fn parse(&mut self, line: Line<'_>, output: &mut Output) {
        if self.take_plain_row(line, output) {
            return;
        }
        let is_blank = self.open_row.is_none() && line.text.trim_start_matches([',', ';', '\t', ' ']).is_empty();
        if is_blank || line.number < self.first_line {
            return;
        }
        if self.header.is_none()
            && line.text.len() > limits::COLUMNS
            && line.text.split([',', ';', '\t']).count() > limits::COLUMNS
        {
            return output.report(|| {
                format!("line {}: skipped, as it has more than {} columns", line.number, text::grouped(limits::COLUMNS))
            });
        }
        if self.header.is_none() && !self.seek_header(line) {
            return;
        }
        let Some(&Header { delimiter, step, ref columns, .. }) = self.header.as_ref() else { return };
        let alone = cells::split(line.text, delimiter);

        if let Some((number, mut row)) = self.open_row.take() {
            // A stray quote must not swallow the rows after it.
            let has_step = |cells: &[Cow<'_, str>]| cells[step.unwrap_or(0)].parse::<f64>().is_ok();
            let is_row_itself = alone.as_ref().is_some_and(|cells| cells.len() == columns.len() && has_step(cells));
            if !is_row_itself && row.len() < limits::LINE_BYTES {
                row.extend(["\n", line.text]);
                return match line.text.contains('"').then(|| cells::split(&row, delimiter)).flatten() {
                    Some(cells) => self.take_row(Line { text: &row, number, ..line }, &cells, output),
                    None => self.open_row = Some((number, row)),
                };
            }
            output.report(|| format!("line {number}: skipped, as a quote in it is never closed"));
        }
        match alone {
            Some(cells) => self.take_row(line, &cells, output),
            None => self.open_row = Some((line.number, line.text.to_owned())),
        }
    }

    fn start_over(&mut self) {
        self.rows.start_over();
        self.numbers.start_over();
        self.header = None;
        self.previous = None;
        self.open_row = None;
    }

    fn pause(&self, _: &mut Output) -> Option<String> {
        self.numbers.doubt()
    }

    fn sniff_stats(&self) -> SniffStats {
        let Some(header) = &self.header else { return SniffStats::default() };
        let keys = header.columns.iter().map(|column| column.name.clone()).collect();
        SniffStats {
            keys,
            has_step: header.step.is_some(),
            is_long: header.long_form.is_some(),
            ..self.rows.sniff_stats()
        }
    }
}
