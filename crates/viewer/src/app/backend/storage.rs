//! Workspaces, notes and saved files. The methods that write may block, so the viewer calls them in the background.

use std::{
    any::Any,
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_base::tasks::Waker;
use trainscape_room::{Note, NoteEdit};
use trainscape_store::Problem;

use super::source::Source;
use crate::{widgets::chart::Export, workspace::SavedState};

pub trait Storage: Send + Sync {
    /// Reads the workspace of a source. If `is_read_only`, nothing stored changes, and there is no writer.
    fn open_workspace(&self, source: &dyn Source, is_read_only: bool) -> OpenedWorkspace;

    /// Reads the notes on a source. `on_change` is called when they change, for as long as the caller keeps it.
    fn open_notes(&self, source: &dyn Source, on_change: &Waker) -> (Arc<dyn Notes>, Option<Problem>);

    /// Says whether there is a workspace or notes for [`Self::import_legacy_state`] to take over.
    fn has_legacy_state(&self, _source: &dyn Source, _folder: &Path) -> bool {
        false
    }

    /// Copies to `source`, once, the workspace and the notes that are stored for it together with `folder`. Version 0.1
    /// kept them there whenever a plugin had added that folder.
    fn import_legacy_state(&self, _source: &dyn Source, _folder: &Path) -> Result<(), Problem> {
        Ok(())
    }

    /// Returns an unused path for a file that is saved without a dialog.
    fn download_path(&self, file_name: &str) -> PathBuf;

    fn save_file(&self, file: &Path, export: &Export) -> io::Result<()>;

    /// Says whether the user has read the hint on the headset's controls.
    fn has_read_hint(&self) -> bool;

    fn mark_hint_read(&self) -> Result<(), Problem>;
}

#[derive(Default)]
pub struct OpenedWorkspace {
    pub saved: Option<SavedState>,
    /// `None` if changes are not to be stored.
    pub writer: Option<Box<dyn WorkspaceWriter>>,
    /// Why the stored workspace was not restored.
    pub problem: Option<Problem>,
}

pub trait WorkspaceWriter: Send {
    fn write(&self, state: &SavedState) -> Result<(), Problem>;
}

/// The notes on one source. [`Any`] lets the backend recognise its own type when it is asked to host them.
pub trait Notes: Any + Send + Sync {
    /// Returns the notes, oldest first. The allocation stays the same until a note changes.
    fn all(&self) -> Arc<[Note]>;

    /// Applies an edit, and returns when it is stored.
    fn edit(&self, edit: NoteEdit) -> Result<(), String>;
}
