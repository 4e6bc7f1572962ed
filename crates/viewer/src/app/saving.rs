//! The app's methods that save files and report how the saves went.

use std::path::PathBuf;

use trainscape_base::text;
use trainscape_store::Problem;

use super::{App, notices::NoticeSource, saves::SaveOutcome};
use crate::{state::notice::Notice, widgets::chart::Export};

impl App {
    /// Writes a chart to a file in the background, and then tells the user the outcome.
    pub fn save(&self, export: Export, file: PathBuf) {
        let runs = self.data.analysis.runs.clone();
        let storage = self.backend.storage.clone();
        self.saves.spawn(move || {
            let written = if runs.iter().any(|run| run.is_read_from(&file)) {
                Err("it is one of the logs, and is left as it is".to_owned())
            } else {
                storage.save_file(&file, &export).map_err(|error| text::cause(&error))
            };
            let name = text::from_path(file);
            match written {
                Ok(()) => SaveOutcome::Announce(format!("Saved {name}")),
                Err(reason) => SaveOutcome::Failed { what: format!("could not save {name}"), reason },
            }
        });
    }

    /// Saves a chart without a dialog, at the place that the storage chooses.
    pub(super) fn save_unasked(&self, export: Export) {
        let file = self.backend.storage.download_path(&export.file_name());
        self.save(export, file);
    }

    /// Says whether the user has read the hint on the headset's controls.
    pub fn has_read_hint(&self) -> bool {
        self.backend.storage.has_read_hint()
    }

    pub(super) fn note_hint_read(&self) {
        let storage = self.backend.storage.clone();
        self.saves.spawn(move || {
            if let Err(Problem { file, message }) = storage.mark_hint_read() {
                log::warn!("{file}: {message}, so the controls will be shown again");
            }
            SaveOutcome::Done
        });
    }

    /// Queues the workspace for saving, and reports the saves that have ended.
    pub(super) fn follow_saves(&mut self) {
        if let Some(autosaver) = &mut self.autosaver {
            autosaver.queue_save(self.state.router.location(), &self.state.workspace);
            self.notices.set(NoticeSource::Saving, autosaver.failure().map(Notice::from));
        }
        while let Some(outcome) = self.saves.next_outcome() {
            match outcome {
                SaveOutcome::Done => {}
                SaveOutcome::Announce(sentence) => self.state.announce(sentence),
                SaveOutcome::Failed { what, reason } => self.report_failure(what, reason),
            }
            (self.waker)();
        }
    }
}
