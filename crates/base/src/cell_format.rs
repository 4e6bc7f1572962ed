//! How names and numbers are spelled in the files that programs and spreadsheets read.

use std::borrow::Cow;

/// Returns how outputs spell a number that JSON has no form for.
#[inline]
pub fn non_finite_name(value: f64) -> Option<&'static str> {
    match value {
        f64::INFINITY => Some("inf"),
        f64::NEG_INFINITY => Some("-inf"),
        _ => value.is_nan().then_some("nan"),
    }
}

/// Returns `None` for a time that the log does not give.
#[inline]
pub fn known(time: f64) -> Option<f64> {
    Some(time).filter(|time| !time.is_nan())
}

/// Returns a cell that parses back exactly, or an empty one.
#[inline]
pub fn number(value: Option<f64>, buffer: &mut ryu::Buffer) -> &str {
    value.map_or("", |it| non_finite_name(it).unwrap_or_else(|| buffer.format_finite(it)))
}

/// A leading apostrophe keeps a spreadsheet from running a name as a formula.
pub fn escape_formula(name: &str) -> Cow<'_, str> {
    let is_formula = name.starts_with(['\t', '\r']) || name.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{name}").into() } else { name.into() }
}
