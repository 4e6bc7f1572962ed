//! Guests and hosts that do not keep to the protocol.

use std::{io::Write as _, net::TcpStream};

use proptest::prelude::*;

use super::*;
use crate::{
    room::{
        handshake::{Credential, Talk},
        link::{self, Receiver, Sender},
        mirror::Mirror,
        protocol::{FromGuest, Hello, SeriesName, Welcome},
    },
    store::{Holder, Kind, Point},
    testing::seeded,
};

fn knock(room: &Room) -> TcpStream {
    TcpStream::connect((Ipv4Addr::LOCALHOST, room.port.unwrap())).unwrap()
}

/// One who knows the code, and then does as the test likes.
fn enter(room: &Room, user: &str) -> (TcpStream, Sender, Receiver) {
    let socket = knock(room);
    let cipher = Talk::begin(&socket).unwrap().0.enter(Credential::Code(CODE.parse().unwrap())).unwrap();
    let (mut sender, mut receiver) = link::split(&socket, cipher, usize::MAX).unwrap();
    sender.send(&Hello { user: user.into(), machine: String::new(), stay: random().unwrap() }).unwrap();
    assert!(receiver.receive::<Result<Welcome, String>>().unwrap().0.is_ok());
    sender.send(&FromGuest::Ready).unwrap();
    (socket, sender, receiver)
}

#[test]
fn silent_slow_and_garbled_guests_hold_nobody_up() {
    let room = Room::new();
    let _silent = Vec::from_iter((0..100).map(|_| knock(&room)));
    knock(&room).write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    let _never_reads = enter(&room, "slow");
    let visitor = room.admit("ana");

    let (mut scribbler, _, _) = enter(&room, "scribbler");
    scribbler.write_all(&[40; 16_000]).unwrap();
    let (_socket, mut babbler, _) = enter(&room, "babbler");
    babbler.send(&[200_u8; 9]).unwrap();
    let (_socket, mut flooder, _) = enter(&room, "flooder");
    _ = flooder.send(&"x".repeat(9 << 20));

    // Far more than the sockets between the host and the one who never reads can hold.
    room.subject.store.put(&run(1, "large", &["loss"], 600_000));
    room.catch_up(&visitor);
    let people = || Vec::from_iter(visitor.guest.board().page(Topic::Person).keys().map(ToString::to_string));
    wait_until("the garbled to be put out", || people().iter().all(|name| name == "slow"));
}

#[test]
fn a_guest_can_fetch_nothing_that_is_not_in_the_catalogue() {
    let room = Room::new();
    let secret = room.folder.append("secret.txt", b"secret").to_string_lossy().into_owned();
    let (_socket, mut sender, mut receiver) = enter(&room, "ana");
    for (run, tag) in [(secret.as_str(), "loss"), ("a", &secret), ("../secret.txt", ""), ("a", "loss")] {
        let series = SeriesName { run: run.into(), kind: Kind::Text, tag: tag.into() };
        sender.send(&FromGuest::Fetch { ticket: 1, series, point: (Step(0), 0, 0) }).unwrap();
        let piece = std::iter::repeat_with(|| receiver.receive().unwrap().0)
            .find_map(|it| if let FromHost::Piece(_, piece) = it { Some(piece) } else { None });
        assert_eq!(piece, Some(Err("the host no longer has it".to_owned())));
    }
}

#[test]
fn a_host_of_another_version_or_of_another_kind_is_named_as_such() {
    for (greeting, words) in
        [(&b"TRAINSCAPE\x09\x00"[..], "version 9"), (b"SSH-2.0-OpenSSH_9.2\r\n", "not a Trainscape room")]
    {
        let listener = std::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let socket = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        listener.accept().unwrap().0.write_all(greeting).unwrap();
        assert!(Talk::begin(&socket).err().unwrap().to_string().contains(words));
    }
}

#[derive(Debug)]
struct Nobody;

impl Holder for Nobody {
    fn fetch(&self, _: Kind, _: &str, _: Point) -> Result<Vec<u8>, String> {
        Err(String::new())
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_mangling_of_what_a_host_says_makes_a_guest_panic(changes in prop::collection::vec(any::<(usize, usize, u8)>(), 0..4)) {
        let (mut feed, snapshot) = (Feed::default(), snapshot_of([run(0, "a", &["loss", "lr"], 5)]));
        let said = (0..2).flat_map(|_| feed.round(&snapshot, &HashSet::new()));
        let mut messages = Vec::from_iter(said.map(|message| postcard::to_stdvec(&message).unwrap()));
        for &(message, place, byte) in &changes {
            let count = messages.len();
            let bytes = &mut messages[message % count];
            let len = bytes.len();
            bytes[place % len] = byte;
        }
        let store = Arc::<Store>::default();
        let mut mirror = Mirror::new(store.clone(), Box::new(|_| Arc::new(Nobody)));
        let taken = messages.iter().filter_map(|bytes| postcard::from_bytes(bytes).ok()).try_for_each(|it| mirror.take(it));
        prop_assert!(!changes.is_empty() || (taken.is_ok() && rows(&store.snapshot()) == rows(&snapshot)));
        crate::testing::study_of(store.snapshot().runs);
    }
}
