//! Notes that are pinned to a run and a step.

use std::{io, path::PathBuf, sync::Arc};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::{keys::Id, stored};
use crate::{
    jobs::{Waker, Watchers},
    store::{Problem, Step},
};

pub const MOST_NOTE_CHARACTERS: usize = 1000;
const MOST_NOTES: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Note {
    /// Chosen by its author, so that sending it twice adds it once.
    pub id: String,
    pub author: String,
    pub run: String,
    pub step: Step,
    pub text: String,
    pub written_secs: u64,
}

impl Note {
    pub fn new(author: String, run: String, step: Step, text: String) -> io::Result<Self> {
        let written_secs = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        Ok(Self { id: Id::random()?.into(), author, run, step, text, written_secs })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum NoteEdit {
    Add(Note),
    Remove(String),
}

impl NoteEdit {
    pub(super) fn id(&self) -> &str {
        match self {
            Self::Add(Note { id, .. }) | Self::Remove(id) => id,
        }
    }

    /// `guest` is who makes it, unless that is the keeper of the notes.
    pub(super) fn apply(self, notes: &mut Vec<Note>, guest: Option<&str>) -> Result<(), String> {
        match (notes.iter().position(|note| note.id == self.id()), self) {
            (Some(_), Self::Add(_)) | (None, Self::Remove(_)) => {}
            (None, Self::Add(_)) if notes.len() >= MOST_NOTES => {
                return Err(format!("there are {MOST_NOTES} notes already, which is the limit"));
            }
            (None, Self::Add(note))
                if note.text.chars().count() > MOST_NOTE_CHARACTERS || note.id.len() + note.run.len() > 4096 =>
            {
                return Err(format!("a note has at most {MOST_NOTE_CHARACTERS} characters"));
            }
            (None, Self::Add(note)) => notes.push(Note { author: guest.map_or(note.author, String::from), ..note }),
            (Some(index), Self::Remove(_)) if guest.is_some_and(|guest| guest != notes[index].author) => {
                return Err("only its author or the host can remove a note".to_owned());
            }
            (Some(index), Self::Remove(_)) => _ = notes.remove(index),
        }
        Ok(())
    }
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Stored {
    notes: Vec<Note>,
}

/// The notes on one set of sources, and their file.
#[derive(Default)]
pub struct Notebook {
    file: Option<PathBuf>,
    /// Held while the file is written, which readers of `notes` need not wait for.
    writing: Mutex<()>,
    notes: Mutex<Arc<[Note]>>,
    watchers: Watchers,
}

impl Notebook {
    /// If the file cannot be read, the notebook is empty and takes no edits until it can.
    pub fn open(file: Option<PathBuf>) -> (Self, Option<Problem>) {
        let stored = file.as_deref().map(stored::read::<Stored>).transpose();
        let problem = stored.as_ref().err().cloned();
        let notes = Mutex::new(stored.ok().flatten().unwrap_or_default().notes.into());
        (Self { file, notes, ..Self::default() }, problem)
    }

    pub fn watch(&self, waker: &Waker) {
        self.watchers.add(waker);
    }

    /// Oldest first. They keep their allocation until one changes.
    pub fn notes(&self) -> Arc<[Note]> {
        self.notes.lock().clone()
    }

    /// Waits for the disk.
    pub fn edit(&self, edit: NoteEdit, guest: Option<&str>) -> Result<(), String> {
        let file = self.file.as_ref().ok_or("there is no folder to keep notes in. Set TRAINSCAPE_STATE")?;
        let _writing = self.writing.lock();
        let updated = stored::update(file, |stored: &mut Stored| edit.apply(&mut stored.notes, guest));
        let (stored, outcome) = updated.map_err(|problem| problem.to_string())?;
        if **self.notes.lock() != stored.notes {
            *self.notes.lock() = stored.notes.into();
            self.watchers.wake();
        }
        outcome
    }
}
