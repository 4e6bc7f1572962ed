//! The file in which a host keeps its notes.

use std::{path::PathBuf, sync::Arc};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use trainscape_base::tasks::{Waker, Watchers};
use trainscape_store::Problem;

use super::files;
use crate::notes::{Note, NoteEdit};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct NotesFile {
    notes: Vec<Note>,
}

/// The notes on one set of sources, and their file.
#[derive(Default)]
pub struct NoteStore {
    file: Option<PathBuf>,
    /// This lock is held while the file is written, so that readers of `notes` need not wait for the disk.
    writing: Mutex<()>,
    notes: Mutex<Arc<[Note]>>,
    watchers: Watchers,
}

impl NoteStore {
    /// Reads the notes. If the file cannot be read, the store is empty and refuses edits until the file can be read.
    pub fn open(file: Option<PathBuf>) -> (Self, Option<Problem>) {
        let stored = file.as_deref().map(files::read::<NotesFile>).transpose();
        let problem = stored.as_ref().err().cloned();
        let notes = Mutex::new(stored.ok().flatten().unwrap_or_default().notes.into());
        (Self { file, notes, ..Self::default() }, problem)
    }

    pub fn watch(&self, waker: &Waker) {
        self.watchers.add(waker);
    }

    /// Returns the notes, oldest first. The allocation stays the same until a note changes.
    pub fn notes(&self) -> Arc<[Note]> {
        self.notes.lock().clone()
    }

    /// Applies an edit, and waits until it is on the disk. `guest` is the editor's name, or `None` for the host.
    pub fn edit(&self, edit: NoteEdit, guest: Option<&str>) -> Result<(), String> {
        let file = self.file.as_ref().ok_or("there is no folder to keep notes in. Set TRAINSCAPE_STATE")?;
        let _writing = self.writing.lock();
        let updated = files::update(file, |stored: &mut NotesFile| edit.apply(&mut stored.notes, guest));
        let (stored, result) = updated.map_err(|problem| problem.to_string())?;
        if **self.notes.lock() != stored.notes {
            *self.notes.lock() = stored.notes.into();
            self.watchers.wake();
        }
        result
    }
}
