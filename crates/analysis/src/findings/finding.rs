//! One thing that is wrong with a run.

use trainscape_store::{Step, Tag};

use super::FindingKind;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The run's name, which the message does not repeat.
    pub run: String,
    pub tag: Tag,
    pub kind: FindingKind,
    /// The step, on the tag's own counter.
    pub step: Step,
    pub message: String,
}
