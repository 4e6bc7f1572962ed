//! One row of a table or a JSON log, as the shared rules see it.

use trainscape_store::Hparam;

/// Beyond this, only a step's text has every digit.
pub const LARGEST_EXACT_STEP: f64 = 9e15;

/// A column or key, by its place among those of its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KeyId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    /// The cell is blank, or a word for "no value".
    Empty,
    Number(f64),
    Text,
}

/// The cells of a row as they were written, by position. Most rows are read without asking.
pub trait Written {
    fn text(&self, position: usize) -> Option<&str>;

    /// Returns an integer with all its digits.
    fn integer(&self, position: usize) -> Option<i64>;

    fn hparam(&self, position: usize) -> Hparam;

    /// Returns where the row is, such as `line 7`.
    fn place(&self) -> String;
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// The key of each cell.
    pub keys: &'a [KeyId],
    pub cells: &'a [Cell],
    pub written: &'a dyn Written,
    /// The position of the one value of a row in the long form, which names its metric in another cell.
    pub long_value: Option<usize>,
    /// Whether the row may be half written, and so must not change how the rows before it are read.
    pub may_be_cut: bool,
}

/// The value of a key that may count steps.
#[derive(Clone, Copy, Debug)]
pub struct Count {
    pub value: f64,
    /// The 90 of `9/90`.
    pub total: Option<i64>,
    /// The cell's position in its row.
    pub position: usize,
}

impl Row<'_> {
    /// Returns the position, the key and the content of each cell that may be a value.
    #[inline]
    pub fn values(&self) -> impl Iterator<Item = (usize, KeyId, Cell)> {
        let len = self.keys.len().min(self.cells.len());
        let positions = self.long_value.map_or(0..len, |value| value..len.min(value + 1));
        positions.map(|position| (position, self.keys[position], self.cells[position]))
    }

    #[inline]
    pub fn count_at(&self, position: usize) -> Option<Count> {
        match self.cells[position] {
            Cell::Empty => None,
            Cell::Number(value) => Some(Count { value, total: None, position }),
            Cell::Text => {
                let (value, total) = progress(self.written.text(position)?)?;
                Some(Count { value: value as f64, total: Some(total), position })
            }
        }
    }
}

/// Says whether a number has a fractional part. It is quicker than `fract`, which calls the C library.
#[inline]
pub fn has_fraction(number: f64) -> bool {
    let rest = (number - number as i64 as f64).abs();
    rest > 0.0 && rest < 1.0
}

/// Parses `9/90` or `[9 / 90]`.
pub fn progress(text: &str) -> Option<(i64, i64)> {
    let (done, total) = text.trim_matches(['[', ']']).split_once('/')?;
    done.trim().parse().ok().zip(total.trim().parse().ok())
}
