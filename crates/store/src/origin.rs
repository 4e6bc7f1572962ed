//! The file that a log is from, and how its payloads are fetched.

use std::{path::Path, sync::Arc};

use trainscape_base::tasks::JobControl;

use crate::{Kind, Point, payload::Payload};

/// Where a log is from.
#[derive(Debug)]
pub struct Origin {
    pub file: Box<Path>,
    /// The name of the file's format.
    pub format: &'static str,
    /// Whether the file is a program's printed output, whose numbers give way to a structured log of the same run.
    pub is_console: bool,
    /// Whether the file holds only settings, which give way to the hyperparameters in a log.
    pub is_settings: bool,
    /// The name that sets a text log apart from others in its folder. `None` for a file of a kind that continues the
    /// ones before it, as event files do. Where both kinds have a tag, the continuing kind provides the series.
    pub label: Option<String>,
    /// The decoder of the payloads in the file, if its format has any.
    pub reader: Option<&'static dyn PayloadReader>,
    /// The source of the payloads, if the file is on another machine. The file is then never opened.
    pub remote: Option<Arc<dyn RemotePayloads>>,
}

/// Decodes the payloads of one format.
pub trait PayloadReader: std::fmt::Debug + Sync {
    /// Reads the payload that `point` stands for. A read that may take long reports its progress to `control`, and
    /// stops when that is cancelled.
    fn read(&self, file: &Path, kind: Kind, tag: &str, point: Point, control: &JobControl) -> anyhow::Result<Payload>;
}

/// Takes a packed payload, or a sentence that tells the user why there is none.
pub type PayloadReply = Box<dyn FnOnce(Result<Vec<u8>, String>) + Send>;

/// Fetches the payloads of one run from another machine.
pub trait RemotePayloads: std::fmt::Debug + Send + Sync {
    /// Asks for the payload that `point` stands for, and returns at once. `reply` is called once, on any thread.
    fn request(&self, kind: Kind, tag: &str, point: Point, reply: PayloadReply);
}

impl Origin {
    /// Makes the origin of a file that has no label.
    pub fn of(file: impl AsRef<Path>) -> Arc<Self> {
        Arc::new(Self::new(file))
    }

    pub fn new(file: impl AsRef<Path>) -> Self {
        Self {
            file: file.as_ref().into(),
            format: "",
            is_console: false,
            is_settings: false,
            label: None,
            reader: None,
            remote: None,
        }
    }
}
