//! Workspaces, notes and saved charts in files.

use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_base::{paths, tasks::Waker, text};
use trainscape_room::{Note, NoteEdit, NoteStore};
use trainscape_store::Problem;
use trainscape_viewer::{
    app::backend::{Notes, OpenedWorkspace, Source, SourceKind, Storage, WorkspaceWriter},
    widgets::chart::Export,
    workspace::{SavedState, WorkspaceFile},
};

use super::legacy_state::LegacyState;

pub struct FileStorage {
    pub state_folder: Option<PathBuf>,
}

impl FileStorage {
    fn workspace_file(&self, source: &dyn Source) -> Option<WorkspaceFile> {
        Some(WorkspaceFile::of(&source.public_paths(), self.state_folder.as_ref()?))
    }

    fn legacy_state(&self, source: &dyn Source, folder: &Path) -> Option<LegacyState> {
        let state_folder = self.state_folder.as_ref().filter(|_| source.kind() == SourceKind::Logs)?;
        LegacyState::find(&source.public_paths(), folder, state_folder)
    }

    /// Returns the file that exists once the user has read the hint on the headset's controls.
    fn hint_marker(&self) -> Option<PathBuf> {
        Some(self.state_folder.as_ref()?.join("headset-hint-read"))
    }
}

impl Storage for FileStorage {
    fn open_workspace(&self, source: &dyn Source, is_read_only: bool) -> OpenedWorkspace {
        let Some(file) = self.workspace_file(source) else { return OpenedWorkspace::default() };
        let (saved, writable, problem) = file.open(is_read_only);
        OpenedWorkspace { saved, writer: writable.map(|file| Box::new(FileWriter(file)) as _), problem }
    }

    fn open_notes(&self, source: &dyn Source, on_change: &Waker) -> (Arc<dyn Notes>, Option<Problem>) {
        // The host keeps a room's notes.
        let file = self.workspace_file(source).filter(|_| source.kind() != SourceKind::Room);
        let (store, problem) = NoteStore::open(file.map(|file| file.notes()));
        store.watch(on_change);
        (Arc::new(FileNotes(Arc::new(store))), problem)
    }

    fn has_legacy_state(&self, source: &dyn Source, folder: &Path) -> bool {
        self.legacy_state(source, folder).is_some()
    }

    fn import_legacy_state(&self, source: &dyn Source, folder: &Path) -> Result<(), Problem> {
        self.legacy_state(source, folder).map_or(Ok(()), |state| state.import())
    }

    /// Chooses the user's downloads, or else the state folder.
    fn download_path(&self, file_name: &str) -> PathBuf {
        let folder = dirs::download_dir().filter(|folder| folder.is_dir()).or_else(|| self.state_folder.clone());
        paths::unused(&folder.unwrap_or_default().join(file_name))
    }

    fn save_file(&self, file: &Path, export: &Export) -> io::Result<()> {
        paths::write_atomically(file, |out| export.write(out))
    }

    fn has_read_hint(&self) -> bool {
        self.hint_marker().is_some_and(|marker| marker.exists())
    }

    fn mark_hint_read(&self) -> Result<(), Problem> {
        let Some(marker) = self.hint_marker() else { return Ok(()) };
        paths::create_marker(&marker)
            .map_err(|error| Problem { file: text::from_path(marker), message: text::cause(&error) })
    }
}

struct FileWriter(WorkspaceFile);

impl WorkspaceWriter for FileWriter {
    fn write(&self, state: &SavedState) -> Result<(), Problem> {
        self.0.write(state)
    }
}

pub struct FileNotes(pub Arc<NoteStore>);

impl Notes for FileNotes {
    fn all(&self) -> Arc<[Note]> {
        self.0.notes()
    }

    fn edit(&self, edit: NoteEdit) -> Result<(), String> {
        self.0.edit(edit, None)
    }
}
