//! The steps of a frame that exchange state with the room.

use std::sync::{Arc, atomic::Ordering};

use trainscape_room::{ConnectionStatus, Person, Presence, RoomAddress, RoomClient, SharedState, Topic};
use trainscape_store::Tag;

use super::state::RoomSession;
use crate::{
    app::{App, backend::SourceKind, notices::NoticeSource},
    plugin::RoomLink,
    state::{
        notice::Notice,
        room::{Role, RoomView},
    },
};

impl App {
    /// Runs the plugins' commands, and starts or ends the session when the app enters or leaves a room.
    pub(in crate::app) fn follow_room(&mut self, revision: u64) {
        for command in std::mem::take(&mut self.world.room.room_commands) {
            self.handle_room_command(command);
        }
        if self.room_state.revision.replace(revision) != Some(revision) {
            self.update_room_view();
        }
        let room_state = &mut self.room_state;
        let scene = &mut self.world.scene;
        let hosted_state = room_state.host.as_ref().map(|host| host.shared_state());
        let shared_state = self.data.guest().map(RoomClient::shared_state).or(hosted_state);
        let has_ended =
            |session: &mut RoomSession| !shared_state.is_some_and(|state| Arc::ptr_eq(state, &session.shared_state));
        if let Some(ended) = room_state.session.take_if(has_ended) {
            ended.replicator.leave(scene);
            room_state.view.people.clear();
        }
        if let Some(shared_state) = shared_state.filter(|_| room_state.session.is_none()) {
            shared_state.watch(&self.repaint);
            room_state.session = Some(RoomSession::new(shared_state.clone(), scene));
        }
    }

    pub(in crate::app) fn replicate(&mut self) {
        if let Some(RoomSession { shared_state, replicator, .. }) = &mut self.room_state.session {
            replicator.follow(&mut self.world.scene, shared_state);
            self.world.scene.dispatch();
        }
        // A room that was entered during this frame must have its name by the time that its items are in the scene.
        if self.room_state.revision != Some(self.revision.load(Ordering::Acquire)) {
            self.update_room_view();
        }
    }

    /// Updates the list of people, and applies the state of the presenter whom the user follows.
    pub(in crate::app) fn follow_people(&mut self) {
        let Some(session) = &mut self.room_state.session else { return };
        let view = &mut self.room_state.view;
        let person_entries = session.shared_state.page(Topic::Person);
        let presenter_entries = session.shared_state.page(Topic::Talk);
        let have_presenters_changed = !Arc::ptr_eq(&presenter_entries, &session.presenter_entries);
        if have_presenters_changed {
            session.presenters =
                SharedState::read(&presenter_entries).map(|(name, state)| (name.clone(), state)).collect();
        }
        if have_presenters_changed || !Arc::ptr_eq(&person_entries, &session.person_entries) {
            let person = |(name, presence): (&Arc<str>, _)| Person {
                name: name.to_string(),
                presence,
                is_presenting: presenter_entries.contains_key(name),
            };
            let people: Vec<Person> = SharedState::read(&person_entries).map(person).collect();
            if !people.iter().map(shown_in_overlay).eq(view.people.iter().map(shown_in_overlay)) {
                (self.waker)();
            }
            view.people = people;
            session.person_entries = person_entries;
            session.presenter_entries = presenter_entries;
        }
        let presenter = session.presenters.iter().find(|(name, _)| self.state.followed.as_deref() == Some(name));
        let presenter = presenter.map(|(_, state)| state);
        if session.followed.as_ref() != presenter {
            session.followed = presenter.cloned();
            if let Some(presenter) = presenter {
                self.state.follow_presenter(presenter, self.views.infos());
            }
        }
    }

    /// Updates what the overlay and the plugins know of the room.
    fn update_room_view(&mut self) {
        let guest = self.data.guest();
        let room_state = &self.room_state;
        let role = match (guest, self.host()) {
            (Some(guest), _) => Role::Guest { place: guest.place.clone(), status: guest.status() },
            (_, Some(host)) => Role::Host {
                room: host.name().to_owned(),
                code: host.code(),
                addresses: host.addresses().to_vec(),
                devices: host.devices(),
            },
            _ => Role::Alone,
        };
        let notice = match &role {
            Role::Guest { status: ConnectionStatus::Away(reason), .. } => {
                Some(Notice::error(&self.data.description, format!("{reason}. Trying again.")))
            }
            Role::Guest { status: ConnectionStatus::NeedsCode(reason), .. } => {
                Some(Notice::warning(&self.data.description, reason))
            }
            _ => None,
        };
        let found = room_state.search.as_ref().map(|search| search.found());
        let present = match &role {
            Role::Host { room, .. } => Some((room.clone(), true)),
            Role::Guest { status: ConnectionStatus::Present { room, .. }, .. } => Some((room.clone(), false)),
            _ => None,
        };
        let is_searching_by_name =
            present.is_none() && matches!(role, Role::Guest { place: RoomAddress::Named(_), .. });
        self.world.room = RoomLink {
            user: self.user(),
            present,
            is_searching: found.is_some() || is_searching_by_name,
            found: found.iter().flatten().map(|room| room.addresses[0].to_string()).collect(),
            room_commands: std::mem::take(&mut self.world.room.room_commands),
        };
        let refusals = guest.map(RoomClient::take_refusals).unwrap_or_default();
        let own_notes = || room_state.notes.as_ref().map(|notes| notes.all()).unwrap_or_default();
        self.room_state.view = RoomView {
            role,
            user: self.user(),
            notes: guest.map_or_else(own_notes, RoomClient::notes),
            known: room_state.known_hosts.iter().map(|host| (host.room.clone(), host.address.clone())).collect(),
            found,
            can_share: self.backend.rooms.can_host() && self.data.source.kind() != SourceKind::Room,
            people: std::mem::take(&mut self.room_state.view.people),
        };
        self.notices.set(NoticeSource::Room, notice);
        for reason in &refusals {
            self.report_failure("could not change the notes", reason);
        }
    }

    /// Tells the room where this participant is, what they present, and which tags they wait for.
    pub(in crate::app) fn publish_presence(&mut self, presence: impl FnOnce(&Self) -> Presence) {
        let charted_tags = std::mem::take(&mut self.state.charted_tags);
        if let Some(guest) = self.data.guest().filter(|_| !self.data.analysis.progress.is_settled()) {
            // The host knows a series by the tag that it was logged under.
            let logged =
                |tag: &Tag| self.data.analysis.runs.iter().find_map(|run| Some(run.series.get(tag)?.tag().into()));
            guest.watch(self.queries.tag.iter().chain(&charted_tags).filter_map(logged).collect());
        }
        let own = self.room_state.session.is_some().then(|| (presence(self), self.state.presenter_state(self.vr)));
        let Some(session) = self.room_state.session.as_mut().filter(|session| session.published != own) else { return };
        session.shared_state.publish(Topic::Person, own.as_ref().map(|(presence, _)| presence));
        session.shared_state.publish(Topic::Talk, own.as_ref().and_then(|(_, presenter)| presenter.as_ref()));
        session.published = own;
    }
}

/// Returns the fields of a person that the overlay shows. Heads and rays are in the scene, and need no new layout.
fn shown_in_overlay(person: &Person) -> impl PartialEq {
    let presence = &person.presence;
    (&person.name, person.is_presenting, presence.step, presence.view(), presence.is_in_headset)
}
