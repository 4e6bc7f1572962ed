//! The time of day in a table or a JSON log.

use jiff::{
    Timestamp,
    civil::{DateTime, date},
};

/// The keys that may hold the time, the likeliest first. The last two may as well be durations or counters, so their
/// numbers are series too.
const KEYS: [&str; 8] = ["wall_time", "wall time", "_timestamp", "datetime", "created_at", "date", "timestamp", "time"];
const KEYS_OF_TIME_ALONE: usize = 6;

/// The forms beside ISO 8601 in which day and month cannot be mistaken for each other.
const DATE_FORMS: [&str; 7] = ["%Y/%m/%d", "%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y"];
const CLOCK_FORMS: [&str; 5] = [" %H:%M:%S%.f", " %H:%M", " %I:%M:%S %p", "_%H-%M-%S", ""];

/// A column or key that may hold the time of day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeKey(usize);

impl TimeKey {
    pub fn named(name: &str) -> Option<Self> {
        KEYS.iter().position(|known| known.eq_ignore_ascii_case(name)).map(Self)
    }

    /// Says whether the key's values are never a metric.
    pub fn is_time_alone(self) -> bool {
        self.0 < KEYS_OF_TIME_ALONE
    }

    /// Converts seconds or milliseconds since 1970, or a spreadsheet's days since 1900, to seconds since 1970.
    pub fn seconds_in(self, number: f64) -> Option<f64> {
        const SPREADSHEET_1970: f64 = 25_569.0;
        let from_days = KEYS[self.0].starts_with("date").then(|| ((number - SPREADSHEET_1970) * 86_400.0).round());
        [number, number / 1e3].into_iter().chain(from_days).find(|seconds| (1e8..1e10).contains(seconds))
    }
}

/// Parses a date into seconds since 1970. Without an offset, the time is taken as UTC.
pub fn seconds_in_text(text: &str) -> Option<f64> {
    if !has_year(text) {
        return None;
    }
    let other_form = || {
        let mut forms = DATE_FORMS.iter().flat_map(|day| CLOCK_FORMS.map(|clock| [day, clock].concat()));
        forms.find_map(|form| DateTime::strptime(form, text).ok())
    };
    let civil = || Some(text.parse().ok().or_else(other_form)?.duration_since(date(1970, 1, 1).into()));
    Some(text.parse().ok().map(Timestamp::as_duration).or_else(civil)?.as_secs_f64())
}

/// Explains why a text that looks like a date gave no time.
pub fn explain(text: &str) -> Option<String> {
    has_year(text).then(|| {
        format!(
            "the date \"{}\" is ambiguous or in an unknown form, so its points have no wall time; write it like 2026-01-31 14:00:00",
            trainscape_base::text::shorten(text, 40)
        )
    })
}

fn has_year(text: &str) -> bool {
    text.len() < 64
        && text
            .split(|it: char| !it.is_ascii_digit())
            .any(|digits| digits.len() == 4 && ("1970".."2200").contains(&digits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_read_unless_day_and_month_could_be_swapped() {
        let forms = [
            "2026-01-05T10:00:00+01:00",
            "2026-01-05 09:00",
            "2026/01/05 09:00:00",
            "05.01.2026 09:00:00",
            "5 Jan 2026 09:00",
            "2026-01-05_09-00-00",
        ];
        assert_eq!(forms.map(seconds_in_text), [Some(1_767_603_600.0); 6]);
        assert_eq!(TimeKey::named("Date").unwrap().seconds_in(46_027.375), Some(1_767_603_600.0));
        assert_eq!(TimeKey::named("time").unwrap().seconds_in(46_027.375), None);
        assert!(
            seconds_in_text("05/01/2026 09:00").is_none()
                && explain("05/01/2026 09:00").is_some()
                && explain("0:03:20").is_none()
        );
    }
}
