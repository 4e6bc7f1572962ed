//! The app's state of rooms and notes.

use std::sync::Arc;

use trainscape_engine::scene::Scene;
use trainscape_room::{KnownHost, Presence, SharedState, TopicMap};

use super::replicator::Replicator;
use crate::{
    app::backend::{HostedRoom, Notes, RoomSearch},
    state::room::{RoomView, presenter::PresenterState},
};

#[derive(Default)]
pub struct RoomState {
    pub(super) host: Option<Box<dyn HostedRoom>>,
    /// The notes on the open source. They are `None` only before the first source opens and after the shutdown.
    pub(super) notes: Option<Arc<dyn Notes>>,
    pub(super) search: Option<Box<dyn RoomSearch>>,
    pub(super) known_hosts: Vec<KnownHost>,
    pub(super) session: Option<RoomSession>,
    pub view: RoomView,
    /// The app's revision when `view` was made.
    pub(super) revision: Option<u64>,
}

/// The state that lasts for as long as the app is in one room.
pub(super) struct RoomSession {
    pub shared_state: Arc<SharedState>,
    pub replicator: Replicator,
    /// The entries of the people, as last read.
    pub person_entries: TopicMap,
    /// The entries of the presenters, as last read.
    pub presenter_entries: TopicMap,
    /// The name and the parsed state of each presenter.
    pub presenters: Vec<(Arc<str>, PresenterState)>,
    /// The presenter's state that was last applied here.
    pub followed: Option<PresenterState>,
    /// What this participant last published.
    pub published: Option<(Presence, Option<PresenterState>)>,
}

impl RoomSession {
    pub fn new(shared_state: Arc<SharedState>, scene: &mut Scene) -> Self {
        Self {
            shared_state,
            replicator: Replicator::new(scene),
            person_entries: TopicMap::default(),
            presenter_entries: TopicMap::default(),
            presenters: Vec::new(),
            followed: None,
            published: None,
        }
    }
}
