//! The bytes of the protocol's first version. A change that fails here needs a new one.

use serde::Serialize;

use super::*;
use crate::{
    room::{
        board::Entry,
        handshake::Refusal,
        keys::{Pairing, Token},
        protocol::{FromGuest, Hello, SentHparam, SeriesName, Welcome},
    },
    store::{Claim, Hparam, Kind, Original, PartPlan, Problem},
    testing::series_of,
};

#[track_caller]
fn is_sent_as(message: &impl Serialize, bytes: &[u8]) {
    assert_eq!(postcard::to_stdvec(message).unwrap().escape_ascii().to_string(), bytes.escape_ascii().to_string());
}

fn series() -> SeriesName {
    SeriesName { run: "a".into(), kind: Kind::Checkpoint, tag: "t".into() }
}

fn note() -> Note {
    Note { id: "i".into(), author: "u".into(), run: "a".into(), step: Step(7), text: "x".into(), written_secs: 9 }
}

#[test]
fn getting_in() {
    is_sent_as(&[Refusal::WrongCode, Refusal::TooManyGuesses(9), Refusal::Revoked], b"\x00\x01\x09\x02");
    is_sent_as(
        &Hello { user: "u".into(), machine: "m".into(), stay: *b"0123456789abcdef" },
        b"\x01u\x01m0123456789abcdef",
    );
    let pairing = Some(Pairing { device: Token([0; 9]), key: Token([0; 32]) });
    is_sent_as(
        &Welcome { room: "r".into(), name: "n".into(), pairing },
        &[&b"\x01r\x01n\x01\x0cAAAAAAAAAAAA\x2b"[..], &[b'A'; 43]].concat(),
    );
}

#[test]
fn what_a_guest_says() {
    let entry = Some(Arc::new(Entry { owner: Some("o".into()), json: "{}".into() }));
    is_sent_as(&[FromGuest::Beat, FromGuest::Ready], b"\x00\x02");
    is_sent_as(&FromGuest::Has(series(), vec![Claim::default()]), b"\x01\x01a\x0b\x01t\x01\x00\x00\x00\x00");
    is_sent_as(&FromGuest::Watches(vec!["t".into()]), b"\x03\x01\x01t");
    let fetch = FromGuest::Fetch { ticket: 9, series: series(), point: (Step(-1), 2, 3) };
    is_sent_as(&fetch, b"\x04\x09\x01a\x0b\x01t\x01\x02\x03");
    is_sent_as(&FromGuest::Post((Topic::Entity, "n".into()), entry), b"\x05\x03\x01n\x01\x01\x01o\x02{}");
    is_sent_as(&FromGuest::Note(NoteEdit::Add(note())), b"\x06\x00\x01i\x01u\x01a\x0e\x01x\x09");
    is_sent_as(&FromGuest::Note(NoteEdit::Remove("i".into())), b"\x06\x01\x01i");
}

#[test]
fn what_a_host_says() {
    is_sent_as(&[FromHost::Beat, FromHost::RunGone("a".into()), FromHost::SeriesGone(9)], b"\x00\x03\x01a\x05\x09");
    let hparams = [Hparam::Number(2.0), Hparam::Text("x".into()), Hparam::Flag(true), Hparam::Null];
    is_sent_as(&hparams.map(SentHparam), b"\x00\0\0\0\0\0\0\0\x40\x01\x01x\x02\x01\x03");
    let hparams = vec![("h".into(), SentHparam(Hparam::Null))];
    let run = FromHost::Run { name: "a".into(), label: "l".into(), hparams, files: vec!["f".into()] };
    is_sent_as(&run, b"\x01\x01a\x01l\x01\x01h\x03\x01\x01f");
    let state = FromHost::RunState { name: "a".into(), is_loading: true, modified_secs: Some(2.0) };
    is_sent_as(&state, b"\x02\x01a\x01\x01\0\0\0\0\0\0\0\x40");

    let mut original = Original::new(series_of(&[(2, 0.5)]), &[]);
    let plan = [original.plan(false), vec![PartPlan::Restart(Step(7))]].concat();
    is_sent_as(&FromHost::Series(9, series(), plan), b"\x04\x09\x01a\x0b\x01t\x02\x00\x00\x00\x00\x01\x0e");
    is_sent_as(
        &FromHost::Points(9, original.next_excerpt(1).unwrap()),
        b"\x06\x09\x00\x00\x01\x04\x80\x80\x80\x80\x80\x80\x80\x80\x80\x01\x00\x01\0\0\0\x3f",
    );

    is_sent_as(&FromHost::Problems(vec![Problem { file: "f".into(), message: "m".into() }]), b"\x07\x01\x01f\x01m");
    let loading = Progress::Loading { read_bytes: 4, total_bytes: 5 };
    let stages = [Progress::Searching, loading, Progress::Following, Progress::Replaying { fraction: 0.5 }];
    is_sent_as(&stages.map(FromHost::Progress), b"\x08\x00\x08\x01\x04\x05\x08\x02\x08\x03\0\0\0\x3f");
    is_sent_as(&FromHost::Piece(9, Ok(vec![7])), b"\x09\x09\x00\x01\x07");
    is_sent_as(&FromHost::Post((Topic::Talk, "n".into()), None), b"\x0a\x01\x01n\x00");
    is_sent_as(&FromHost::Notes([note()].into()), b"\x0b\x01\x01i\x01u\x01a\x0e\x01x\x09");
    is_sent_as(&FromHost::Noted("i".into(), Err("e".into())), b"\x0c\x01i\x01\x01e");
}
