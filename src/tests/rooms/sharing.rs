//! Tests of a room with a host at a window, and a guest at another window or in a headset.

use egui::Key;
use trainscape_base::testing::{Scratch, wait_until};
use trainscape_engine::scene::{LineSet, Text};
use trainscape_store::Step;
use trainscape_viewer::vr::geometry::PanelName::{Menu, Pages};

use crate::tests::support::{fixtures::sweep, headset_user::HeadsetUser, user::User};

fn open_as(folder: &Scratch, name: &str) -> User {
    folder.append("apeCore.json", format!(r#"{{ "network": {{ "user": "{name}" }} }}"#).as_bytes());
    std::fs::create_dir_all(folder.path("runs")).unwrap();
    User::opens(folder, "curves")
}

/// Shares a room, and returns its address and its pairing code.
fn share_room(host: &mut User) -> [String; 2] {
    host.clicks("Room").clicks("Share on this machine");
    let room = host.app().host().unwrap();
    let address = room.addresses()[0].to_string();
    let code = room.code().to_string();
    host.sees(&address);
    host.sees(&code);
    [address, code]
}

fn step_both_until(what: &str, [host, guest]: [&mut User; 2], has_happened: impl Fn(&User, &User) -> bool) {
    wait_until(what, || {
        host.0.step();
        guest.0.step();
        has_happened(host, guest)
    });
    host.waits();
    guest.waits();
}

#[test]
fn a_guest_pairs_sees_the_host_point_follows_the_presenter_and_pins_a_note_that_is_saved() {
    let folder = sweep();
    let guest_folder = Scratch::new();
    let mut host = open_as(&folder, "ana");
    let mut guest = open_as(&guest_folder, "bo");
    let [address, code] = share_room(&mut host);
    guest.clicks("Room").types("Host, or host:port", "a b").clicks("Join").sees("a room is room://HOST:PORT");
    guest.types("Host, or host:port", &address).clicks("Join");
    guest.waits_for("the prompt for the code", |guest| !guest.reads("Pairing code").is_empty());
    guest.types("Pairing code", &code).presses(&[Key::Enter]);
    step_both_until("the charts", [&mut host, &mut guest], |host, guest| {
        !guest.reads("Chart of loss: 8 lines").is_empty() && !host.reads("Revoke bo on").is_empty()
    });

    host.clicks("Present").clicks("Back");
    let corner = host.entity::<LineSet>("curves/run 0/edge").lines[0][0];
    host.points_at(host.spot_in_scene("curves/run 0/edge", corner));
    step_both_until("the pointer", [&mut host, &mut guest], |_, guest| {
        guest.app().world.scene.find_entity("people/0/pointer").is_some()
    });
    assert_eq!([&host, &guest].map(|it| it.entity::<Text>("people/0/name").caption.as_str()), ["bo", "ana"]);
    let ray = &guest.entity::<LineSet>("people/0/rays").lines[0];
    assert!(
        guest.spot_in_scene("people/0/rays", ray[1]).distance(guest.spot_in_scene("curves/run 0/edge", corner)) < 1.0
    );

    guest.clicks("Follow ana");
    host.clicks("sgd_s1").clicks("Charts").presses(&[Key::Home, Key::Period]);
    step_both_until("the presenter's view", [&mut host, &mut guest], |_, guest| {
        guest.app().state.cursor == Some(Step(1))
    });
    assert!(guest.view() == "charts" && !guest.reads("Chart of loss: 6 lines").is_empty());

    guest.clicks("Follow ana").clicks("Room").types("Note", "<b>odd</b> start").clicks("Pin the note");
    step_both_until("the note", [&mut host, &mut guest], |host, _| host.app().room().notes.len() == 1);
    host.leaves();
    guest.waits_for("the disconnection", |guest| !guest.reads("Trying again").is_empty());

    let mut host = User::returns_to(&folder, None);
    host.clicks("Room").sees("<b>odd</b> start");
    let state = &host.clicks("Go to the note").app().state;
    assert_eq!((state.cursor, state.workspace.selection.picked.as_deref()), (Some(Step(1)), Some("adam_s1")));
}

#[test]
fn a_headset_pairs_by_its_keyboard_and_is_seen_and_can_be_revoked() {
    let folder = sweep();
    let guest_folder = Scratch::new();
    let mut host = open_as(&folder, "ana");
    let [address, code] = share_room(&mut host);
    let mut guest = HeadsetUser::joins(open_as(&guest_folder, "bo"), false);
    guest.clicks(&Pages, "Room");
    for (field, text, next) in
        [("Host, or host:port", address, "Pairing code"), ("Pairing code", code.replace(' ', ""), "Chart of loss")]
    {
        guest.clicks(&Pages, field);
        text.chars().for_each(|key| _ = guest.clicks(&Menu, &key.to_string()));
        guest.clicks(&Menu, "Done");
        wait_until(next, || guest.waits().reads(&Pages).contains(next));
    }
    host.waits_for("the guest", |host| !host.reads("in a headset").is_empty());
    host.clicks("Revoke bo on");
    wait_until("the guest to be revoked", || guest.waits().reads(&Pages).contains("revoked"));
    host.waits_for("another code", |host| host.reads(&code).is_empty());
}

#[test]
fn a_guest_sees_the_new_embedding_after_a_retraining() {
    let folder = Scratch::new();
    let train = |vectors: &str| {
        std::fs::write(folder.append("runs/a/vectors.tsv", b""), vectors).unwrap();
        let config = "embeddings { tensor_name: 'e:1' tensor_path: 'vectors.tsv' }\n";
        std::fs::write(folder.path("runs/a/projector_config.pbtxt"), config).unwrap();
    };
    let has_points = |guest: &User, count: &str| {
        let scene = &guest.app().world.scene;
        let notes = scene.find_entity("inside/notes").and_then(|notes| scene.get(&notes.cast::<Text>()?));
        notes.is_some_and(|notes| notes.caption.contains(count))
    };
    train("0\t1\n2\t3\n");
    let guest_folder = Scratch::new();
    let mut host = open_as(&folder, "ana");
    let mut guest = open_as(&guest_folder, "bo");
    let [address, code] = share_room(&mut host);
    guest.clicks("Embedding").clicks("Room").types("Host, or host:port", &address).clicks("Join");
    guest.waits_for("the prompt for the code", |guest| !guest.reads("Pairing code").is_empty());
    guest.types("Pairing code", &code).presses(&[Key::Enter]);
    step_both_until("the first embedding", [&mut host, &mut guest], |_, guest| has_points(guest, "2 points"));

    train("0\t1\n2\t3\n5\t4\n");
    step_both_until("the second embedding", [&mut host, &mut guest], |_, guest| has_points(guest, "3 points"));
}
