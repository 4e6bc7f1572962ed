//! A host and its guests in one process, on loopback. `tests/integration` has them in several.

mod fetch;
mod misbehaving;
mod state_machine;
mod version_1;

use std::{collections::HashSet, net::Ipv4Addr, sync::Arc};

use trainscape_base::testing::wait_until;
use trainscape_store::{
    Progress, Run, SkippedFile, Step, Store,
    testing::{rows, snapshot_of},
};

use super::*;
use crate::{protocol::messages::HostMessage, server::store_sender::StoreSender, testing::*};

#[test]
fn the_series_list_goes_first_then_watched_points_and_live_points_overtake_the_rest() {
    let mut snapshot = snapshot_of([run(0, "a", &["bulk", "seen"], 100_000)]);
    snapshot.progress = Progress::Following;
    let mut sender = StoreSender::default();
    let watched = HashSet::from(["seen".into()]);
    let mut points = |snapshot: &_| {
        let sent = sender.next_round(snapshot, &watched).into_iter();
        Vec::from_iter(
            sent.filter_map(|it| if let HostMessage::Points(id, batch) = it { Some((id, batch.len())) } else { None }),
        )
    };
    assert_eq!(points(&snapshot), []);
    assert_eq!(points(&snapshot), [(2, 65_536)]);
    assert_eq!(points(&snapshot), [(2, 34_464), (1, 31_072)]);
    snapshot.runs[0] = run(0, "a", &["bulk", "seen"], 100_002);
    assert_eq!(points(&snapshot), [(2, 2), (1, 65_534)]);
}

#[test]
fn a_runs_details_and_the_skipped_files_reach_a_guest_that_asks_and_no_other() {
    let mut detailed = Run::clone(&run(0, "a", &["loss"], 3));
    Arc::make_mut(&mut detailed.details).tracker_id = Some("abcd1234".into());
    let detailed = Arc::new(detailed);
    let skipped = vec![SkippedFile { file: "a.pkl".into(), others: 2, reason: "it is a pickle".into() }];
    let room = Room::new();
    let ana = room.admit("ana");
    room.data.store.set_skipped(skipped.clone());
    room.data.store.put(&detailed);
    room.catch_up(&ana);
    assert_eq!(
        (&ana.store.snapshot().runs[0].details, &ana.store.snapshot().skipped[..]),
        (&detailed.details, &skipped[..])
    );

    let to_version_1 = StoreSender::default().next_round(&room.data.store.snapshot(), &HashSet::new());
    assert!(!to_version_1.iter().any(|it| matches!(it, HostMessage::RunDetails(..) | HostMessage::SkippedFiles(_))));
}

#[test]
fn a_guest_follows_runs_that_grow_come_and_go_even_while_the_host_is_away() {
    let mut room = Room::new();
    let ana = room.admit("ana");
    let store = room.data.store.clone();
    store.put(&run(0, "a", &["loss", "lr"], 2000));
    store.put(&run(1, "b", &["loss"], 3));
    store.put(&run(2, "c", &["loss"], 3));
    room.catch_up(&ana);
    store.remove("c");
    room.catch_up(&ana);

    room.host = None;
    wait_until("the loss to be noticed", || matches!(ana.guest.status(), ConnectionStatus::Away(_)));
    assert_eq!(ana.store.snapshot().runs.len(), 2);
    store.remove("b");
    store.put(&run(0, "a", &["loss"], 2500));
    room.open();
    room.catch_up(&ana);

    ana.guest.set_paused(true);
    wait_until("the guest to disconnect", || room.shared_state.page(Topic::Person).is_empty());
    store.put(&run(0, "a", &["loss"], 2600));
    ana.guest.set_paused(false);
    room.catch_up(&ana);
}

#[test]
fn a_guest_waits_for_a_code_and_for_another_once_it_is_revoked() {
    let room = Room::new();
    let ana = room.invite("ana", None);
    let waits = |expected: &str| {
        wait_until(expected, || matches!(ana.guest.status(), ConnectionStatus::NeedsCode(it) if it.contains(expected)));
    };
    waits("needs the pairing code");
    ana.guest.give_code("00000000".parse().unwrap());
    waits("is wrong");
    assert!(ana.store.snapshot().runs.is_empty());
    ana.guest.give_code(CODE.parse().unwrap());
    room.catch_up(&ana);

    let device = room.host.as_ref().unwrap().devices()[0].id();
    assert_eq!(Keyring::new(Some(&room.folder.path(""))).revoke(&device).unwrap().len(), 1);
    waits("revoked");
}

#[test]
fn a_note_that_is_written_while_the_host_is_away_is_kept_once_and_only_its_author_removes_it() {
    let mut room = Room::new();
    let ana = room.admit("ana");
    let bo = room.admit("bo");
    room.host = None;
    let note = Note::new("someone else".into(), "a".into(), Step(7), "look".into()).unwrap();
    ana.guest.edit_notes(NoteEdit::Add(note.clone()));
    ana.guest.edit_notes(NoteEdit::Add(note.clone()));
    assert_eq!(ana.guest.notes().len(), 1);
    room.open();
    wait_until("the note to reach the other", || bo.guest.notes().len() == 1);
    assert_eq!(
        *NoteStore::open(Some(room.folder.path("notes.json"))).0.notes(),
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
    let stored = trainscape_base::testing::repository_path("tests/data/rooms-1");
    let mut room = Room::new();
    room.host = None;
    for (file, to) in [("devices", "rooms/devices.json"), ("hosts", "lab/rooms/hosts.json")] {
        std::fs::remove_file(room.folder.path(to)).ok();
        room.folder.append(to, &std::fs::read(stored.join(format!("rooms/{file}.json"))).unwrap());
    }
    room.open();
    room.catch_up(&room.invite("lab", None));
    let notes = NoteStore::open(Some(stored.join("notes.json"))).0.notes();
    assert_eq!((notes[0].text.as_str(), notes[0].step), ("The größe jumps here", Step(7)));

    for (text, expected) in
        [(r#"{ "version": 2, "notes": 1 }"#, "of version 2"), ("{ \"version\": 1,\n\"notes\": [{", "line 2")]
    {
        let file = room.folder.append(&format!("{expected}.json"), text.as_bytes());
        let (note_store, problem) = NoteStore::open(Some(file.clone()));
        assert!(
            problem.unwrap().message.contains(expected)
                && note_store.edit(NoteEdit::Add(notes[0].clone()), None).is_err()
        );
        assert_eq!(std::fs::read_to_string(file).unwrap(), text);
    }
}

#[test]
fn an_address_is_a_host_with_a_port_or_a_name() {
    for (text, address) in [
        ("room://lab-1:7/", "room://lab-1:7"),
        (" lab ", "room://lab:6606"),
        ("[::1]", "room://[::1]:6606"),
        ("room:///a b", "room:///a b"),
    ] {
        assert_eq!(RoomAddress::parse(text).unwrap().to_string(), address);
    }
    assert!(
        ["room://", "room:///", "a:0", "a:x", "a:70000", "room://a:1/etc/passwd", "u@a"]
            .iter()
            .all(|it| RoomAddress::parse(it).is_err())
    );
}
