//! The placeholder that says why a view is empty and how to fill it.

use std::{borrow::Cow, fmt::Debug};

use trainscape_analysis::Analysis;
use trainscape_store::{Progress, payload::NotReady};

const LOG_A_SCALAR: &str = "from torch.utils.tensorboard import SummaryWriter

writer = SummaryWriter(\"runs/first\", flush_secs=2)
writer.add_scalar(\"train/loss\", loss, step)";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EmptyState {
    pub headline: Cow<'static, str>,
    /// What the user can do. The text is empty if they can only wait.
    pub advice: Cow<'static, str>,
    /// The lines of Python that would log what is missing.
    pub python: &'static str,
}

impl EmptyState {
    pub const LOADING: Self = Self::new("Loading…", "", "");
    pub const READING: Self = Self::new("Reading…", "", "");
    pub const NOT_REPLAYED_YET: Self = Self::new("Not logged yet", "The replay will come to it in a few seconds.", "");
    pub const NO_RUN_SHOWN: Self = Self::new(
        "No shown run has this",
        "Click a run in the list of runs to show it, or clear the filter there.",
        "",
    );
    pub const NO_MATCH: Self = Self::new(
        "Nothing matches the search",
        "Every word must be in the tag. A word can be a pattern, as in loss|acc.",
        "",
    );
    const NO_LOGS: Self = Self::new(
        "No logs here yet",
        "Trainscape is watching for TensorBoard, CSV, JSON, MLflow and W&B logs at any depth, and shows them as they \
         appear. Open or drop another folder, or log from your training:",
        LOG_A_SCALAR,
    );
    const NO_SCALARS: Self = Self::new(
        "No scalars in these logs yet",
        "Curves appear as soon as the training writes and flushes a number:",
        LOG_A_SCALAR,
    );

    pub const fn new(headline: &'static str, advice: &'static str, python: &'static str) -> Self {
        Self { headline: Cow::Borrowed(headline), advice: Cow::Borrowed(advice), python }
    }

    /// Returns the reason that there are no curves. The caller has found that there are none.
    pub fn no_curves(analysis: &Analysis) -> Self {
        let cause = if analysis.tag_index.tags.is_empty() { Self::NO_SCALARS } else { Self::NO_RUN_SHOWN };
        cause.unless_loading(analysis)
    }

    /// Returns this cause, unless it is too early to tell or there are no logs at all.
    #[must_use]
    pub fn unless_loading(self, analysis: &Analysis) -> Self {
        let has_runs = !analysis.runs.is_empty();
        match analysis.progress {
            Progress::Following if !has_runs => Self::NO_LOGS,
            Progress::Following | Progress::Replaying { .. } if has_runs => self,
            _ if has_runs && (self == Self::NO_RUN_SHOWN || self == Self::NO_MATCH) => self,
            _ => Self::LOADING,
        }
    }
}

impl From<NotReady> for EmptyState {
    fn from(reason: NotReady) -> Self {
        match reason {
            NotReady::Pending(None) => Self::READING,
            NotReady::Pending(Some(percent)) => {
                Self { headline: format!("Reading… {percent}%").into(), ..Self::READING }
            }
            NotReady::Failed(reason) => Self { advice: reason.into(), ..Self::new("This cannot be shown", "", "") },
        }
    }
}
