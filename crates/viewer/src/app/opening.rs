//! Changing what is open: the sources, their workspace, and the config.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_store::{Problem, payload::PayloadLoader};

use super::{
    App,
    autosaver::Autosaver,
    backend::{OpenedWorkspace, SourceKind},
    data::Dataset,
    notices::NoticeSource,
};
use crate::{
    config::{Config, Diagnostic},
    plugin::Platform,
    query::shared::QueryCache,
    state::{notice::Notice, router::Location, shared::State},
    workspace::{SavedState, Workspace},
};

impl App {
    /// Shows other logs, or the demo if there are no paths. If they cannot be opened, the present source stays.
    pub fn open(&mut self, paths: &[PathBuf]) {
        let source = self.backend.sources.resolve(paths, self.settings(), self.overrides.code);
        let is_displayed = self.world.platform != Platform::Server;
        match source.and_then(|source| Dataset::follow(source, is_displayed, &self.waker)) {
            Ok(data) => {
                self.data = data;
                self.added_folders.clear();
                self.restore_workspace();
                self.notices.set(NoticeSource::Request, []);
            }
            Err(error) => self.report_failure("could not open", error),
        }
        (self.waker)();
    }

    /// Opens paths as [`Self::open`] does, and keeps the folders that plugins have added.
    fn reopen(&mut self, paths: &[PathBuf]) {
        let added_folders = self.added_folders.clone();
        self.open(paths);
        for folder in added_folders {
            self.add_folder(folder);
        }
    }

    /// Adds the folders that plugins have asked for.
    pub(super) fn open_further_logs(&mut self) {
        for folder in std::mem::take(&mut self.world.log_folders) {
            self.add_folder(folder);
        }
    }

    /// Shows a folder's runs in place of the demo, or beside the open logs. Those keep their names, their workspace and
    /// their notes.
    fn add_folder(&mut self, folder: PathBuf) {
        if self.data.source.kind() == SourceKind::Demo {
            self.open(std::slice::from_ref(&folder));
        } else if let Err(error) = self.data.add_folder(&folder) {
            return self.report_failure("could not open", error);
        }
        if !self.added_folders.contains(&folder) {
            self.import_legacy_state(&folder);
            self.added_folders.push(folder);
        }
    }

    fn import_legacy_state(&mut self, folder: &Path) {
        if self.is_live && self.backend.storage.has_legacy_state(&*self.data.source, folder) {
            self.close_workspace();
            let imported = self.backend.storage.import_legacy_state(&*self.data.source, folder);
            self.restore_workspace();
            if let Err(Problem { file, message }) = imported {
                self.report_failure(file, message);
            }
        }
    }

    /// Switches to the open source's workspace and notes. A source without a workspace keeps the view and the theme.
    pub(super) fn restore_workspace(&mut self) {
        self.close_workspace();
        self.open_notes();
        let OpenedWorkspace { saved, writer, problem } = match self.world.platform {
            Platform::Server => OpenedWorkspace::default(),
            _ => self.backend.storage.open_workspace(&*self.data.source, !self.is_live),
        };
        let SavedState { mut location, mut workspace } = saved.unwrap_or_else(|| {
            let mut workspace = Workspace::default();
            workspace.configure(&self.config.settings.view);
            workspace.theme = self.state.workspace.theme;
            SavedState { location: Location { maximised: None, ..self.state.router.location() }, workspace }
        });
        if let Some(view) = workspace.configure(&self.config.settings.view) {
            location = Location { view, maximised: None };
        }
        self.state = State::new(workspace);
        self.state.restore_location(location, self.views.infos());
        let saved = SavedState { location: self.state.router.location(), workspace: self.state.workspace.clone() };
        match writer.map(|writer| Autosaver::spawn(writer, saved, self.waker.clone())).transpose() {
            Ok(autosaver) => self.autosaver = autosaver,
            Err(error) => self.notices.set(NoticeSource::Saving, [Notice::warning("the workspace is not kept", error)]),
        }
        self.notices.set(
            NoticeSource::Restoring,
            problem.map(|it| Notice { is_error: true, is_dismissible: true, ..it.into() }),
        );
        self.query_cache = QueryCache::default();
        self.view_host.reset(&self.views);
        self.payload_loader = Arc::new(PayloadLoader::new(self.jobs.clone(), self.data.payloads.clone()));
        self.apply_choices();
        self.on_dataset_changed();
    }

    pub(super) fn close_workspace(&mut self) {
        if let Some(mut autosaver) = self.autosaver.take() {
            autosaver.queue_save(self.state.router.location(), &self.state.workspace);
            autosaver.finish();
            self.notices.set(NoticeSource::Saving, autosaver.failure().map(Notice::from));
        }
    }

    pub(super) fn reload(&mut self, reloaded: Result<Config, Diagnostic>) {
        match reloaded {
            Ok(config) => {
                let has_new_sources =
                    self.overrides.sources.is_empty() && config.settings.sources != self.settings().sources;
                let has_new_log_settings = config.settings.logs != self.settings().logs;
                let has_new_network =
                    config.settings.network != self.settings().network && self.world.platform != Platform::Server;
                let was_host = self.settings().network.is_host();
                self.apply(config);
                if has_new_sources {
                    self.reopen(&self.settings().sources.clone());
                } else if has_new_log_settings {
                    self.reopen(&self.data.source.given_paths());
                }
                if has_new_network && (was_host || self.settings().network.is_host()) {
                    self.host_as_configured();
                }
            }
            Err(error) => {
                let notice =
                    Notice::error(error.place(), format!("{}. The last good config stays in use.", error.message));
                self.notices.set(NoticeSource::Config, [notice]);
            }
        }
    }

    /// Applies only the keys that changed, so that saving the config does not undo what was chosen in the window.
    pub(super) fn apply(&mut self, config: Config) {
        let old = &self.config.settings;
        let new = &config.settings;
        let changed_view = self.state.workspace.configure(&new.view);
        self.world.warnings.clear();
        self.world.configure(self.config_file.as_deref(), new);
        self.plugins.choose(&config.plugins, &mut self.world);
        if new.scene != old.scene {
            let errors = self.props.show(&mut self.world.scene, &new.scene);
            self.notices
                .set(NoticeSource::Props, errors.into_iter().map(|error| Notice::warning("the config's scene", error)));
        }
        let warnings = config.warnings.iter().map(|warning| Notice::warning(warning.place(), &warning.message));
        self.notices.set(NoticeSource::Config, warnings);
        self.config = config;
        self.go_to(changed_view);
    }
}
