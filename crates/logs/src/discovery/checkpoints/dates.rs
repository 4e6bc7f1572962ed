//! Tells a date or a time in a file's name from a large step.

use std::ops::RangeInclusive;

/// The years in which a checkpoint may have been written.
const YEARS: RangeInclusive<i64> = 2010..=2049;
/// Any smaller number is a step.
const SMALLEST_DATE: i64 = 20_000_000;
/// A number from here up may be a Unix time, or a date with its time of day.
const SMALLEST_TIME: i64 = 1_000_000_000;
/// A time is hardly ever a multiple of this, and a large step often is.
const ROUND: i64 = 1_000_000;

pub fn may_be_date(number: i64) -> bool {
    let is_day = |year, month, day| YEARS.contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day);
    match number {
        ..SMALLEST_DATE => false,
        SMALLEST_TIME.. => number % ROUND != 0,
        _ => {
            is_day(number / 10_000, number / 100 % 100, number % 100)
                || is_day(number % 10_000, number / 10_000 % 100, number / 1_000_000)
        }
    }
}
