//! What decides how the files of the sources are read.

use std::sync::Arc;

use super::registry::Registry;

#[derive(Clone)]
pub struct ReadOptions {
    pub formats: Registry,
    /// The column or key that the config names as the step.
    pub step_key: Option<Arc<str>>,
    /// The config's regular expressions for lines of plain text.
    pub patterns: Arc<[String]>,
}

impl ReadOptions {
    pub fn new(formats: Registry) -> Self {
        Self { formats, step_key: None, patterns: Arc::default() }
    }
}
