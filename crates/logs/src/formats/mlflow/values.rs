//! How MLflow keeps parameters and orders points, in all its stores.

use trainscape_store::{Hparam, Point};

/// MLflow keeps every parameter as Python's `str` of it.
pub fn param(text: &str) -> Hparam {
    let has_leading_zero = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    match text {
        "True" | "False" => Hparam::Flag(text == "True"),
        "None" => Hparam::Null,
        _ if has_leading_zero => Hparam::Text(text.to_owned()),
        _ => Hparam::of_word(text.to_owned()),
    }
}

/// SQL has no infinity, so MLflow stores the largest finite number for it, and its server passes that on.
#[cfg(not(target_os = "android"))]
pub fn metric_value(stored: f64) -> f64 {
    if stored.abs() >= f64::MAX { f64::INFINITY.copysign(stored) } else { stored }
}

/// Compares points by the order in which they were logged. Asynchronous logging writes them in another order, which
/// would look like a run that resumes over and over.
pub fn logged_order(a: &Point, b: &Point) -> std::cmp::Ordering {
    a.wall_time.total_cmp(&b.wall_time).then(a.step.cmp(&b.step))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parameters_get_their_types_back() {
        let expected = [
            Hparam::Number(0.001),
            Hparam::Flag(true),
            Hparam::Null,
            Hparam::Text("007".into()),
            Hparam::Text("nan".into()),
        ];
        assert_eq!(["1e-3", "True", "None", "007", "nan"].map(param), expected);
    }
}
