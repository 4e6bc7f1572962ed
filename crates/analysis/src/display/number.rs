//! Values as people read them.

use trainscape_store::Hparam;

fn non_finite(value: f64) -> Option<&'static str> {
    match value {
        f64::INFINITY => Some("Inf"),
        f64::NEG_INFINITY => Some("-Inf"),
        _ => value.is_nan().then_some("NaN"),
    }
}

fn is_plain(value: f64) -> bool {
    value == 0.0 || (1e-4..1e7).contains(&value.abs())
}

/// Formats a value with the fewest digits that give back the logged number, which is usually an `f32`.
pub fn exact(value: f64) -> String {
    let single = Some(value as f32).filter(|&single| f64::from(single).to_bits() == value.to_bits());
    match (non_finite(value), single, is_plain(value)) {
        (Some(word), ..) => word.to_owned(),
        (_, Some(single), true) => format!("{single}"),
        (_, Some(single), false) => format!("{single:e}"),
        (_, None, true) => format!("{value}"),
        (_, None, false) => format!("{value:e}"),
    }
}

pub fn exact_hparam(value: &Hparam) -> String {
    if let Hparam::Number(number) = value { exact(*number) } else { value.to_string() }
}

/// Formats a value with four significant digits, or all the whole ones.
pub fn brief(value: f64) -> String {
    match non_finite(value) {
        Some(word) => word.to_owned(),
        None if is_plain(value) && value.fract() == 0.0 => format!("{value}"),
        None if is_plain(value) => format!("{value:.*}", (3.0 - value.abs().log10().floor()).max(0.0) as usize),
        None => format!("{value:.3e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_values_have_no_spurious_digits() {
        let values = [f64::from(0.1_f32), 0.123_456_789_012, f64::from(3e-9_f32), f64::NEG_INFINITY];
        assert_eq!(values.map(exact), ["0.1", "0.123456789012", "3e-9", "-Inf"]);
    }

    #[test]
    fn brief_values_keep_four_digits() {
        assert_eq!(
            [2.302_911, 0.012_749, 12_345.6, 2.5e25, 0.0, f64::NAN].map(brief),
            ["2.303", "0.01275", "12346", "2.500e25", "0", "NaN"]
        );
    }
}
