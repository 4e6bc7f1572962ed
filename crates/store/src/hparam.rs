//! The value of a hyperparameter.

#[derive(Clone, Debug, PartialEq)]
pub enum Hparam {
    Number(f64),
    Text(String),
    Flag(bool),
    /// The value is set to nothing, as Python's `None`.
    Null,
}

impl Hparam {
    /// Parses a word as a number if it is a finite one, and otherwise keeps it as text. An integer that would be
    /// rounded, as a 64-bit seed is, stays text.
    pub fn of_word(word: String) -> Self {
        let is_integer = word.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        let is_kept = |number: &f64| number.is_finite() && !(is_integer && number.abs() >= 2_f64.powi(53));
        word.parse().ok().filter(is_kept).map_or(Self::Text(word), Self::Number)
    }
}

impl std::fmt::Display for Hparam {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Null => "None".fmt(f),
        }
    }
}
