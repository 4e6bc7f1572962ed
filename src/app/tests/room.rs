//! Two people at two windows, or one of them in a headset.

use egui::Key;

use super::{
    user::{User, sweep},
    wearer::Wearer,
};
use crate::{
    config::ViewName,
    headset::PanelName::{Menu, Pages},
    scene::{LineSet, Text},
    store::Step,
    testing::{Scratch, wait_until},
};

fn named(folder: &Scratch, name: &str) -> User {
    folder.append("apeCore.json", format!(r#"{{ "network": {{ "user": "{name}" }} }}"#).as_bytes());
    std::fs::create_dir_all(folder.path("runs")).unwrap();
    User::opens(folder, ViewName::Curves)
}

/// Its address and its code.
fn shares(host: &mut User) -> [String; 2] {
    host.clicks("Room").clicks("Share on this machine");
    let room = host.app().host().unwrap();
    let words = [room.addresses[0].to_string(), room.code().to_string()];
    for words in &words {
        host.sees(words);
    }
    words
}

fn until(what: &str, [host, guest]: [&mut User; 2], is_so: impl Fn(&User, &User) -> bool) {
    wait_until(what, || {
        host.0.step();
        guest.0.step();
        is_so(host, guest)
    });
    host.waits();
    guest.waits();
}

#[test]
fn a_guest_pairs_sees_the_host_point_follows_a_talk_and_pins_a_note_that_is_kept() {
    let (folder, elsewhere) = (sweep(), Scratch::new());
    let (mut host, mut guest) = (named(&folder, "ana"), named(&elsewhere, "bo"));
    let [address, code] = shares(&mut host);
    guest.clicks("Room").types("Host, or host:port", "a b").clicks("Join").sees("a room is room://HOST:PORT");
    guest.types("Host, or host:port", &address).clicks("Join");
    guest.waits_for("the question", |guest| !guest.reads("Pairing code").is_empty());
    guest.types("Pairing code", &code).presses(&[Key::Enter]);
    until("the charts", [&mut host, &mut guest], |host, guest| {
        !guest.reads("Chart of loss: 8 lines").is_empty() && !host.reads("Revoke bo on").is_empty()
    });

    host.clicks("Present").clicks("Back");
    let corner = host.entity::<LineSet>("curves/run 0/edge").lines[0][0];
    host.points_at(host.spot_in_scene("curves/run 0/edge", corner));
    until("the pointer", [&mut host, &mut guest], |_, guest| {
        guest.app().world.scene.find_entity("people/0/pointer").is_some()
    });
    assert_eq!([&host, &guest].map(|it| it.entity::<Text>("people/0/name").caption.as_str()), ["bo", "ana"]);
    let ray = &guest.entity::<LineSet>("people/0/rays").lines[0];
    assert!(
        guest.spot_in_scene("people/0/rays", ray[1]).distance(guest.spot_in_scene("curves/run 0/edge", corner)) < 1.0
    );

    guest.clicks("Follow ana");
    host.clicks("sgd_s1").clicks("Charts").presses(&[Key::Home, Key::Period]);
    until("the talk", [&mut host, &mut guest], |_, guest| guest.app().state.cursor == Some(Step(1)));
    assert!(guest.app().state.workspace.view == ViewName::Charts && !guest.reads("Chart of loss: 6 lines").is_empty());

    guest.clicks("Follow ana").clicks("Room").types("Note", "<b>odd</b> start").clicks("Pin the note");
    until("the note", [&mut host, &mut guest], |host, _| host.app().company.view.notes.len() == 1);
    host.leaves();
    guest.waits_for("the loss", |guest| !guest.reads("Trying again").is_empty());

    let mut host = User::returns_to(&folder, None);
    host.clicks("Room").sees("<b>odd</b> start");
    let state = &host.clicks("Go to the note").app().state;
    assert_eq!((state.cursor, state.workspace.selection.picked.as_deref()), (Some(Step(1)), Some("adam_s1")));
}

#[test]
fn a_headset_pairs_by_its_keyboard_and_is_seen_and_can_be_put_out() {
    let (folder, elsewhere) = (sweep(), Scratch::new());
    let mut host = named(&folder, "ana");
    let [address, code] = shares(&mut host);
    let mut wearer = Wearer::joins(named(&elsewhere, "bo"), false);
    wearer.clicks(&Pages, "Room");
    for (field, text, next) in
        [("Host, or host:port", address, "Pairing code"), ("Pairing code", code.replace(' ', ""), "Chart of loss")]
    {
        wearer.clicks(&Pages, field);
        text.chars().for_each(|key| _ = wearer.clicks(&Menu, &key.to_string()));
        wearer.clicks(&Menu, "Done");
        wait_until(next, || wearer.waits().reads(&Pages).contains(next));
    }
    host.waits_for("the wearer", |host| !host.reads("in a headset").is_empty());
    host.clicks("Revoke bo on");
    wait_until("the wearer to be out", || wearer.waits().reads(&Pages).contains("revoked"));
    host.waits_for("another code", |host| host.reads(&code).is_empty());
}
