//! What a log says of its run, beside its points and hyperparameters.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Step, Tag};

/// The keys that gave a log's steps, spelled as the log spells them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct StepKeys {
    /// It is `None` where the format has steps of its own, as event files do.
    pub usual: Option<String>,
    /// The tags whose steps are from another key.
    pub exceptions: BTreeMap<Tag, String>,
}

impl StepKeys {
    /// The key of a log whose rows were numbered, as it has no step.
    pub const ROW: &str = "(row)";
    /// The key of a tracker's own count of the calls that logged something.
    pub const CALL: &str = "_step";
    /// The key of a series whose points were numbered, as they all have one step.
    pub const ORDER: &str = "(order)";

    pub fn of(&self, tag: &str) -> Option<&str> {
        self.exceptions.get(tag).or(self.usual.as_ref()).map(String::as_str)
    }
}

/// The point of another run from which a run goes on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fork {
    /// The tracker's id of the other run.
    pub parent_id: String,
    /// The last step that the two runs share.
    pub step: Step,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Metadata {
    pub step_keys: StepKeys,
    pub fork: Option<Fork>,
    pub exit_code: Option<i32>,
    /// When the writer opened the file, in seconds since the Unix epoch.
    pub opened_secs: Option<f64>,
    /// The subfolder that an earlier release took for a run of its own, although this log in it is of the run above.
    pub former_subfolder: Option<String>,
    /// What the writer puts in front of this log's tags where it repeats them in an event file.
    pub prefix_of_copies: Option<&'static str>,
    remarks: Vec<String>,
}

impl Metadata {
    /// More remarks than this are no help to a reader.
    const MOST_REMARKS: usize = 16;

    /// Records a guess or an omission, which is shown when the user asks how the file was read. It is no warning.
    pub fn remark(&mut self, remark: impl AsRef<str>) {
        let remark = remark.as_ref();
        if self.remarks.len() < Self::MOST_REMARKS && !self.remarks.iter().any(|known| known == remark) {
            self.remarks.push(remark.to_owned());
        }
    }

    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }
}
