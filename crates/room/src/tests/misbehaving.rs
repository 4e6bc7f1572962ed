//! Guests and hosts that do not keep to the protocol.

use std::{
    io::{Read as _, Write as _},
    net::TcpStream,
};

use proptest::prelude::*;
use trainscape_base::testing::seeded;
use trainscape_store::{Kind, Point, RemotePayloads};

use super::*;
use crate::{
    auth::token::random_bytes,
    client::{
        handshake::{ClientHandshake, Credential},
        replica::StoreReplica,
    },
    native::socket::{self, MessageReader, MessageWriter},
    protocol::{
        framing::FrameBuffer,
        messages::{GuestMessage, Hello, Welcome},
    },
};

fn connect(room: &Room) -> TcpStream {
    TcpStream::connect((Ipv4Addr::LOCALHOST, room.port.unwrap())).unwrap()
}

/// Joins with the code, and leaves the rest of the connection to the test.
pub fn join_raw(room: &Room, user: &str) -> (TcpStream, MessageWriter, MessageReader) {
    let mut socket = connect(room);
    let mut handshake = ClientHandshake::default();
    let mut input = FrameBuffer::default();
    let cipher = loop {
        let mut byte = [0];
        socket.read_exact(&mut byte).unwrap();
        input.push(&byte);
        let mut output = Vec::new();
        let cipher = handshake.advance(&mut input, &mut output, |_| CODE.parse().ok().map(Credential::Code)).unwrap();
        socket.write_all(&output).unwrap();
        if let Some(cipher) = cipher {
            break cipher;
        }
    };
    let (mut writer, mut reader) = socket::split(&socket, cipher, usize::MAX).unwrap();
    writer.send(&Hello { user: user.into(), machine: String::new(), client_id: random_bytes().unwrap() }).unwrap();
    assert!(reader.receive::<Result<Welcome, String>>().unwrap().0.is_ok());
    writer.send(&GuestMessage::Ready).unwrap();
    (socket, writer, reader)
}

#[test]
fn silent_slow_and_misbehaving_guests_delay_nobody() {
    let room = Room::new();
    let _silent = Vec::from_iter((0..100).map(|_| connect(&room)));
    connect(&room).write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    let _never_reads = join_raw(&room, "slow");
    let ana = room.admit("ana");

    let (mut bad_frames, _, _) = join_raw(&room, "bad_frames");
    bad_frames.write_all(&[40; 16_000]).unwrap();
    let (_socket, mut bad_message, _) = join_raw(&room, "bad_message");
    bad_message.send(&[200_u8; 9]).unwrap();
    let (_socket, mut oversized, _) = join_raw(&room, "oversized");
    _ = oversized.send(&"x".repeat(9 << 20));

    // Far more than the sockets between the host and the guest that never reads can hold.
    room.data.store.put(&run(1, "large", &["loss"], 600_000));
    room.catch_up(&ana);
    let people = || Vec::from_iter(ana.guest.shared_state().page(Topic::Person).keys().map(ToString::to_string));
    wait_until("the misbehaving guests to be disconnected", || people().iter().all(|name| name == "slow"));
}

#[test]
fn a_host_of_another_version_or_of_another_kind_is_named_as_such() {
    for (greeting, expected) in
        [(&b"TRAINSCAPE\x09\x00"[..], "version 9"), (b"SSH-2.0-OpenSSH_9.2\r\n", "not a Trainscape room")]
    {
        let mut input = FrameBuffer::default();
        input.push(greeting);
        let result = ClientHandshake::default().advance(&mut input, &mut Vec::new(), |_| None);
        assert!(result.err().unwrap().to_string().contains(expected));
    }
}

#[derive(Debug)]
struct NoPayloads;

impl RemotePayloads for NoPayloads {
    fn request(&self, _: Kind, _: &str, _: Point, reply: trainscape_store::PayloadReply) {
        reply(Err(String::new()));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_corruption_of_host_messages_makes_a_guest_panic(
        changes in prop::collection::vec(any::<(usize, usize, u8)>(), 0..4),
    ) {
        let mut sender = StoreSender::default();
        let snapshot = snapshot_of([run(0, "a", &["loss", "lr"], 5)]);
        let sent = (0..2).flat_map(|_| sender.next_round(&snapshot, &HashSet::new()));
        let mut messages = Vec::from_iter(sent.map(|message| postcard::to_stdvec(&message).unwrap()));
        for &(message, offset, byte) in &changes {
            let count = messages.len();
            let bytes = &mut messages[message % count];
            let len = bytes.len();
            bytes[offset % len] = byte;
        }
        let store = Arc::<Store>::default();
        let mut replica = StoreReplica::new(store.clone(), Box::new(|_| Arc::new(NoPayloads)));
        let mut decoded = messages.iter().filter_map(|bytes| postcard::from_bytes(bytes).ok());
        let result = decoded.try_for_each(|it| replica.apply(it));
        prop_assert!(!changes.is_empty() || (result.is_ok() && rows(&store.snapshot()) == rows(&snapshot)));
        trainscape_analysis::testing::analysis_of(store.snapshot().runs);
    }
}
