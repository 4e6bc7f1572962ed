//! The application's part in a room: hosting or visiting, the others, the talk that is followed, and the notes.

use std::{
    net::{IpAddr, Ipv4Addr},
    path::PathBuf,
    sync::{Arc, atomic::Ordering},
};

use glam::Vec3;

use super::{App, Supply, notices::Origin};
use crate::{
    headset::{Pose, SEAT},
    look::TABLE_HEIGHT,
    plugin::RoomLink,
    room::{
        self, Board, Browser, Host, Hosting, Keyring, KnownHost, Note, NoteEdit, Notebook, Page, Person, Presence,
        Replicator, Standing, Subject, Topic, Wish,
    },
    store::Tag,
    text,
    ui::{self, Notice, Role, RoomView, Talk},
};

/// A head or a hand that moves by less is not sent.
const GRAIN_METRES: f32 = 0.004;

#[derive(Default)]
pub struct Company {
    /// With the board of its room.
    host: Option<(Host, Arc<Board>)>,
    notebook: Arc<Notebook>,
    browser: Option<Browser>,
    known_hosts: Vec<KnownHost>,
    gathering: Option<Gathering>,
    pub view: RoomView,
    /// The application's, when the view was made.
    revision: Option<u64>,
}

/// What lasts for as long as one room does.
struct Gathering {
    board: Arc<Board>,
    replicator: Replicator,
    /// Of the people and the talks, as last read.
    pages: [Page; 2],
    talks: Vec<(Arc<str>, Talk)>,
    /// The last that was followed, and what was last said here.
    followed: Option<Talk>,
    said: Option<(Presence, Option<Talk>)>,
}

impl App {
    fn keyring(&self) -> Keyring {
        Keyring::new(self.overrides.state_folder.as_deref())
    }

    fn user(&self) -> String {
        self.world.room.user.clone()
    }

    fn subject(&self) -> Subject {
        Subject {
            store: self.data.store.clone(),
            notebook: self.company.notebook.clone(),
            payloads: self.data.payloads.clone(),
        }
    }

    pub fn host(&self) -> Option<&Host> {
        self.company.host.as_ref().map(|(host, _)| host)
    }

    /// Opens a room on what is open. Without a name, it has the config's, or else the first source's.
    pub fn share(&mut self, (ip, port): (IpAddr, Option<u16>), name: Option<&str>) -> anyhow::Result<()> {
        anyhow::ensure!(
            self.data.guest().is_none(),
            "{} is a room already. Have the others join that",
            self.data.description
        );
        self.company.host = None;
        let own_name =
            |path: &PathBuf| Some(text::from_path(path.canonicalize().as_ref().unwrap_or(path).file_name()?));
        let room = name.or(self.settings().network.room()).map(String::from);
        let room = room.or_else(|| own_name(self.data.supply.paths().first()?)).unwrap_or_else(|| "demo".to_owned());
        let hosting = Hosting { ip, port, room, user: self.user(), code: self.overrides.code, keyring: self.keyring() };
        let board = Arc::<Board>::default();
        self.company.host = Some((Host::open(hosting, self.subject(), board.clone(), self.waker.clone())?, board));
        Ok(())
    }

    pub(super) fn host_as_configured(&mut self) {
        self.company.host = None;
        if self.settings().network.is_host() {
            self.try_to_share(self.settings().network.listen());
        }
    }

    fn try_to_share(&mut self, listen: (IpAddr, Option<u16>)) {
        match (self.share(listen, None), self.host()) {
            (Err(error), _) => self.report_failure("could not share", error),
            (_, Some(host)) if self.overrides.code.is_none() => {
                log::info!("hosting room://{}, with the pairing code {}", host.addresses[0], host.code());
            }
            (_, host) => host.iter().for_each(|host| log::info!("hosting room://{}", host.addresses[0])),
        }
    }

    /// For sources that have just been opened. A room that is hosted goes on with them.
    pub(super) fn open_notes(&mut self, file: Option<PathBuf>) {
        let (notebook, problem) = Notebook::open(file.filter(|_| self.data.guest().is_none()));
        self.notices.set(Origin::Notes, problem.map(Notice::from));
        notebook.watch(&self.waker);
        self.company.notebook = Arc::new(notebook);
        self.company.known_hosts = self.keyring().hosts().unwrap_or_default();
        self.company.host.take_if(|_| self.data.guest().is_some());
        self.host().iter().for_each(|host| host.show(self.subject()));
    }

    pub(super) fn grant(&mut self, wish: Wish) {
        match wish {
            Wish::Share { is_wide } => {
                let ip = if is_wide { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
                self.try_to_share((ip.into(), self.settings().network.listen().1));
            }
            Wish::StopSharing => self.company.host = None,
            Wish::Revoke(device) => {
                let keyring = self.keyring();
                self.do_behind(move || keyring.revoke(&device).map(|_| None).map_err(|it| (it.file, it.message)));
            }
            Wish::Search(false) => self.company.browser = None,
            Wish::Search(true) => match Browser::start(self.waker.clone()) {
                Ok(browser) => self.company.browser = Some(browser),
                Err(error) => self.report_failure("could not look for rooms", error),
            },
            Wish::Join(place) => {
                // The code from the environment is not meant for whichever room is picked from a list.
                let before = self.overrides.code.take();
                self.company.browser = None;
                self.open(&[place.to_string().into()]);
                self.overrides.code = before;
            }
            Wish::GiveCode(code) => self.data.guest().iter().for_each(|guest| guest.give_code(code)),
            Wish::Leave => self.open(&[]),
            Wish::Pin { run, step, text } => match Note::new(self.user(), run, step, text) {
                Ok(note) => self.edit_notes(NoteEdit::Add(note)),
                Err(error) => self.report_failure("could not keep the note", error),
            },
            Wish::Unpin(id) => self.edit_notes(NoteEdit::Remove(id)),
        }
        (self.waker)();
    }

    fn edit_notes(&self, edit: NoteEdit) {
        if let Some(guest) = self.data.guest() {
            return guest.edit_notes(edit);
        }
        let notebook = self.company.notebook.clone();
        self.do_behind(move || {
            notebook.edit(edit, None).map(|()| None).map_err(|it| ("could not change the notes".into(), it))
        });
    }

    /// While the system has put the program away, it is out of its room and keeps what it has.
    pub(super) fn set_away(&mut self, is_away: bool) {
        self.data.guest().inspect(|guest| guest.set_paused(is_away));
        self.company.browser.take_if(|_| is_away);
    }

    /// Follows the coming and going of rooms.
    pub(super) fn follow_room(&mut self, revision: u64) {
        for wish in std::mem::take(&mut self.world.room.wishes) {
            self.grant(wish);
        }
        if self.company.revision.replace(revision) != Some(revision) {
            self.describe_room();
        }
        let (company, scene) = (&mut self.company, &mut self.world.scene);
        let board = self.data.guest().map(room::Guest::board).or(company.host.as_ref().map(|(_, board)| board));
        if let Some(ended) = company.gathering.take_if(|it| !board.is_some_and(|board| Arc::ptr_eq(board, &it.board))) {
            ended.replicator.leave(scene);
            company.view.people.clear();
        }
        if let Some(board) = board.filter(|_| company.gathering.is_none()) {
            board.watch(&self.repaint);
            let (replicator, (pages, talks, followed, said)) = (Replicator::new(scene), Default::default());
            company.gathering = Some(Gathering { board: board.clone(), replicator, pages, talks, followed, said });
        }
    }

    pub(super) fn replicate(&mut self) {
        if let Some(Gathering { board, replicator, .. }) = &mut self.company.gathering {
            replicator.follow(&mut self.world.scene, board);
            self.world.scene.dispatch();
        }
        // A room that was entered during this frame has its name by the time that its things are in the scene.
        if self.company.revision != Some(self.revision.load(Ordering::Acquire)) {
            self.describe_room();
        }
    }

    /// Brings what the overlay shows of the room up to date, and goes along with the presenter.
    pub(super) fn follow_people(&mut self) {
        let (Some(gathering), view) = (&mut self.company.gathering, &mut self.company.view) else { return };
        let pages = [Topic::Person, Topic::Talk].map(|topic| gathering.board.page(topic));
        if !Arc::ptr_eq(&pages[1], &gathering.pages[1]) {
            gathering.talks = Board::hear(&pages[1]).map(|(name, talk)| (name.clone(), talk)).collect();
        }
        if pages.iter().zip(&gathering.pages).any(|(new, old)| !Arc::ptr_eq(new, old)) {
            let person = |(name, presence): (&Arc<str>, _)| Person {
                name: name.to_string(),
                presence,
                is_presenting: pages[1].contains_key(name),
            };
            let people: Vec<Person> = Board::hear(&pages[0]).map(person).collect();
            // Heads and rays are in the scene, and need no panel laid out again.
            let on_pages = |it: &Person| {
                (it.name.clone(), it.is_presenting, it.presence.step, it.presence.exhibit, it.presence.is_in_headset)
            };
            if !people.iter().map(on_pages).eq(view.people.iter().map(on_pages)) {
                (self.waker)();
            }
            (view.people, gathering.pages) = (people, pages);
        }
        let talk =
            gathering.talks.iter().find(|(name, _)| self.state.followed.as_deref() == Some(name)).map(|it| &it.1);
        if gathering.followed.as_ref() != talk {
            gathering.followed = talk.cloned();
            if let Some(talk) = talk {
                self.state.go_along(talk);
            }
        }
    }

    fn describe_room(&mut self) {
        let (guest, company) = (self.data.guest(), &self.company);
        let role = match (guest, self.host()) {
            (Some(guest), _) => Role::Guest { place: guest.place.clone(), standing: guest.standing() },
            (_, Some(host)) => Role::Host {
                room: host.room().to_owned(),
                code: host.code(),
                addresses: host.addresses.clone(),
                devices: host.devices(),
            },
            _ => Role::Alone,
        };
        let trouble = match &role {
            Role::Guest { standing: Standing::Away(reason), .. } => {
                Some(Notice::error(&self.data.description, format!("{reason}. Trying again.")))
            }
            Role::Guest { standing: Standing::NeedsCode(reason), .. } => {
                Some(Notice::warning(&self.data.description, reason))
            }
            _ => None,
        };
        let found = company.browser.as_ref().map(Browser::found);
        let (present, is_looking_for_it) = match &role {
            Role::Host { room, .. } => (Some((room.clone(), true)), false),
            Role::Guest { standing: Standing::Present { room, .. }, .. } => (Some((room.clone(), false)), false),
            other => (None, matches!(other, Role::Guest { place: room::Place::Named(_), .. })),
        };
        self.world.room = RoomLink {
            user: self.user(),
            present,
            is_searching: found.is_some() || is_looking_for_it,
            found: found.iter().flatten().map(|room| room.addresses[0].to_string()).collect(),
            wishes: std::mem::take(&mut self.world.room.wishes),
        };
        let refusals = guest.map(room::Guest::take_refusals).unwrap_or_default();
        self.company.view = RoomView {
            role,
            user: self.user(),
            notes: guest.map_or_else(|| company.notebook.notes(), room::Guest::notes),
            known: company.known_hosts.iter().map(|it| (it.room.clone(), it.address.clone())).collect(),
            found,
            can_share: !cfg!(target_os = "android") && !matches!(self.data.supply, Supply::Room(_)),
            people: std::mem::take(&mut self.company.view.people),
        };
        self.notices.set(Origin::Room, trouble);
        for reason in &refusals {
            self.report_failure("could not change the notes", reason);
        }
    }

    /// Tells the room where this participant is, what they present, and what they wait for.
    pub(super) fn be_seen(&mut self, presence: impl FnOnce(&Self) -> Presence) {
        let charted = std::mem::take(&mut self.state.charted);
        if let Some(guest) = self.data.guest().filter(|_| !self.data.study.progress.is_settled()) {
            // The host knows a series by the tag that it was logged under.
            let logged =
                |tag: &Tag| self.data.study.runs.iter().find_map(|run| Some(run.series.get(tag)?.tag().into()));
            guest.watch(self.derived.tag.iter().chain(&charted).filter_map(logged).collect());
        }
        let words = self.company.gathering.is_some().then(|| (presence(self), self.state.talk(self.vr)));
        let Some(gathering) = self.company.gathering.as_mut().filter(|gathering| gathering.said != words) else {
            return;
        };
        gathering.board.say(Topic::Person, words.as_ref().map(|words| &words.0));
        gathering.board.say(Topic::Talk, words.as_ref().and_then(|words| words.1.as_ref()));
        gathering.said = words;
    }
}

fn coarse(place: Vec3) -> [f32; 3] {
    ((place / GRAIN_METRES).round() * GRAIN_METRES).into()
}

/// The spot on a line of sight that is as far away as the exhibit.
fn gaze(head: Pose) -> Vec3 {
    head.ray().at(head.position.distance(Vec3::Y * (TABLE_HEIGHT + 0.2)))
}

fn pointing(state: &ui::State) -> Presence {
    let step = state.hover.map(|it| it.step).or(state.pointed.as_ref().and_then(|it| Some(it.point?.step)));
    Presence { pointer: state.pointed.as_ref().map(|it| it.spot), step, ..Presence::default() }
}

pub fn at_window(viewport: Option<&ui::Viewport>, state: &ui::State) -> Presence {
    let (head, presence) =
        (viewport.map(|it| Pose { position: it.eye.position, orientation: it.eye.orientation }), pointing(state));
    Presence { exhibit: state.exhibit(), gaze: head.map(gaze).map(coarse), rays: [None, presence.pointer], ..presence }
}

pub fn in_headset(head: Pose, wearer: &ui::Wearer, state: &ui::State) -> Presence {
    let at_rest = |place| coarse(wearer.stance.world_from_rest().inverse().transform_point3(place));
    Presence {
        exhibit: Some(state.exhibit_on_table()),
        is_in_headset: true,
        lean: coarse(head.position - SEAT.position),
        gaze: Some(at_rest(gaze(head))),
        rays: wearer.hands.map(|hand| hand.map(|(_, beam)| at_rest(beam.end))),
        ..pointing(state)
    }
}
