//! A host and its guests in one process, on loopback. `tests/integration` has them in several.

mod hostile;
mod sharing;
mod version_1;

use std::{collections::HashSet, net::Ipv4Addr, path::Path, sync::Arc};

use super::{feed::Feed, protocol::FromHost, *};
use crate::{
    store::{Progress, Run, Step, Store},
    testing::{Scratch, rows, run_of, snapshot_of, wait_until},
};

const CODE: &str = "12345678";

fn run(id: usize, name: &str, tags: &[&str], len: i64) -> Arc<Run> {
    let points = Vec::from_iter((0..len).map(|step| (step, (step as f64).sqrt())));
    run_of(id, name, &Vec::from_iter(tags.iter().map(|&tag| (tag, &points[..]))))
}

struct Room {
    folder: Scratch,
    subject: Subject,
    board: Arc<Board>,
    host: Option<Host>,
    port: Option<u16>,
}

struct Visitor {
    guest: Guest,
    store: Arc<Store>,
}

impl Room {
    fn new() -> Self {
        let folder = Scratch::new();
        let notebook = Arc::new(Notebook::open(Some(folder.path("notes.json"))).0);
        let subject = Subject { store: Arc::default(), notebook, payloads: Arc::default() };
        subject.store.put(&run(0, "a", &["loss"], 10));
        subject.store.set_progress(Progress::Following);
        let mut room = Self { folder, subject, board: Arc::default(), host: None, port: Some(0) };
        room.open();
        room
    }

    fn open(&mut self) {
        let (keyring, code) = (Keyring::new(Some(&self.folder.path(""))), CODE.parse().ok());
        let hosting = Hosting {
            ip: Ipv4Addr::LOCALHOST.into(),
            port: self.port,
            room: "lab".into(),
            user: "host".into(),
            code,
            keyring,
        };
        let host = Host::open(hosting, self.subject.clone(), self.board.clone(), Arc::new(|| ())).unwrap();
        self.port = Some(self.host.insert(host).addresses[0].port());
    }

    fn invite(&self, user: &str, code: Option<&str>) -> Visitor {
        let (place, store) =
            (Place::parse(&format!("127.0.0.1:{}", self.port.unwrap())).unwrap(), Arc::<Store>::default());
        let keyring = Keyring::new(Some(&self.folder.path(user)));
        let invitation = Invitation { place, user: user.into(), code: code.map(|it| it.parse().unwrap()), keyring };
        Visitor { guest: Guest::join(invitation, store.clone(), Arc::new(|| ())).unwrap(), store }
    }

    fn admit(&self, user: &str) -> Visitor {
        let visitor = self.invite(user, Some(CODE));
        self.catch_up(&visitor);
        visitor
    }

    fn catch_up(&self, visitor: &Visitor) {
        let expected = rows(&self.subject.store.snapshot());
        wait_until("the guest to have it all", || {
            let seen = visitor.store.snapshot();
            seen.progress == Progress::Following && rows(&seen) == expected
        });
    }
}

#[test]
fn the_catalogue_goes_first_then_what_is_on_screen_and_news_overtake_the_rest() {
    let mut snapshot = snapshot_of([run(0, "a", &["bulk", "seen"], 100_000)]);
    snapshot.progress = Progress::Following;
    let (mut feed, watched) = (Feed::default(), HashSet::from(["seen".into()]));
    let mut points = |snapshot: &_| {
        let sent = feed.round(snapshot, &watched).into_iter();
        Vec::from_iter(
            sent.filter_map(|it| if let FromHost::Points(id, excerpt) = it { Some((id, excerpt.len())) } else { None }),
        )
    };
    assert_eq!(points(&snapshot), []);
    assert_eq!(points(&snapshot), [(2, 65_536)]);
    assert_eq!(points(&snapshot), [(2, 34_464), (1, 31_072)]);
    snapshot.runs[0] = run(0, "a", &["bulk", "seen"], 100_002);
    assert_eq!(points(&snapshot), [(2, 2), (1, 65_534)]);
}

#[test]
fn a_guest_follows_runs_that_grow_come_and_go_even_while_the_host_is_away() {
    let mut room = Room::new();
    let (visitor, store) = (room.admit("ana"), room.subject.store.clone());
    store.put(&run(0, "a", &["loss", "lr"], 2000));
    store.put(&run(1, "b", &["loss"], 3));
    store.put(&run(2, "c", &["loss"], 3));
    room.catch_up(&visitor);
    store.remove("c");
    room.catch_up(&visitor);

    room.host = None;
    wait_until("the loss to be noticed", || matches!(visitor.guest.standing(), Standing::Away(_)));
    assert_eq!(visitor.store.snapshot().runs.len(), 2);
    store.remove("b");
    store.put(&run(0, "a", &["loss"], 2500));
    room.open();
    room.catch_up(&visitor);

    visitor.guest.set_paused(true);
    wait_until("the guest to hang up", || room.board.page(Topic::Person).is_empty());
    store.put(&run(0, "a", &["loss"], 2600));
    visitor.guest.set_paused(false);
    room.catch_up(&visitor);
}

#[test]
fn a_guest_waits_for_a_code_and_for_another_once_it_is_revoked() {
    let room = Room::new();
    let visitor = room.invite("ana", None);
    let waits = |words: &str| {
        wait_until(words, || matches!(visitor.guest.standing(), Standing::NeedsCode(it) if it.contains(words)));
    };
    waits("needs the pairing code");
    visitor.guest.give_code("00000000".parse().unwrap());
    waits("is wrong");
    assert!(visitor.store.snapshot().runs.is_empty());
    visitor.guest.give_code(CODE.parse().unwrap());
    room.catch_up(&visitor);

    let device = room.host.as_ref().unwrap().devices()[0].id();
    assert_eq!(Keyring::new(Some(&room.folder.path(""))).revoke(&device).unwrap().len(), 1);
    waits("revoked");
}

#[test]
fn a_note_that_is_written_while_the_host_is_away_is_kept_once_and_only_its_author_removes_it() {
    let mut room = Room::new();
    let (ana, bo) = (room.admit("ana"), room.admit("bo"));
    room.host = None;
    let note = Note::new("someone else".into(), "a".into(), Step(7), "look".into()).unwrap();
    ana.guest.edit_notes(NoteEdit::Add(note.clone()));
    ana.guest.edit_notes(NoteEdit::Add(note.clone()));
    assert_eq!(ana.guest.notes().len(), 1);
    room.open();
    wait_until("the note to reach the other", || bo.guest.notes().len() == 1);
    assert_eq!(
        *Notebook::open(Some(room.folder.path("notes.json"))).0.notes(),
        [Note { author: "ana".into(), ..note.clone() }]
    );

    bo.guest.edit_notes(NoteEdit::Remove(note.id.clone()));
    wait_until("the refusal", || bo.guest.take_refusals().iter().any(|it| it.contains("only its author")));
    assert_eq!(bo.guest.notes().len(), 1);
    ana.guest.edit_notes(NoteEdit::Remove(note.id));
    wait_until("the note to go", || bo.guest.notes().is_empty());
}

#[test]
fn the_first_version_of_each_file_opens_and_a_newer_or_damaged_one_is_left_as_it_is() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/rooms-1");
    let mut room = Room::new();
    room.host = None;
    for (file, to) in [("devices", "rooms/devices.json"), ("hosts", "lab/rooms/hosts.json")] {
        std::fs::remove_file(room.folder.path(to)).ok();
        room.folder.append(to, &std::fs::read(stored.join(format!("rooms/{file}.json"))).unwrap());
    }
    room.open();
    room.catch_up(&room.invite("lab", None));
    let notes = Notebook::open(Some(stored.join("notes.json"))).0.notes();
    assert_eq!((notes[0].text.as_str(), notes[0].step), ("The größe jumps here", Step(7)));

    for (text, complaint) in
        [(r#"{ "version": 2, "notes": 1 }"#, "of version 2"), ("{ \"version\": 1,\n\"notes\": [{", "line 2")]
    {
        let file = room.folder.append(&format!("{complaint}.json"), text.as_bytes());
        let (notebook, problem) = Notebook::open(Some(file.clone()));
        assert!(
            problem.unwrap().message.contains(complaint)
                && notebook.edit(NoteEdit::Add(notes[0].clone()), None).is_err()
        );
        assert_eq!(std::fs::read_to_string(file).unwrap(), text);
    }
}

#[test]
fn a_place_is_a_host_with_a_port_or_a_name() {
    for (text, place) in [
        ("room://lab-1:7/", "room://lab-1:7"),
        (" lab ", "room://lab:6606"),
        ("[::1]", "room://[::1]:6606"),
        ("room:///a b", "room:///a b"),
    ] {
        assert_eq!(Place::parse(text).unwrap().to_string(), place);
    }
    assert!(
        ["room://", "room:///", "a:0", "a:x", "a:70000", "room://a:1/etc/passwd", "u@a"]
            .iter()
            .all(|it| Place::parse(it).is_err())
    );
}
