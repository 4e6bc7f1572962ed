//! The source that is open, and its latest analysis.

use std::{path::Path, sync::Arc};

use trainscape_analysis::{Analysis, Analyzer, Choices, now_secs};
use trainscape_base::{tasks::Waker, text};
use trainscape_room::{ConnectionStatus, RoomClient};
use trainscape_store::{Problem, Progress, Snapshot, Store, payload::PayloadCache};

use super::{
    analysis_thread::AnalysisThread,
    backend::{Loaded, Source, SourceError, SourceHandle},
};

pub struct Dataset {
    pub analysis: Arc<Analysis>,
    pub(super) source: Box<dyn Source>,
    pub(super) description: String,
    /// The store stays empty if the source was loaded all at once.
    pub(super) store: Arc<Store>,
    pub(super) payloads: Arc<PayloadCache>,
    handle: Box<dyn SourceHandle>,
    thread: Option<AnalysisThread>,
    /// The runs of a source that was loaded all at once, and so has no thread.
    loaded: Snapshot,
    choices: Choices,
    /// The message of the panic that ended the latest round of analysis, if one did.
    panic: Option<String>,
    has_had_runs: bool,
}

impl Dataset {
    fn new(source: Box<dyn Source>, store: Arc<Store>, handle: Box<dyn SourceHandle>) -> Self {
        Self {
            analysis: Arc::default(),
            description: source.description(),
            source,
            store,
            payloads: Arc::default(),
            handle,
            thread: None,
            loaded: Snapshot::default(),
            choices: Choices::default(),
            panic: None,
            has_had_runs: false,
        }
    }

    /// Returns at once, and loads in the background. Unless the runs are displayed, they are not analysed.
    pub(super) fn follow(source: Box<dyn Source>, is_displayed: bool, waker: &Waker) -> Result<Self, SourceError> {
        let (thread, store) = AnalysisThread::spawn(is_displayed, waker.clone())
            .map_err(|error| SourceError(format!("{}: {}", source.description(), text::cause(&error))))?;
        let handle = source.follow(&store, waker)?;
        Ok(Self { thread: Some(thread), ..Self::new(source, store, handle) })
    }

    /// Returns when everything is loaded and analysed.
    pub(super) fn load(source: Box<dyn Source>) -> Result<Self, SourceError> {
        let Loaded { snapshot, handle } = source.load()?;
        let analysis = Arc::new(Analyzer::default().analyze(&snapshot, now_secs()));
        Ok(Self { analysis, loaded: snapshot, has_had_runs: true, ..Self::new(source, Arc::default(), handle) })
    }

    /// Has the runs analysed again if the choices are new. Says whether the analysis has changed already.
    pub(super) fn set_choices(&mut self, choices: Choices) -> bool {
        if self.choices == choices {
            return false;
        }
        self.choices = choices.clone();
        let Some(thread) = &self.thread else {
            self.analysis = Arc::new(Analyzer::new(choices).analyze(&self.loaded, now_secs()));
            return true;
        };
        thread.set_choices(choices);
        self.store.notify();
        false
    }

    pub(super) fn guest(&self) -> Option<&RoomClient> {
        self.handle.guest()
    }

    pub(super) fn add_folder(&mut self, folder: &Path) -> Result<(), SourceError> {
        self.handle.add_folder(folder)
    }

    /// Takes the latest analysis, and says whether the analysis or the problems have changed.
    pub(super) fn refresh(&mut self) -> bool {
        let Some(update) = self.thread.as_ref().and_then(AnalysisThread::take_update) else { return false };
        self.panic = update.panic;
        let Some(analysis) = update.analysis else { return true };
        self.has_had_runs |= !analysis.runs.is_empty();
        if let Some(tag) = analysis.tag_index.tags.first().filter(|_| log::log_enabled!(log::Level::Debug)) {
            let points: usize =
                analysis.runs.iter().filter_map(|run| run.series.get(tag)).map(|series| series.len()).sum();
            log::debug!("the first chart has {points} points");
        }
        self.analysis = Arc::new(analysis);
        true
    }

    /// Returns the problems of reading and analysing the logs.
    pub(super) fn problems(&self) -> impl Iterator<Item = Problem> {
        let panic = self.panic.iter().map(|message| Problem {
            file: self.description.clone(),
            message: format!("updating the views failed, which is a bug in Trainscape: {message}"),
        });
        panic.chain(self.analysis.problems.iter().cloned())
    }

    /// Returns a warning for when the curves do not show the present state of a training.
    pub(super) fn status_note(&self) -> Option<&'static str> {
        match self.analysis.progress {
            _ if self.guest().is_some_and(|guest| !matches!(guest.status(), ConnectionStatus::Present { .. })) => {
                Some("not connected")
            }
            Progress::Replaying { .. } => Some("replay of a recorded training"),
            Progress::Searching | Progress::Loading { .. } => Some("still loading"),
            Progress::Following => None,
        }
    }

    /// Fails if the source has never given any data.
    pub(super) fn check_has_had_data(&self) -> Result<(), SourceError> {
        if self.has_had_runs { Ok(()) } else { self.handle.check_has_data() }
    }
}
