//! Changing what is open: the sources, their workspace, and the config.

use std::path::PathBuf;

use super::{App, data::Data, derived::Deriver, keeper::Keeper, notices::Origin, supply::Supply};
use crate::{
    config::{Config, Diagnostic},
    plugin::Platform,
    ui::{self, Notice},
    workspace::{Workspace, WorkspaceFile},
};

impl App {
    /// Shows other logs, or the demo if there are no paths. If they cannot be opened, what is open stays.
    pub fn open(&mut self, paths: &[PathBuf]) {
        let supply = Supply::resolve(paths, self.settings(), &self.overrides).map_err(anyhow::Error::from);
        match supply.and_then(|supply| Ok(Data::follow(supply, self.world.platform != Platform::Server, &self.waker)?))
        {
            Ok(data) => {
                self.data = data;
                self.restore_workspace();
                self.notices.set(Origin::Request, []);
            }
            Err(error) => self.report_failure("could not open", error),
        }
        (self.waker)();
    }

    /// Those that plugins have asked for.
    pub(super) fn open_further_logs(&mut self) {
        for folder in std::mem::take(&mut self.world.log_folders) {
            match &self.data.supply {
                Supply::Room(_) => {}
                Supply::Logs(sources) if sources.cover(&folder) => {}
                supply => self.open(&[supply.given(), vec![folder]].concat()),
            }
        }
    }

    /// A source that has none yet starts in the view and the theme that are showing.
    pub(super) fn restore_workspace(&mut self) {
        self.close_workspace();
        let file =
            self.overrides.state_folder.as_ref().map(|folder| WorkspaceFile::of(&self.data.supply.paths(), folder));
        self.open_notes(file.as_ref().map(WorkspaceFile::notes));
        let file = file.filter(|_| self.world.platform != Platform::Server);
        let (stored, writable, problem) = file.map(|file| file.open(!self.is_live)).unwrap_or_default();
        let mut workspace = stored.unwrap_or_else(|| {
            let mut workspace = Workspace::default();
            workspace.configure(&self.config.settings.view);
            (workspace.view, workspace.theme) = (self.state.workspace.view, self.state.workspace.theme);
            workspace
        });
        workspace.configure(&self.config.settings.view);
        let keeper = writable.map(|file| Keeper::spawn(file, workspace.clone(), self.waker.clone()));
        self.keeper =
            keeper.and_then(|it| it.inspect_err(|error| log::warn!("the workspace is not kept: {error}")).ok());
        self.notices
            .set(Origin::Restoring, problem.map(|it| Notice { is_error: true, is_dismissible: true, ..it.into() }));
        (self.state, self.deriver) = (ui::State::new(workspace), Deriver::default());
        self.take_in();
    }

    pub(super) fn close_workspace(&mut self) {
        if let Some(mut keeper) = self.keeper.take() {
            keeper.offer(&self.state.workspace);
            keeper.finish();
            self.notices.set(Origin::Saving, keeper.failure().map(Notice::from));
        }
    }

    pub(super) fn reload(&mut self, reloaded: Result<Config, Diagnostic>) {
        match reloaded {
            Ok(config) => {
                let has_new_sources =
                    self.overrides.sources.is_empty() && config.settings.sources != self.settings().sources;
                let reads_differently = config.settings.logs != self.settings().logs;
                let hosts_otherwise =
                    config.settings.network != self.settings().network && self.world.platform != Platform::Server;
                let was_host = self.settings().network.is_host();
                self.apply(config);
                if has_new_sources {
                    self.open(&self.settings().sources.clone());
                } else if reads_differently {
                    self.open(&self.data.supply.given());
                }
                if hosts_otherwise && (was_host || self.settings().network.is_host()) {
                    self.host_as_configured();
                }
            }
            Err(error) => {
                let notice =
                    Notice::error(error.place(), format!("{}. The last good config stays in use.", error.message));
                self.notices.set(Origin::Config, [notice]);
            }
        }
    }

    /// Applies only the keys that changed, so that a save does not undo what was chosen in the window.
    pub(super) fn apply(&mut self, config: Config) {
        let (old, new) = (&self.config.settings, &config.settings);
        self.state.workspace.configure(&new.view);
        self.world.warnings.clear();
        self.world.configure(self.config_file.as_deref(), new);
        self.plugins.choose(&config.plugins, &mut self.world);
        if new.scene != old.scene {
            let errors = self.props.show(&mut self.world.scene, &new.scene);
            self.notices
                .set(Origin::Props, errors.into_iter().map(|error| Notice::warning("the config's scene", error)));
        }
        let warnings = config.warnings.iter().map(|warning| Notice::warning(warning.place(), &warning.message));
        self.notices.set(Origin::Config, warnings);
        self.config = config;
    }
}
