//! Why sources cannot be opened.

use trainscape_store::Problem;

use crate::formats::SEARCHED_FOR;

#[derive(Debug, thiserror::Error)]
pub enum SourceError {
    #[error("{path}: no such file or folder. {remedy}")]
    Missing { path: String, remedy: String },
    #[error("{path}: {cause}. Check the path and its permissions.")]
    Unreadable { path: String, cause: String },
    #[error("{url}: {cause}.")]
    Remote { url: String, cause: String },
    #[error("no logs in {0}. Looked at every depth for {SEARCHED_FOR}. To have a file tried anyway, name it outright.")]
    NoLogs(String),
    #[error("nothing could be read. {0}")]
    NothingReadable(Problem),
}

/// Words the message of a caught panic for the list of problems.
pub fn describe_panic(message: &str) -> String {
    format!("reading failed, which is a bug in Trainscape: {message}")
}
