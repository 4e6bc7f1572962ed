//! Where the runs come from.

use std::{
    io::{IsTerminal as _, Write as _},
    path::PathBuf,
    sync::Arc,
};

use super::Overrides;
use crate::{
    config::Settings,
    jobs::Waker,
    room::{self, Code, Guest, Invitation, Keyring, Place},
    source::{self, Loader, SourceError, Sources, without_secrets},
    store::{Snapshot, Store},
    text,
};

#[derive(Clone)]
pub enum Supply {
    Demo,
    Logs(Sources),
    Room(Invitation),
}

/// All that a supply holds at one moment.
pub struct Loaded {
    pub snapshot: Snapshot,
    /// A room gives payloads for as long as this is kept.
    pub flow: Flow,
}

/// What keeps a store up to date, until it is dropped.
#[derive(Default)]
pub struct Flow {
    _loader: Option<Loader>,
    pub guest: Option<Guest>,
}

impl Supply {
    /// Opens no socket.
    pub fn resolve(paths: &[PathBuf], settings: &Settings, overrides: &Overrides) -> Result<Self, SourceError> {
        match paths {
            [] => Ok(Self::Demo),
            [path] if let Some(url) = path.to_str().filter(|text| text.starts_with(Place::SCHEME)) => {
                let refuse = |cause: &str| SourceError::Remote {
                    url: text::from_path(without_secrets(path)),
                    cause: cause.into(),
                };
                Ok(Self::Room(Invitation {
                    place: Place::parse(url).map_err(refuse)?,
                    user: room::user_name(settings.network.user()),
                    code: overrides.code,
                    keyring: Keyring::new(overrides.state_folder.as_deref()),
                }))
            }
            _ => Ok(Self::Logs(Sources::resolve(paths)?.with_step_key(settings.logs.step_key.as_deref()))),
        }
    }

    /// What would open it again. A URL may hold a password.
    pub fn given(&self) -> Vec<PathBuf> {
        match self {
            Self::Demo => Vec::new(),
            Self::Logs(sources) => sources.given.clone(),
            Self::Room(invitation) => vec![invitation.place.to_string().into()],
        }
    }

    /// The same, fit to be saved.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.given().iter().map(|path| without_secrets(path)).collect()
    }

    pub fn description(&self) -> String {
        match self {
            Self::Demo => "Demo: six CNNs on handwritten digits".to_owned(),
            Self::Logs(sources) => sources.description().to_owned(),
            Self::Room(invitation) => invitation.place.to_string(),
        }
    }

    /// Returns at once. `on_change` is called when a guest's standing or notes change.
    pub fn follow(&self, store: &Arc<Store>, on_change: &Waker) -> std::io::Result<Flow> {
        let (loader, guest) = match self {
            Self::Demo => (Some(Loader::replay_demo(store.clone())?), None),
            Self::Logs(sources) => (Some(Loader::follow(sources, store)?), None),
            Self::Room(invitation) => (None, Some(Guest::join(invitation.clone(), store.clone(), on_change.clone())?)),
        };
        Ok(Flow { _loader: loader, guest })
    }

    /// The same from a terminal, where not getting into a room is a failure.
    pub fn follow_or_fail(&self, store: &Arc<Store>) -> Result<Flow, SourceError> {
        let flow = match self {
            Self::Room(invitation) => Guest::read(invitation.clone(), store, ask_for_code)
                .map(|guest| Flow { _loader: None, guest: Some(guest) }),
            _ => self.follow(store, &(Arc::new(|| ()) as Waker)).map_err(|error| text::cause(&error)),
        };
        flow.map_err(|cause| SourceError::Remote { url: self.description(), cause })
    }

    /// Returns when it is done.
    pub fn load(&self) -> Result<Loaded, SourceError> {
        let (store, mut flow) = (Arc::<Store>::default(), Flow::default());
        let snapshot = match self {
            Self::Demo => source::load(None)?,
            Self::Logs(sources) => source::load(Some(sources))?,
            Self::Room(_) => {
                flow = self.follow_or_fail(&store)?;
                store.snapshot()
            }
        };
        if snapshot.runs.is_empty() {
            return Err(SourceError::Remote {
                url: self.description(),
                cause: "the host has found no logs yet".into(),
            });
        }
        Ok(Loaded { snapshot, flow })
    }
}

/// Only a person at a terminal is asked.
fn ask_for_code(reason: &str) -> Option<Code> {
    let (input, mut output) = (std::io::stdin(), std::io::stderr());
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
