//! The three kinds of source: the demo, logs and a room.

use std::{
    io::{self, IsTerminal as _, Write as _},
    path::{Path, PathBuf},
    sync::Arc,
};

use trainscape_base::{tasks::Waker, text};
use trainscape_logs::{Loader, Sources, without_secrets};
use trainscape_room::{Code, ConnectionStatus, JoinOptions, Keyring, RoomAddress, RoomClient};
use trainscape_store::{Progress, Store};
use trainscape_viewer::{
    app::backend::{Loaded, Source, SourceError, SourceHandle, SourceKind, SourceResolver},
    config::{LogSettings, Settings},
};

use super::added_folder::AddedFolder;

pub struct Resolver {
    pub keyring: Keyring,
}

impl SourceResolver for Resolver {
    fn resolve(
        &self,
        paths: &[PathBuf],
        settings: &Settings,
        code: Option<Code>,
    ) -> Result<Box<dyn Source>, SourceError> {
        Ok(Box::new(DataSource::resolve(paths, settings, code, self.keyring.clone())?))
    }
}

pub enum DataSource {
    Demo,
    Logs { sources: Sources, settings: LogSettings },
    Room(JoinOptions),
}

impl DataSource {
    /// Checks the paths and URLs. It opens no socket.
    pub fn resolve(
        paths: &[PathBuf],
        settings: &Settings,
        code: Option<Code>,
        keyring: Keyring,
    ) -> Result<Self, SourceError> {
        match paths {
            [] => Ok(Self::Demo),
            [path] if let Some(url) = path.to_str().filter(|text| text.starts_with(RoomAddress::SCHEME)) => {
                let refuse = |cause| error_at(&text::from_path(without_secrets(path)), cause);
                let place = RoomAddress::parse(url).map_err(refuse)?;
                let user = trainscape_room::user_name(settings.network.user());
                Ok(Self::Room(JoinOptions { place, user, code, keyring }))
            }
            _ => Ok(Self::Logs { sources: resolve_logs(paths, &settings.logs)?, settings: settings.logs.clone() }),
        }
    }

    /// Follows the source for a command. It waits until a room is joined, and fails if the room refuses.
    pub fn follow_in_terminal(&self, store: &Arc<Store>) -> Result<Box<dyn SourceHandle>, SourceError> {
        let Self::Room(options) = self else { return self.follow(store, &(Arc::new(|| ()) as Waker)) };
        let client = RoomClient::read(options.clone(), store, ask_for_code);
        Ok(Box::new(JoinedRoom(client.map_err(|cause| error_at(&self.description(), &cause))?)))
    }
}

fn resolve_logs(paths: &[PathBuf], settings: &LogSettings) -> Result<Sources, SourceError> {
    let sources = Sources::resolve(paths).map_err(logs_error)?;
    Ok(sources.with_step_key(settings.step_key.as_deref()).with_patterns(&settings.patterns))
}

impl Source for DataSource {
    fn kind(&self) -> SourceKind {
        match self {
            Self::Demo => SourceKind::Demo,
            Self::Logs { .. } => SourceKind::Logs,
            Self::Room(_) => SourceKind::Room,
        }
    }

    fn given_paths(&self) -> Vec<PathBuf> {
        match self {
            Self::Demo => Vec::new(),
            Self::Logs { sources, .. } => sources.given.clone(),
            Self::Room(options) => vec![options.place.to_string().into()],
        }
    }

    fn public_paths(&self) -> Vec<PathBuf> {
        self.given_paths().iter().map(|path| without_secrets(path)).collect()
    }

    fn description(&self) -> String {
        match self {
            Self::Demo => "Demo: six CNNs on handwritten digits".to_owned(),
            Self::Logs { sources, .. } => sources.description().to_owned(),
            Self::Room(options) => options.place.to_string(),
        }
    }

    fn follow(&self, store: &Arc<Store>, on_change: &Waker) -> Result<Box<dyn SourceHandle>, SourceError> {
        let start = || -> io::Result<Box<dyn SourceHandle>> {
            Ok(match self {
                Self::Demo => Box::new(ReplayedDemo { _loader: Loader::replay_demo(store.clone())? }),
                Self::Logs { sources, settings } => Box::new(FollowedLogs {
                    _loader: Loader::follow(sources, store)?,
                    sources: sources.clone(),
                    settings: settings.clone(),
                    store: store.clone(),
                    added: Vec::new(),
                }),
                Self::Room(options) => {
                    Box::new(JoinedRoom(RoomClient::join(options.clone(), store.clone(), on_change.clone())?))
                }
            })
        };
        start().map_err(|error| error_at(&self.description(), &text::cause(&error)))
    }

    fn load(&self) -> Result<Loaded, SourceError> {
        let load_logs = |sources| {
            let snapshot = trainscape_logs::load(sources).map_err(logs_error)?;
            Ok(Loaded { snapshot, handle: Box::new(LoadedLogs) })
        };
        match self {
            Self::Demo => load_logs(None),
            Self::Logs { sources, .. } => load_logs(Some(sources)),
            Self::Room(_) => {
                let store = Arc::<Store>::default();
                let handle = self.follow_in_terminal(&store)?;
                let snapshot = store.snapshot();
                if snapshot.runs.is_empty() {
                    return Err(error_at(&self.description(), "the host has found no logs yet"));
                }
                Ok(Loaded { snapshot, handle })
            }
        }
    }
}

/// Logs that were read once, and need nothing kept open.
struct LoadedLogs;

impl SourceHandle for LoadedLogs {}

struct ReplayedDemo {
    _loader: Loader,
}

impl SourceHandle for ReplayedDemo {}

struct FollowedLogs {
    _loader: Loader,
    sources: Sources,
    settings: LogSettings,
    store: Arc<Store>,
    added: Vec<AddedFolder>,
}

impl SourceHandle for FollowedLogs {
    fn add_folder(&mut self, folder: &Path) -> Result<(), SourceError> {
        if self.sources.cover(folder) || self.added.iter().any(|added| added.covers(folder)) {
            return Ok(());
        }
        let sources = resolve_logs(&[folder.to_owned()], &self.settings)?;

        let added = AddedFolder::follow(folder, sources, &self.store, &self.sources, &self.added);
        self.added.push(added.map_err(|error| error_at(&text::from_path(folder), &text::cause(&error)))?);
        Ok(())
    }

    fn check_has_data(&self) -> Result<(), SourceError> {
        let snapshot = self.store.snapshot();
        if snapshot.progress == Progress::Following {
            self.sources.verdict(&snapshot).map_err(logs_error)
        } else {
            Ok(())
        }
    }
}

struct JoinedRoom(RoomClient);

impl SourceHandle for JoinedRoom {
    fn guest(&self) -> Option<&RoomClient> {
        Some(&self.0)
    }

    fn check_has_data(&self) -> Result<(), SourceError> {
        match self.0.status() {
            ConnectionStatus::Away(cause) | ConnectionStatus::NeedsCode(cause) => {
                Err(error_at(&self.0.place.to_string(), &cause))
            }
            ConnectionStatus::Joining | ConnectionStatus::Present { .. } => Ok(()),
        }
    }
}

fn error_at(source: &str, cause: &str) -> SourceError {
    SourceError(format!("{source}: {cause}."))
}

#[expect(clippy::needless_pass_by_value, reason = "it is passed to `map_err`")]
fn logs_error(error: trainscape_logs::SourceError) -> SourceError {
    SourceError(error.to_string())
}

/// Asks for a pairing code, if there is a person at a terminal.
fn ask_for_code(reason: &str) -> Option<Code> {
    let input = io::stdin();
    let mut output = io::stderr();
    let mut reason = (input.is_terminal() && output.is_terminal()).then_some(reason)?;
    loop {
        write!(output, "This room is not open yet: {reason}.\nCode: ").ok()?;
        let mut line = String::new();
        input.read_line(&mut line).ok().filter(|&len| len > 0)?;
        match line.parse() {
            Ok(code) => return Some(code),
            Err(cause) => reason = cause,
        }
    }
}
