//! Migrates the workspace and the notes that version 0.1 stored for logs to which a plugin had added a folder.
//!
//! That version reopened the logs with the folder as one more source. The state went to the files of that joint list of
//! sources, and the runs of a lone source had its name in front, as in `runs/a`. Those files are left as they are.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_base::{paths, text};
use trainscape_room::{Note, NoteEdit, NoteStore};
use trainscape_store::Problem;
use trainscape_viewer::workspace::{SavedState, WorkspaceFile};

pub struct LegacyState {
    joint: WorkspaceFile,
    own: WorkspaceFile,
    /// The name of the source, if there is only one.
    prefix: Option<String>,
}

impl LegacyState {
    /// Returns `None` unless something is stored that has not been imported yet.
    pub fn find(sources: &[PathBuf], folder: &Path, state_folder: &Path) -> Option<Self> {
        let joint = WorkspaceFile::of(&[sources, &[folder.to_owned()]].concat(), state_folder);
        let own = WorkspaceFile::of(sources, state_folder);
        let name = |source: &Path| Some(text::from_path(source.canonicalize().ok()?.file_name()?));
        let prefix = if let [source] = sources { name(source) } else { None };
        let state = Self { joint, own, prefix };
        let is_stored = state.joint.path().exists() || state.joint.notes().exists();
        (is_stored && state.joint.path() != state.own.path() && !state.marker().exists()).then_some(state)
    }

    /// Returns the file that exists once the import is done.
    fn marker(&self) -> PathBuf {
        self.joint.path().with_extension("imported")
    }

    /// Adds the notes to the source's own, and replaces its workspace, which is set aside.
    pub fn import(&self) -> Result<(), Problem> {
        let (notes, problem) = NoteStore::open(Some(self.joint.notes()));
        problem.map_or(Ok(()), Err)?;
        let own_notes = NoteStore::open(Some(self.own.notes())).0;
        for note in notes.notes().iter() {
            let edit = NoteEdit::Add(Note { run: self.own_name(&note.run), ..note.clone() });
            own_notes
                .edit(edit, None)
                .map_err(|message| Problem { file: text::from_path(self.own.notes()), message })?;
        }

        let (saved, _, problem) = self.joint.clone().open(true);
        problem.map_or(Ok(()), Err)?;
        if let Some(saved) = saved {
            let own = self.own.path();
            if own.exists() {
                fs::rename(own, paths::unused(&own.with_extension("replaced"))).map_err(|it| unwritable(own, &it))?;
            }
            self.own.write(&self.with_own_names(saved))?;
        }
        let marker = self.marker();
        paths::create_marker(&marker).map_err(|error| unwritable(&marker, &error))
    }

    fn with_own_names(&self, mut saved: SavedState) -> SavedState {
        let selection = &mut saved.workspace.selection;
        selection.picked = selection.picked.as_deref().map(|run| self.own_name(run));
        selection.hidden = Arc::new(selection.hidden.iter().map(|run| self.own_name(run)).collect());
        selection.slots = Arc::new(selection.slots.iter().map(|(run, slot)| (self.own_name(run), *slot)).collect());
        selection.colors = Arc::new(selection.colors.iter().map(|(run, color)| (self.own_name(run), *color)).collect());
        saved
    }

    fn own_name(&self, run: &str) -> String {
        let rest = self.prefix.as_deref().and_then(|prefix| run.strip_prefix(prefix));
        rest.and_then(|rest| if rest.is_empty() { Some(".") } else { rest.strip_prefix('/') }).unwrap_or(run).to_owned()
    }
}

fn unwritable(file: &Path, error: &io::Error) -> Problem {
    Problem { file: text::from_path(file), message: format!("cannot be written: {}", text::cause(error)) }
}
