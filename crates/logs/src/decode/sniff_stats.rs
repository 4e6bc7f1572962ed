//! Tells a text log from a data set, by its first rows.

use super::words::names_metric;

/// Keys that describe one sample, and not one moment of a training.
const SAMPLE_KEYS: &[&str] = &[
    "answer",
    "completion",
    "doc_id",
    "example_id",
    "file",
    "file_name",
    "filename",
    "id",
    "idx",
    "image",
    "image_id",
    "input",
    "label",
    "labels",
    "logits",
    "output",
    "path",
    "pred",
    "predicted",
    "prediction",
    "predictions",
    "preds",
    "prob",
    "prompt",
    "question",
    "sample",
    "sample_id",
    "target",
    "text",
    "y_pred",
    "y_true",
];

/// What the start of a text file is like, for judging whether it is a log.
#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct SniffStats {
    pub keys: Vec<String>,
    pub has_step: bool,
    /// Whether the step has one of the usual names. Data sets have columns such as `round` and `episode` too.
    pub has_usual_step: bool,
    pub has_points: bool,
    /// Whether each row has one value, and the name of its metric.
    pub is_long: bool,
    pub rows: usize,
    pub distinct_steps: usize,
    pub faults: usize,
}

impl SniffStats {
    /// Returns the reason why the rows are not the moments of a training, if there is one.
    pub fn objection(&self, has_log_word: bool) -> Option<&'static str> {
        // What `trainscape export` wrote into the folder repeats the logs beside it.
        if self.keys == ["run", "tag", "step", "wall_time", "value"] {
            return Some("it is Trainscape's own export");
        }
        let is_about_training = self.has_metric() || has_log_word;
        // Many rows to a step are many samples, unless each row names its metric.
        let has_rows_in_time = self.is_long || self.rows < 8 || self.rows <= 4 * self.distinct_steps;
        match (self.has_usual_step || (self.has_step && is_about_training), self.has_sample_key()) {
            _ if !self.has_points => Some("its rows have no values to draw"),
            (true, false) if is_about_training || has_rows_in_time => None,
            (true, true) if is_about_training && has_rows_in_time => None,
            (false, false) if is_about_training => None,
            (false, false) => Some("it has no step, and neither its name nor its keys suggest metrics"),
            _ => Some("its rows look like samples, not like steps of a training"),
        }
    }

    pub fn has_metric(&self) -> bool {
        self.keys.iter().any(|key| names_metric(key))
    }

    pub fn has_sample_key(&self) -> bool {
        self.keys.iter().any(|key| is_sample_key(key))
    }
}

pub fn is_sample_key(key: &str) -> bool {
    SAMPLE_KEYS.iter().any(|known| known.eq_ignore_ascii_case(key))
}
