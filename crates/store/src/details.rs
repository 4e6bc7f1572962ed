//! What is known of a run beside its series and hyperparameters, and how its files were read.

use serde::{Deserialize, Serialize};
use trainscape_base::text;

use crate::{Fork, Kind, Log, StepKeys};

/// Rooms send this as JSON, so a field may be added without a new version of their protocol.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct RunDetails {
    pub files: Vec<ReadFile>,
    pub step_keys: StepKeys,
    /// The id that a tracker such as W&B gave the run. A resumed run has it again.
    pub tracker_id: Option<String>,
    pub fork: Option<Fork>,
    pub exit_code: Option<i32>,
    /// Whether all the hyperparameters are from files in the folders above the run.
    pub has_only_inherited_hparams: bool,
    /// The names of the runs that an earlier release made of the same files.
    pub former_names: Vec<String>,
    /// What an earlier release put in front of the run's tags, with a slash.
    pub former_tag_prefixes: Vec<String>,
}

impl RunDetails {
    /// Returns the formats of the files that give the run's metrics. A format may come more than once.
    pub fn formats(&self) -> impl Iterator<Item = &str> + Clone {
        self.files.iter().filter(|file| file.usage.has_metrics()).map(|file| file.format.as_str())
    }

    /// Says whether the run has metrics, and all are from printed output.
    pub fn is_from_console(&self) -> bool {
        let has = |usage| self.files.iter().any(|file| file.usage == usage);
        has(FileUsage::ConsoleMetrics) && !has(FileUsage::Metrics)
    }

    /// Returns the files that hold the run's printed output.
    pub fn consoles(&self) -> impl Iterator<Item = &str> {
        let is_console = |file: &&ReadFile| matches!(file.usage, FileUsage::Console | FileUsage::ConsoleMetrics);
        self.files.iter().filter(is_console).map(|file| file.file.as_str())
    }
}

/// What a file gives to its run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FileUsage {
    Metrics,
    /// The file is printed output, and its numbers are the run's metrics.
    ConsoleMetrics,
    /// The file is printed output, and gives no metrics.
    Console,
    Settings,
    Weights,
    /// The file holds histograms, pictures or the like, and no scalars.
    Media,
    #[default]
    #[serde(other)]
    Nothing,
}

impl FileUsage {
    pub fn has_metrics(self) -> bool {
        matches!(self, Self::Metrics | Self::ConsoleMetrics)
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Metrics => "metrics",
            Self::ConsoleMetrics => "metrics and console",
            Self::Console => "console",
            Self::Settings => "settings",
            Self::Weights => "weights",
            Self::Media => "media",
            Self::Nothing => "no data",
        }
    }
}

/// How one file of a run was read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ReadFile {
    pub file: String,
    pub format: String,
    pub usage: FileUsage,
    /// The keys that gave the steps, the usual one first. There are none where the format has steps of its own.
    pub step_keys: Vec<String>,
    /// The guesses that were made, and what was left out.
    pub remarks: Vec<String>,
}

impl ReadFile {
    pub fn of(log: &Log) -> Self {
        let usage = match (log.origin.is_console, log.has_scalars()) {
            (true, true) => FileUsage::ConsoleMetrics,
            (true, false) => FileUsage::Console,
            (false, true) => FileUsage::Metrics,
            (false, false) if log.has_kind(Kind::Checkpoint) => FileUsage::Weights,
            (false, false) if log.has_points() => FileUsage::Media,
            (false, false) if log.hparams.is_empty() => FileUsage::Nothing,
            (false, false) => FileUsage::Settings,
        };
        let StepKeys { usual, exceptions } = &log.metadata.step_keys;
        let mut step_keys = Vec::new();
        for key in usual.iter().chain(exceptions.values()).filter(|_| usage.has_metrics()) {
            if !step_keys.contains(key) {
                step_keys.push(key.clone());
            }
        }
        Self {
            file: text::from_path(&log.origin.file),
            format: log.origin.format.to_owned(),
            usage,
            step_keys,
            remarks: log.metadata.remarks().iter().cloned().chain(log.interleaving_remark()).collect(),
        }
    }

    /// Adds a remark, unless the file has it already.
    pub fn remark(&mut self, remark: &str) {
        if !self.remarks.iter().any(|known| known == remark) {
            self.remarks.push(remark.to_owned());
        }
    }
}

/// A file or folder below the sources that was not read, or several of one kind in one folder.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct SkippedFile {
    pub file: String,
    /// How many more like it are in the same folder.
    pub others: usize,
    pub reason: String,
}
