//! Turns the lines of a table into points.

use std::borrow::Cow;

use trainscape_base::text;
use trainscape_store::Hparam;

use super::{
    cells,
    header::{Header, LongForm, width},
    number::Numbers,
    text_cells::TextCells,
};
use crate::{
    decode::{
        decoder::Output,
        lines::{Line, LineParser},
        rows::{Cell, KeyId, Row, Rows, Written, progress},
        sniff_stats::SniffStats,
    },
    limits,
};

/// A row as it was written.
struct WrittenRow<'a> {
    line: Line<'a>,
    delimiter: u8,
    /// The cells' texts, unless the row has only plain numbers.
    texts: &'a [Cow<'a, str>],
    cells: &'a [Cell],
}

impl Written for WrittenRow<'_> {
    fn text(&self, position: usize) -> Option<&str> {
        self.texts.get(position).map(|text| &**text)
    }

    fn integer(&self, position: usize) -> Option<i64> {
        cells::split(self.line.text, self.delimiter)?.get(position)?.parse().ok()
    }

    fn hparam(&self, position: usize) -> Hparam {
        match (self.cells[position], self.text(position).unwrap_or_default()) {
            (Cell::Number(number), _) => Hparam::Number(number),
            (_, text) => Hparam::Text(text.to_owned()),
        }
    }

    fn place(&self) -> String {
        format!("line {}", self.line.number)
    }
}

#[derive(Clone)]
pub struct TableParser {
    rows: Rows,
    numbers: Numbers,
    /// Lines before this one are a preamble, however much like a table they look. It is kept when starting over.
    first_line: u64,
    header: Option<Header>,
    /// The key of each of the header's columns.
    keys: Vec<KeyId>,
    text_cells: TextCells,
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
            keys: Vec::new(),
            text_cells: TextCells::default(),
            previous: None,
            open_row: None,
            row_cells: Vec::new(),
        }
    }

    fn set_header(&mut self, header: Header, output: &mut Output) {
        self.keys = header.names.iter().map_while(|name| self.rows.key(name)).collect();
        if self.keys.len() < header.names.len() {
            output.report(|| {
                let limit = text::grouped(limits::COLUMNS);
                format!("line {}: skipped the columns beyond the file's first {limit}", header.line)
            });
        }
        self.numbers.note_delimiter(header.delimiter);
        self.header = Some(header);
    }

    /// Says whether `line` is the first row below a header that it revealed.
    fn seek_header(&mut self, line: Line<'_>, output: &mut Output) -> bool {
        if let Some(header) = Header::with_step(line.text, line.number, &self.rows) {
            self.set_header(header, output);
            return false;
        }
        let above = self.previous.replace((line.number, line.text.to_owned()));
        above
            .and_then(|(number, above)| Header::above(&above, number, line.text, &self.rows))
            .map(|header| self.set_header(header, output))
            .is_some()
    }

    /// Deals with a line of words, and says whether it was a header: the same again, as Keras writes on resuming,
    /// or another.
    fn take_new_header(&mut self, line: Line<'_>, output: &mut Output) -> bool {
        let Some(old) = &self.header else { return false };
        let Some(new) = Header::with_step(line.text, line.number, &self.rows) else { return false };
        let step_name = |header: &Header| header.step.map(|step| header.names[step].to_lowercase());
        match old.step {
            _ if new.names == old.names => {}
            // What passed for a table was settings above the real one.
            None if !line.may_be_cut => {
                self.first_line = line.number;
                output.should_start_over = true;
            }
            Some(_) if self.rows.is_empty() || step_name(old) == step_name(&new) => self.set_header(new, output),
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
            && self.numbers.read_plain_row(line.text, header.delimiter, &mut self.row_cells)
            && self.row_cells.len() == header.names.len()
            && self.row_cells.iter().any(|cell| *cell != Cell::Empty);
        if is_plain {
            self.take_values(line, &[], output);
        }
        is_plain
    }

    fn take_row(&mut self, line: Line<'_>, cells: &[Cow<'_, str>], output: &mut Output) {
        let Some(header) = &self.header else { return };
        self.row_cells.clear();
        self.row_cells.extend(cells.iter().map(|cell| self.numbers.read(cell)));
        let count = width(cells);
        let expected = header.names.len();
        let step = self.keys.iter().position(|key| self.rows.is_step(*key));
        let step = step.or(header.step.filter(|_| header.has_usual_step));
        let step_cell = step.and_then(|step| self.row_cells.get(step).copied()).unwrap_or(Cell::Empty);
        let step_text = step.and_then(|step| cells.get(step)).map_or("", |text| text);
        let has_numbers = self.row_cells.iter().any(|cell| matches!(cell, Cell::Number(_)));
        let is_own_header = || cells.iter().zip(&header.names).all(|(cell, name)| cell == name);

        let fault = match step_cell {
            // Even a row that is skipped is evidence. One that may be cut off has to pass the checks first.
            _ if !line.may_be_cut && self.numbers.has_guessed_wrong() => return output.should_start_over = true,
            _ if count == 0 || line.text.starts_with('#') || (count == expected && is_own_header()) => return,
            Cell::Text if progress(step_text).is_none() => {
                format!("its step, \"{}\", is not a number", text::shorten(step_text, 30))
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
            Cell::Number(number)
                if line.may_be_cut && step == Some(cells.len() - 1) && self.rows.is_before_last(number) =>
            {
                "it is cut off".to_owned()
            }
            _ => return self.take_values(line, cells, output),
        };
        // Words between the header and the first row are units, or a rule.
        let is_subheading = !has_numbers && self.rows.is_empty();
        if !self.take_new_header(line, output) && !is_subheading {
            output.report(|| format!("line {}: skipped, as {fault}", line.number));
        }
    }

    /// Takes the row in `row_cells`. Its `texts` are needed only for the cells that are no numbers.
    #[inline]
    fn take_values(&mut self, line: Line<'_>, texts: &[Cow<'_, str>], output: &mut Output) {
        let Some(header) = &self.header else { return };
        let cells = &self.row_cells[..];
        let written = &WrittenRow { line, delimiter: header.delimiter, texts, cells };
        let row = Row { keys: &self.keys, cells, written, long_value: None, may_be_cut: line.may_be_cut };
        let Some(form) = header.long_form.filter(|form| cells.get(form.tag) == Some(&Cell::Text)) else {
            self.rows.take(&row, output);
            if !texts.is_empty() && self.rows.has_step_so_far() {
                self.text_cells.note(&row, line.number, &header.names);
            }
            return self.text_cells.report_those_among_numbers(&self.rows, output);
        };

        if cells.get(form.value) == Some(&Cell::Text) {
            output.report(|| format!("line {}: skipped, as its value is not a number", line.number));
        }
        let mut keys = self.keys.clone();
        let Some((key, metric)) = keys.get_mut(form.value).zip(self.rows.long_key(&long_tag(form, texts))) else {
            let limit = text::grouped(limits::COLUMNS);
            return output.report(|| format!("line {}: skipped, as the file has more than {limit} tags", line.number));
        };
        *key = metric;
        self.rows.take(&Row { keys: &keys, long_value: Some(form.value), ..row }, output);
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
        if self.header.is_none() && !self.seek_header(line, output) {
            return;
        }
        let Some(&Header { delimiter, step, ref names, .. }) = self.header.as_ref() else { return };
        let alone = cells::split(line.text, delimiter);

        if let Some((number, mut row)) = self.open_row.take() {
            // A stray quote must not swallow the rows after it.
            let has_step = |cells: &[Cow<'_, str>]| cells[step.unwrap_or(0)].parse::<f64>().is_ok();
            let is_row_itself = alone.as_ref().is_some_and(|cells| cells.len() == names.len() && has_step(cells));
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
        self.text_cells = TextCells::default();
        self.previous = None;
        self.open_row = None;
    }

    fn pause(&self, _: &mut Output) -> Option<String> {
        self.numbers.doubt()
    }

    fn sniff_stats(&self) -> SniffStats {
        let Some(header) = &self.header else { return SniffStats::default() };
        let keys = header.names.clone();
        let stats = self.rows.sniff_stats();
        SniffStats {
            keys,
            has_step: stats.has_step || header.has_usual_step,
            has_usual_step: header.has_usual_step,
            is_long: header.long_form.is_some(),
            ..stats
        }
    }
}
