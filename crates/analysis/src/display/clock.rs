//! Times as people read them.

use jiff::{Timestamp, ZonedDateTime, tz::TimeZone};

const MINUTE: f64 = 60.0;
const HOUR: f64 = 3600.0;
const DAY: f64 = 86_400.0;

/// Returns the next round span from `rough` seconds up. It is `None` up to half a second and above a year, where
/// decimals serve.
pub(super) fn round_span(rough: f64) -> Option<f64> {
    let sixtieths = |unit: f64| [1.0, 2.0, 5.0, 10.0, 15.0, 30.0].map(|count| count * unit);
    let hours = [1.0, 2.0, 3.0, 6.0, 12.0].map(|count| count * HOUR);
    let days = [1.0, 2.0, 7.0, 14.0, 30.0, 60.0, 120.0, 365.0].map(|count| count * DAY);
    let mut spans = sixtieths(1.0).into_iter().chain(sixtieths(MINUTE)).chain(hours).chain(days);
    spans.find(|&span| rough > 0.5 && span >= rough)
}

/// Formats a duration as `2h 5m`, down to what `finest` seconds can tell apart.
pub fn duration(secs: f64, finest: f64) -> String {
    let decimals = decimals(finest);
    let scale = 10_f64.powi(decimals as i32);
    let mut rest = (secs.abs() * scale).round() / scale;
    let mut parts = Vec::new();
    for (unit, letter) in [(DAY, 'd'), (HOUR, 'h'), (MINUTE, 'm')] {
        parts.extend((rest >= unit).then(|| format!("{}{letter}", (rest / unit).floor())));
        rest %= unit;
    }
    parts.extend((rest * scale >= 0.5 || parts.is_empty()).then(|| format!("{rest:.decimals$}s")));
    format!("{}{}", if secs < 0.0 { "-" } else { "" }, parts.join(" "))
}

fn decimals(finest: f64) -> usize {
    (-(finest.log10() + 1e-9).floor()).clamp(0.0, 9.0) as usize
}

fn local(secs: f64) -> Option<ZonedDateTime> {
    let time = Timestamp::from_microsecond((secs * 1e6).round() as i64).ok().filter(|_| secs.is_finite())?;
    Some(time.to_zoned_datetime(TimeZone::system()))
}

/// Returns how far local time is ahead of UTC.
pub(super) fn offset_secs(secs: f64) -> f64 {
    local(secs).map_or(0.0, |time| time.offset().seconds().into())
}

/// Formats a tick of the local clock, among others that are `spacing` seconds apart.
pub(super) fn tick(secs: f64, spacing: f64) -> String {
    let Some(time) = local(secs) else { return crate::brief(secs) };
    let format = match spacing {
        _ if spacing >= 30.0 * DAY => "%Y-%m-%d".to_owned(),
        _ if spacing >= DAY || (spacing >= MINUTE && time.time() == jiff::civil::Time::midnight()) => "%b %-d".into(),
        _ if spacing >= MINUTE => "%H:%M".into(),
        _ if spacing >= 1.0 => "%H:%M:%S".into(),
        _ => format!("%M:%S%.{}f", decimals(spacing)),
    };
    time.strftime(&format).to_string()
}

/// Formats the local date and time in full.
pub fn moment(secs: f64) -> Option<String> {
    local(secs).map(|time| time.strftime("%Y-%m-%d %H:%M:%S").to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_name_only_the_units_they_have() {
        let spans = [(0.0, 1.0), (90.0, 30.0), (7200.0, HOUR), (93_900.0, 1.0), (59.999, 0.1), (-0.25, 0.05)];
        assert_eq!(
            spans.map(|(secs, finest)| duration(secs, finest)),
            ["0s", "1m 30s", "2h", "1d 2h 5m", "1m", "-0.25s"]
        );
    }
}
