//! An entry in the list of problems.

use trainscape_store::Problem;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Notice {
    /// Whether something that the user asked for did not happen. Such a notice gets a banner.
    pub is_error: bool,
    /// Whether the notice is about a past attempt, and so would never go away by itself.
    pub is_dismissible: bool,
    pub place: String,
    pub message: String,
}

impl Notice {
    pub fn warning(place: impl Into<String>, message: impl std::fmt::Display) -> Self {
        Self { is_error: false, is_dismissible: false, place: place.into(), message: message.to_string() }
    }

    pub fn error(place: impl Into<String>, message: impl std::fmt::Display) -> Self {
        Self { is_error: true, ..Self::warning(place, message) }
    }
}

impl From<Problem> for Notice {
    fn from(problem: Problem) -> Self {
        Self::warning(problem.file, problem.message)
    }
}
