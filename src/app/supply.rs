//! Where the runs come from.

use std::{
    io::{IsTerminal as _, Write as _},
    path::PathBuf,
    sync::Arc,
};

use super::Overrides;
use crate::{
    config::Settings,
    room::{self, Code, Guest, Invitation, Keyring, Place},
    source::{self, SourceError, Sources, without_secrets},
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
    /// Payloads can be had for as long as this is kept.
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
                    user: settings.network.user().map_or_else(room::user_name, String::from),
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

    /// Returns when it is done.
    pub fn load(&self) -> Result<Loaded, SourceError> {
        let invitation = match self {
            Self::Demo => return Ok(Loaded { snapshot: source::load(None)?, guest: None }),
            Self::Logs(sources) => return Ok(Loaded { snapshot: source::load(Some(sources))?, guest: None }),
            Self::Room(invitation) => invitation.clone(),
        };
        let (store, refuse) = (Arc::<Store>::default(), |cause| SourceError::Remote { url: self.description(), cause });
        let guest = Some(Guest::read(invitation, &store, ask_for_code).map_err(refuse)?);
        let snapshot = store.snapshot();
        if snapshot.runs.is_empty() {
            return Err(refuse("the host has found no logs yet".to_owned()));
        }
        Ok(Loaded { snapshot, guest })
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
