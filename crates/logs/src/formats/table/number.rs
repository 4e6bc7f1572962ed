//! Reads a cell as a number, however a person, a spreadsheet or Python spelled it.

use crate::decode::rows::Cell;

const NO_VALUE: &[&str] = &["", "-", "--", "–", "—", "?", "#n/a", "<na>", "n/a", "na", "none", "null"];

/// Which marks a file has been seen to use for decimals, in numbers that could mean nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Evidence {
    point: bool,
    comma: bool,
}

/// `1,234` and `1.234` are a fraction in one country and a thousand in the next. The file's other numbers decide.
#[derive(Clone, Debug, Default)]
pub struct Numbers {
    evidence: Evidence,
    /// Whether semicolons separate the cells, as spreadsheets write them where the comma is the decimal mark.
    has_semicolons: bool,
    /// For the point and the comma: the first ambiguous cell with it, and whether it was taken for a decimal mark.
    guesses: [Option<(String, bool)>; 2],
}

impl Numbers {
    /// Forgets the guesses, and keeps the evidence.
    pub fn start_over(&mut self) {
        self.guesses = Default::default();
    }

    /// Notes a header's delimiter, unless a guess rests on the last one. If that guess were undone, it would be made
    /// again each time the file starts over.
    pub fn note_delimiter(&mut self, delimiter: u8) {
        if let [_, None] = self.guesses {
            self.has_semicolons = delimiter == b';';
        }
    }

    #[inline]
    pub fn read(&mut self, cell: &str) -> Cell {
        match cell.parse() {
            Ok(number) if self.evidence.point || !cell.contains('.') => Cell::Number(number),
            _ if cell.is_empty() => Cell::Empty,
            _ => self.read_unusual(cell),
        }
    }

    /// Splits and reads a row in one go, if it has only blanks and plain decimals, as nearly every row of a long log
    /// does. Says whether it had; if so, `cells` is what [`Self::read`] would give.
    #[inline]
    pub fn read_plain_row(&self, row: &str, delimiter: u8, cells: &mut Vec<Cell>) -> bool {
        let mark = match self.evidence {
            Evidence { point: true, .. } => Some(b'.'),
            Evidence { comma: true, .. } if delimiter != b',' => Some(b','),
            _ => None,
        };
        cells.clear();
        let mut rest = row.as_bytes();
        loop {
            while let [b' ', after @ ..] = rest {
                rest = after;
            }
            let Some((cell, after)) = plain_cell(rest, mark) else { return false };
            cells.push(cell);
            match after {
                [] => return true,
                [next, after @ ..] if *next == delimiter => rest = after,
                _ => return false,
            }
        }
    }

    fn read_unusual(&mut self, cell: &str) -> Cell {
        if NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(cell)) {
            return Cell::Empty;
        }
        let cell = unwrapped(cell);
        if !cell.starts_with(|first: char| first.is_ascii_digit() || "+-−.,∞nNiI".contains(first)) {
            return Cell::Text;
        }
        let plain = cell.replace('−', "-").replace('∞', "inf");
        let digits = plain.trim_start_matches(['+', '-']);
        let marks = || digits.match_indices([',', '.']);
        let last_mark = marks().next_back().map(|(_, mark)| if mark == "," { ',' } else { '.' });

        let is_grouped = |mark: char| is_grouped_by(digits, |other| other == mark);
        let is_ambiguous = marks().count() == 1 && last_mark.is_some_and(is_grouped);
        let decimal_mark = match last_mark {
            Some(mark) if is_ambiguous => self.is_decimal(mark).then_some(mark),
            Some(mark) if is_grouped(mark) => None,
            mark => mark,
        };

        let (whole, fraction) = decimal_mark.and_then(|mark| digits.rsplit_once(mark)).unwrap_or((digits, ""));
        let is_separator = |it: char| Some(it) != decimal_mark && ",.'’ \u{a0}\u{202f}\u{2009}".contains(it);
        let whole = if is_grouped_by(whole, is_separator) { whole.replace(is_separator, "") } else { whole.to_owned() };
        let point = if decimal_mark.is_some() { "." } else { "" };
        let Ok(number) = format!("{}{whole}{point}{fraction}", &plain[..plain.len() - digits.len()]).parse() else {
            return Cell::Text;
        };

        match last_mark {
            Some(mark) if is_ambiguous => {
                _ = self.guesses[usize::from(mark == ',')]
                    .get_or_insert_with(|| (cell.to_owned(), decimal_mark.is_some()));
            }
            Some(mark) if (mark == '.') == decimal_mark.is_some() => self.evidence.point = true,
            Some(_) => self.evidence.comma = true,
            None => {}
        }
        Cell::Number(number)
    }

    fn is_decimal(&self, mark: char) -> bool {
        let Evidence { point, comma } = self.evidence;
        if mark == '.' { point || !comma } else { !point && (comma || self.has_semicolons) }
    }

    /// Says whether a cell was read in a way that later ones have shown to be wrong.
    pub fn has_guessed_wrong(&self) -> bool {
        self.guesses
            .iter()
            .zip(['.', ','])
            .any(|(guess, mark)| guess.as_ref().is_some_and(|(_, was_decimal)| *was_decimal != self.is_decimal(mark)))
    }

    /// Describes how an ambiguous cell was read, if the file gives no good reason for that reading.
    pub fn doubt(&self) -> Option<String> {
        let Evidence { point, comma } = self.evidence;
        let is_doubtful = [comma && (point || !self.has_semicolons), point == comma && (point || !self.has_semicolons)];
        let (cell, was_decimal) = self
            .guesses
            .iter()
            .zip(is_doubtful)
            .find_map(|(guess, is_doubtful)| guess.as_ref().filter(|_| is_doubtful))?;
        let read_as = if *was_decimal { cell.replace(',', ".") } else { cell.replace([',', '.'], "") };
        Some(format!(
            "\"{cell}\" is ambiguous, as its mark may be for decimals or for thousands. It and those like it were read \
             as {read_as}; to be sure, save the file with decimal points and no thousands separators"
        ))
    }
}

/// Returns the decimal at the front of `bytes`, or an empty cell if there is none, and what follows it.
#[inline]
fn plain_cell(bytes: &[u8], mark: Option<u8>) -> Option<(Cell, &[u8])> {
    const POWERS_OF_TEN: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let is_negative = bytes.first() == Some(&b'-');
    let mut rest = &bytes[usize::from(is_negative)..];
    let mut mantissa = 0_u64;
    let mut take_digits = |rest: &mut &[u8]| {
        let len = rest.len();
        while let [digit @ b'0'..=b'9', after @ ..] = *rest {
            mantissa = mantissa.wrapping_mul(10).wrapping_add((digit - b'0').into());
            *rest = after;
        }
        len - rest.len()
    };
    let whole_digits = take_digits(&mut rest);
    let mut decimals = 0;
    if let Some(after) = mark.filter(|_| whole_digits > 0).and_then(|mark| rest.strip_prefix(&[mark])) {
        rest = after;
        decimals = take_digits(&mut rest);
    }
    let exponent_len = rest.iter().take_while(|byte| matches!(byte, b'e' | b'E' | b'+' | b'-' | b'0'..=b'9')).count();
    let (text, rest) = bytes.split_at(bytes.len() - rest.len() + exponent_len);

    let number = match whole_digits + decimals {
        _ if text.is_empty() => return Some((Cell::Empty, rest)),
        // Both numbers are exact, so the one rounding of the division is the right one.
        1..=15 if exponent_len == 0 => {
            mantissa as i64 as f64 / POWERS_OF_TEN[decimals] * if is_negative { -1.0 } else { 1.0 }
        }
        _ if mark == Some(b',') => str::from_utf8(text).ok()?.replace(',', ".").parse().ok()?,
        _ => str::from_utf8(text).ok()?.parse().ok()?,
    };
    Some((Cell::Number(number), rest))
}

/// Says whether the digits are in threes, after a first group that does not start with 0.
fn is_grouped_by(digits: &str, is_separator: impl Fn(char) -> bool) -> bool {
    let mut groups = digits.split(is_separator);
    let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && are_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && are_digits(group))
}

/// Returns the number inside `tensor(0.5, device='cuda:0')`, `np.float32(0.5)`, `[0.5]` or `50%`.
fn unwrapped(cell: &str) -> &str {
    let call = cell
        .split_once('(')
        .filter(|(name, rest)| (*name == "tensor" || name.starts_with("np.")) && rest.ends_with(')'));
    let inner = call.map_or(cell, |(_, rest)| rest[..rest.len() - 1].split(", ").next().unwrap_or_default());
    let only = inner.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).filter(|only| !only.contains(','));
    only.unwrap_or(inner).trim_end_matches('%').trim()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;

    #[test]
    fn spellings_that_can_mean_one_thing_only() {
        let numbers = [
            ("0,125", 0.125),
            ("-1,5e-3", -0.0015),
            ("1.234,5", 1234.5),
            ("1,234.5", 1234.5),
            ("1,234,567", 1_234_567.0),
            ("1\u{a0}234,5", 1234.5),
            ("1'234", 1234.0),
            ("−2", -2.0),
            ("-∞", f64::NEG_INFINITY),
            ("85.5 %", 85.5),
            ("tensor(0.5, device='cuda:0')", 0.5),
            ("np.float32(2.5)", 2.5),
            ("tensor([3.])", 3.0),
        ];
        for (cell, expected) in numbers {
            assert_eq!(Numbers::default().read(cell), Cell::Number(expected), "{cell}");
        }
        for cell in ["1,2,3", "[4,8]", "1.2.3", "12:30", "2026-01-05", "01.02.2026", "1 2", "adam", "--1", "1,23.4"] {
            assert_eq!(Numbers::default().read(cell), Cell::Text, "{cell}");
        }
        assert_eq!(["NA", "n/a", "", "None"].map(|cell| Numbers::default().read(cell)), [Cell::Empty; 4]);
    }

    #[test]
    fn an_ambiguous_cell_goes_by_the_others_or_is_put_in_doubt() {
        let read = |cells: &[&str], has_semicolons| {
            let mut numbers = Numbers { has_semicolons, ..Numbers::default() };
            let last = cells.iter().map(|cell| numbers.read(cell)).fold(Cell::Empty, |_, cell| cell);
            (last, numbers.doubt().is_some())
        };
        assert_eq!(read(&["1.234"], false), (Cell::Number(1.234), false));
        assert_eq!(read(&["1,234"], true), (Cell::Number(1.234), false));
        assert_eq!(read(&["0.5", "1,234"], false), (Cell::Number(1234.0), false));
        assert_eq!(read(&["0,5", "1.234"], true), (Cell::Number(1234.0), false));
        assert_eq!(read(&["1,234"], false), (Cell::Number(1234.0), true));
        assert_eq!(read(&["0,5", "1.234"], false), (Cell::Number(1234.0), true));
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn a_plain_row_is_read_as_its_cells_would_be(
            cells in prop::collection::vec("( ?-?[0-9]{0,9}[.,]?[0-9]{0,9}(e-?[0-9])?)|[0-9e.,+-]{0,3}", 1..4),
            point: bool,
            comma: bool,
        ) {
            let mut numbers = Numbers { evidence: Evidence { point, comma }, ..Numbers::default() };
            let mut plain = Vec::new();
            if numbers.read_plain_row(&cells.join(";"), b';', &mut plain) {
                let general: Vec<Cell> = cells.iter().map(|cell| numbers.read(cell.trim())).collect();
                prop_assert_eq!(format!("{plain:?}"), format!("{general:?}"));
                prop_assert_eq!(numbers.evidence, Evidence { point, comma });
            }
        }

        #[test]
        fn any_number_is_read_back_with_either_decimal_mark(number: f64) {
            for text in [format!("{number:?}"), format!("{number:e}")] {
                prop_assert_eq!(Numbers::default().read(&text), Cell::Number(number));
                let mut numbers = Numbers { has_semicolons: true, ..Numbers::default() };
                prop_assert_eq!(numbers.read(&text.replace('.', ",")), Cell::Number(number));
            }
        }
    }
}
