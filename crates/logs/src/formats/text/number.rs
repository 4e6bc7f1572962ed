//! Reads the numbers and dates in a line. Each function takes the text from where one may start, and returns the rest.

use jiff::civil::{DateTime, date};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    /// The value as written, without regard to its unit.
    pub value: f64,
    /// The size of its unit, such as 0.001 for `ms` and 1000 for `k`.
    pub scale: f64,
    /// Whether it was written with no point, exponent or percent sign.
    pub is_integer: bool,
    pub has_unit: bool,
}

impl Number {
    /// Returns the number as a count of steps, as `200`, `2e3` and `1.5k` are, and `66ms` is not.
    pub fn count(self) -> Option<i64> {
        let count = self.value * self.scale;
        let is_count = (0.0..9e18).contains(&count) && (count - count.round()).abs() < 1e-6;
        (is_count && (!self.has_unit || self.scale >= 1e3)).then(|| count.round() as i64)
    }
}

pub fn skip_blanks(text: &str) -> &str {
    &text[text.bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..]
}

pub fn starts_with_digit(text: &str) -> bool {
    text.as_bytes().first().is_some_and(u8::is_ascii_digit)
}

fn count_digits(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// Reads digits alone.
pub fn integer(text: &str) -> Option<(i64, &str)> {
    let (digits, rest) = text.split_at(count_digits(text.as_bytes()));
    Some((digits.parse().ok()?, rest))
}

/// Reads a number with its unit. The start of a date, a time, a version, a hash or a file's name is none.
pub fn number(text: &str) -> Option<(Number, &str)> {
    let bytes = text.as_bytes();
    let start = usize::from(matches!(bytes.first()?, b'-' | b'+'));
    let whole_digits = count_digits(&bytes[start..]);
    let mut end = start + whole_digits;
    while (1..=3).contains(&whole_digits) && bytes.get(end) == Some(&b',') && count_digits(&bytes[end + 1..]) == 3 {
        end += 4;
    }
    let whole_end = end;
    if bytes.get(end) == Some(&b'.') {
        let decimals = count_digits(&bytes[end + 1..]);
        // NumPy prints `[3.]`. Elsewhere, a point with no decimals ends a sentence.
        let is_decimal = decimals > 0 || (whole_digits > 0 && matches!(bytes.get(end + 1), Some(b']' | b')')));
        end += decimals + usize::from(is_decimal);
    }
    if end == start {
        return not_finite(text, start);
    }
    if let [b'e' | b'E', exponent @ ..] = &bytes[end..] {
        let sign = usize::from(matches!(exponent.first(), Some(b'-' | b'+')));
        let digits = count_digits(&exponent[sign..]);
        end += if digits > 0 { 1 + sign + digits } else { 0 };
    }
    let (digits, rest) = text.split_at(end);
    let value = if whole_end > start + whole_digits { parse_grouped(digits)? } else { digits.parse().ok()? };
    let plain = Number { value, scale: 1.0, is_integer: end == whole_end, has_unit: false };
    // Code that is printed may have a format such as `{loss:.4f}`.
    if let [b'd' | b'e' | b'f' | b'g', b'}', ..] = rest.as_bytes() {
        return None;
    }
    match rest.as_bytes() {
        [b'%', ..] => Some((Number { is_integer: false, has_unit: true, ..plain }, &rest[1..])),
        [b'.' | b':' | b'-', b'0'..=b'9', ..] | [b'.' | b'-', b'a'..=b'z', ..] | [b'_', ..] => None,
        [b'a'..=b'z' | b'A'..=b'Z', ..] | [b'/', b'a'..=b'z', ..] => {
            let len = rest.bytes().take_while(|&byte| byte.is_ascii_alphabetic() || byte == b'/').count();
            let unit = rest[..len].trim_end_matches('/');
            let rest = &rest[unit.len()..];
            let scale = unit_scale(unit).unwrap_or(1.0);
            (!starts_with_digit(rest)).then_some((Number { scale, has_unit: true, ..plain }, rest))
        }
        _ => Some((plain, rest)),
    }
}

fn parse_grouped(digits: &str) -> Option<f64> {
    let mut buffer = [0; 40];
    let mut len = 0;
    for byte in digits.bytes().filter(|&byte| byte != b',') {
        *buffer.get_mut(len)? = byte;
        len += 1;
    }
    str::from_utf8(&buffer[..len]).ok()?.parse().ok()
}

fn not_finite(text: &str, start: usize) -> Option<(Number, &str)> {
    let letters = &text.as_bytes()[start..];
    if !matches!(letters, [b'n' | b'N', b'a' | b'A', ..] | [b'i' | b'I', b'n' | b'N', b'f' | b'F', ..]) {
        return None;
    }
    let len = letters.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
    let (word, rest) = text.split_at(start + len);
    let number = Number { value: word.parse().ok()?, scale: 1.0, is_integer: false, has_unit: false };
    (!rest.starts_with([':', '=', '/'])).then_some((number, rest))
}

/// Returns the size of a known unit.
pub fn unit_scale(unit: &str) -> Option<f64> {
    Some(match unit {
        "us" => 1e-6,
        "ms" => 1e-3,
        "s" | "sec" | "secs" | "seconds" | "dB" => 1.0,
        "min" | "mins" | "minutes" => 60.0,
        "h" | "hours" => 3600.0,
        "k" | "K" | "kB" | "KB" => 1e3,
        "M" | "MB" => 1e6,
        "B" | "G" | "GB" => 1e9,
        "T" | "TB" => 1e12,
        "KiB" => 1024.0,
        "MiB" => 1_048_576.0,
        "GiB" => 1_073_741_824.0,
        _ => return None,
    })
}

/// Reads a number as Python prints it: bare, in quotes, or as in `tensor(0.5, device='cpu')` and `[0.5]`.
pub fn wrapped(text: &str) -> Option<(Number, &str)> {
    if let Some(bare) = number(text) {
        return Some(bare);
    }
    if let Some(quoted) = text.strip_prefix(['\'', '"']) {
        let (number, rest) = number(skip_blanks(quoted))?;
        return Some((number, skip_blanks(rest).strip_prefix(['\'', '"'])?));
    }
    let types = ["tensor(", "Tensor(", "tf.Tensor(", "array(", "Array(", "np.float32(", "np.float64(", "np.int64("];
    let Some(argument) = types.iter().find_map(|name| text.strip_prefix(name)) else { return sole_element(text) };
    let (number, rest) = number(argument).or_else(|| sole_element(argument))?;
    Some((number, rest.split_once(')')?.1))
}

fn sole_element(text: &str) -> Option<(Number, &str)> {
    let (number, rest) = number(text.strip_prefix('[')?)?;
    Some((number, rest.strip_prefix(']')?))
}

/// Reads the `/100` of `10/100`, or the ` of 100` of `10 of 100`.
pub fn total(text: &str) -> Option<(i64, &str)> {
    let text = skip_blanks(text);
    let (total, rest) = number(skip_blanks(text.strip_prefix('/').or_else(|| text.strip_prefix("of "))?))?;
    (!rest.starts_with('/')).then_some((total.count()?, rest))
}

/// Reads `14:00:00.250` as seconds.
pub fn time_of_day(text: &str) -> Option<(f64, &str)> {
    let (hours, rest) = integer(text)?;
    let (minutes, rest) = integer(rest.strip_prefix(':')?)?;
    let (seconds, rest) = integer(rest.strip_prefix(':')?)?;
    let whole = hours as f64 * 3600.0 + minutes as f64 * 60.0 + seconds as f64;
    Some(match rest.strip_prefix(['.', ',']).and_then(integer) {
        Some((part, after)) => (whole + part as f64 / 10_f64.powi((rest.len() - after.len() - 1) as i32), after),
        None => (whole, rest),
    })
}

/// Reads `2026-01-31 14:00:00,250` as seconds since 1970. Without an offset, the time is taken as UTC.
pub fn timestamp(text: &str) -> Option<(f64, &str)> {
    let [_, _, _, _, b'-' | b'/', ..] = text.as_bytes() else { return None };
    let (year, rest) = integer(text)?;
    let (month, rest) = integer(rest.strip_prefix(['-', '/'])?)?;
    let (day, rest) = integer(rest.strip_prefix(['-', '/'])?)?;
    let (seconds, rest) = time_of_day(rest.strip_prefix([' ', 'T', '_', ':', '-'])?)?;
    let midnight =
        DateTime::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?, 0, 0, 0, 0).ok()?;
    let (offset, rest) = utc_offset(rest).unwrap_or((0.0, rest.strip_prefix('Z').unwrap_or(rest)));
    Some((midnight.duration_since(date(1970, 1, 1).into()).as_secs_f64() + seconds - offset, rest))
}

fn utc_offset(text: &str) -> Option<(f64, &str)> {
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let (first, rest) = integer(text.strip_prefix(['+', '-'])?)?;
    let (hours, minutes, rest) = match rest.strip_prefix(':').and_then(integer) {
        Some((minutes, rest)) => (first, minutes, rest),
        None => (first / 100, first % 100, rest),
    };
    Some((sign * (hours as f64 * 3600.0 + minutes as f64 * 60.0), rest))
}
