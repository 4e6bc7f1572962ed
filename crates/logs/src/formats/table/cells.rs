//! Splits a row into cells.
//!
//! This agrees with the `csv` crate on well-formed rows, as a property test checks. It is its own code because it
//! must also take padding around quotes, runs of spaces as separators, and one row at a time from a growing file.

use std::borrow::Cow;

/// Stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';
pub const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', BLANKS];

/// Returns the cells without their padding and quotes, or `None` if the row ends inside quotes.
pub fn split(row: &str, delimiter: u8) -> Option<Vec<Cow<'_, str>>> {
    let is_delimiter = |byte: u8| byte == delimiter || (delimiter == BLANKS && byte == b'\t');
    let is_padding = |it: char| it.is_whitespace() && (delimiter == BLANKS || it != char::from(delimiter));
    let mut cells = Vec::with_capacity(16);
    let mut rest = if delimiter == BLANKS { row.trim_end() } else { row };
    loop {
        if !rest.as_bytes().first().is_some_and(u8::is_ascii_graphic) {
            rest = rest.trim_start_matches(is_padding);
        }
        let quoted = match rest.strip_prefix('"') {
            Some(inside) => {
                let len = quoted_len(inside)?;
                rest = &inside[len + 1..];
                Some(inside[..len].trim())
            }
            None => None,
        };
        let end = rest.bytes().position(is_delimiter);
        let plain = rest[..end.unwrap_or(rest.len())].trim_end();
        cells.push(match quoted {
            None => plain.into(),
            Some(quoted) if plain.is_empty() && !quoted.contains('"') => quoted.into(),
            Some(quoted) => (quoted.replace("\"\"", "\"") + plain).into(),
        });
        match end {
            Some(end) => rest = &rest[end + 1..],
            None => return Some(cells),
        }
    }
}

/// Returns the length up to the closing quote. Two quotes in a row stand for one.
fn quoted_len(inside: &str) -> Option<usize> {
    let mut len = inside.find('"')?;
    while let Some(rest) = inside[len + 1..].strip_prefix('"') {
        len += 2 + rest.find('"')?;
    }
    Some(len)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use trainscape_base::testing::seeded;

    use super::*;

    #[test]
    fn padding_is_dropped_inside_and_outside_quotes() {
        assert_eq!(split("  a , \" b, \"\"c\"\" \" ,,5\" disk", b',').unwrap(), ["a", "b, \"c\"", "", "5\" disk"]);
        assert_eq!(split("  1 \t 2   3 ", BLANKS).unwrap(), ["1", "2", "3"]);
        assert_eq!(split("\t1\t", b'\t').unwrap(), ["", "1", ""]);
        assert_eq!(split("a,\"open", b','), None);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn what_the_csv_crate_writes_is_read_back(cells in prop::collection::vec("[a1é,;\"\n\t ]{0,6}", 2..6), which in 0..4_usize) {
            let mut writer = csv::WriterBuilder::new().delimiter(DELIMITERS[which]).from_writer(Vec::new());
            writer.write_record(&cells).unwrap();
            let row = String::from_utf8(writer.into_inner().unwrap()).unwrap();
            let expected: Vec<&str> = cells.iter().map(|cell| cell.trim()).collect();
            prop_assert_eq!(split(row.strip_suffix('\n').unwrap(), DELIMITERS[which]).unwrap(), expected);
        }
    }
}
