//! Reports the columns that have both text and numbers.

use trainscape_base::text;

use crate::decode::{
    decoder::Output,
    rows::{Cell, KeyId, Row, Rows},
};

#[derive(Clone)]
struct TextCell {
    key: KeyId,
    line: u64,
    column: String,
    text: String,
}

/// The first cell of each column that was text.
#[derive(Clone, Default)]
pub struct TextCells {
    seen: foldhash::HashSet<KeyId>,
    /// The cells whose columns have had no number so far.
    unreported: Vec<TextCell>,
}

impl TextCells {
    pub fn note(&mut self, row: &Row<'_>, line: u64, names: &[String]) {
        for (position, key, _) in row.values().filter(|(.., cell)| *cell == Cell::Text) {
            if self.seen.insert(key) {
                let text = text::shorten(row.written.text(position).unwrap_or_default(), 30);
                self.unreported.push(TextCell { key, line, column: names[position].clone(), text });
            }
        }
    }

    /// Reports a column once, whether its text or its numbers came first.
    #[inline]
    pub fn report_those_among_numbers(&mut self, rows: &Rows, output: &mut Output) {
        for TextCell { line, column, text, .. } in self.unreported.extract_if(.., |cell| rows.has_points(cell.key)) {
            output.report(|| {
                format!("line {line}: \"{text}\" in the column \"{column}\" is not a number; such cells were skipped")
            });
        }
    }
}
