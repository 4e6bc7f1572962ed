//! Notes that are pinned to a run and a step.

use std::io;

use serde::{Deserialize, Serialize};
use trainscape_base::time::SystemTime;
use trainscape_store::Step;

use crate::auth::token::Id;

pub const MOST_NOTE_CHARACTERS: usize = 1000;
const MOST_NOTES: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Note {
    /// The author chooses the id, so that a note that is sent twice is added once.
    pub id: String,
    pub author: String,
    pub run: String,
    pub step: Step,
    pub text: String,
    pub written_secs: u64,
}

impl Note {
    pub fn new(author: String, run: String, step: Step, text: String) -> io::Result<Self> {
        let written_secs = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        Ok(Self { id: Id::random()?.into(), author, run, step, text, written_secs })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum NoteEdit {
    Add(Note),
    Remove(String),
}

impl NoteEdit {
    pub(crate) fn id(&self) -> &str {
        match self {
            Self::Add(Note { id, .. }) | Self::Remove(id) => id,
        }
    }

    /// Applies the edit. `guest` is the editor's name, or `None` for the owner of `notes`.
    pub(crate) fn apply(self, notes: &mut Vec<Note>, guest: Option<&str>) -> Result<(), String> {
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
