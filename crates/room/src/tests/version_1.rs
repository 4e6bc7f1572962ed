//! The bytes of the protocol's first version. A change that fails here needs a new version.

use serde::Serialize;
use trainscape_store::{Hparam, Kind, PartPlan, Problem, ReplicaSender, ResumeToken, testing::series_of};

use super::*;
use crate::{
    auth::{pairing::Pairing, token::Token},
    protocol::messages::{GuestMessage, Hello, PayloadRequest, PointKey, SeriesName, Welcome, WireHparam},
    shared_state::Entry,
};

#[track_caller]
fn assert_encoding(message: &impl Serialize, bytes: &[u8]) {
    assert_eq!(postcard::to_stdvec(message).unwrap().escape_ascii().to_string(), bytes.escape_ascii().to_string());
}

fn series() -> SeriesName {
    SeriesName { run: "a".into(), kind: Kind::Checkpoint, tag: "t".into() }
}

fn note() -> Note {
    Note { id: "i".into(), author: "u".into(), run: "a".into(), step: Step(7), text: "x".into(), written_secs: 9 }
}

#[test]
fn the_messages_of_joining_keep_their_bytes() {
    assert_encoding(&[Refusal::WrongCode, Refusal::TooManyGuesses(9), Refusal::Revoked], b"\x00\x01\x09\x02");
    assert_encoding(
        &Hello { user: "u".into(), machine: "m".into(), client_id: *b"0123456789abcdef" },
        b"\x01u\x01m0123456789abcdef",
    );
    let pairing = Some(Pairing { device: Token([0; 9]), key: Token([0; 32]) });
    assert_encoding(
        &Welcome { room: "r".into(), name: "n".into(), pairing },
        &[&b"\x01r\x01n\x01\x0cAAAAAAAAAAAA\x2b"[..], &[b'A'; 43]].concat(),
    );
}

#[test]
fn guest_messages_keep_their_bytes() {
    let entry = Some(Arc::new(Entry { owner: Some("o".into()), json: "{}".into() }));
    assert_encoding(&[GuestMessage::Heartbeat, GuestMessage::Ready], b"\x00\x02");
    assert_encoding(
        &GuestMessage::Resume(series(), vec![ResumeToken::default()]),
        b"\x01\x01a\x0b\x01t\x01\x00\x00\x00\x00",
    );
    assert_encoding(&GuestMessage::Watch(vec!["t".into()]), b"\x03\x01\x01t");
    let point = PointKey { step: Step(-1), wall_time_bits: 2, value_bits: 3 };
    let fetch = GuestMessage::Fetch(PayloadRequest { id: 9, series: series(), point });
    assert_encoding(&fetch, b"\x04\x09\x01a\x0b\x01t\x01\x02\x03");
    assert_encoding(&GuestMessage::SetEntry((Topic::Entity, "n".into()), entry), b"\x05\x03\x01n\x01\x01\x01o\x02{}");
    assert_encoding(&GuestMessage::EditNote(NoteEdit::Add(note())), b"\x06\x00\x01i\x01u\x01a\x0e\x01x\x09");
    assert_encoding(&GuestMessage::EditNote(NoteEdit::Remove("i".into())), b"\x06\x01\x01i");
}

#[test]
fn host_messages_keep_their_bytes() {
    assert_encoding(
        &[HostMessage::Heartbeat, HostMessage::RunRemoved("a".into()), HostMessage::SeriesRemoved(9)],
        b"\x00\x03\x01a\x05\x09",
    );
    let hparams = [Hparam::Number(2.0), Hparam::Text("x".into()), Hparam::Flag(true), Hparam::Null];
    assert_encoding(&hparams.map(WireHparam), b"\x00\0\0\0\0\0\0\0\x40\x01\x01x\x02\x01\x03");
    let hparams = vec![("h".into(), WireHparam(Hparam::Null))];
    let run = HostMessage::Run { name: "a".into(), label: "l".into(), hparams, files: vec!["f".into()] };
    assert_encoding(&run, b"\x01\x01a\x01l\x01\x01h\x03\x01\x01f");
    let state = HostMessage::RunState { name: "a".into(), is_loading: true, modified_secs: Some(2.0) };
    assert_encoding(&state, b"\x02\x01a\x01\x01\0\0\0\0\0\0\0\x40");

    let mut sender = ReplicaSender::new(series_of(&[(2, 0.5)]), &[]);
    let plan = [sender.plan(false), vec![PartPlan::Restart(Step(7))]].concat();
    assert_encoding(&HostMessage::Series(9, series(), plan), b"\x04\x09\x01a\x0b\x01t\x02\x00\x00\x00\x00\x01\x0e");
    assert_encoding(
        &HostMessage::Points(9, sender.next_batch(1).unwrap()),
        b"\x06\x09\x00\x00\x01\x04\x80\x80\x80\x80\x80\x80\x80\x80\x80\x01\x00\x01\0\0\0\x3f",
    );

    assert_encoding(
        &HostMessage::Problems(vec![Problem { file: "f".into(), message: "m".into() }]),
        b"\x07\x01\x01f\x01m",
    );
    let loading = Progress::Loading { read_bytes: 4, total_bytes: 5 };
    let stages = [Progress::Searching, loading, Progress::Following, Progress::Replaying { fraction: 0.5 }];
    assert_encoding(&stages.map(HostMessage::Progress), b"\x08\x00\x08\x01\x04\x05\x08\x02\x08\x03\0\0\0\x3f");
    assert_encoding(&HostMessage::PayloadChunk(9, Ok(vec![7])), b"\x09\x09\x00\x01\x07");
    assert_encoding(&HostMessage::SetEntry((Topic::Talk, "n".into()), None), b"\x0a\x01\x01n\x00");
    assert_encoding(&HostMessage::Notes([note()].into()), b"\x0b\x01\x01i\x01u\x01a\x0e\x01x\x09");
    assert_encoding(&HostMessage::NoteResult("i".into(), Err("e".into())), b"\x0c\x01i\x01\x01e");
}
