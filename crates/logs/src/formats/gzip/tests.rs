use std::io::Cursor;

use proptest::prelude::*;
use trainscape_base::testing::{Scratch, seeded};
use trainscape_store::testing::origin;
use zlib_rs::{Deflate, DeflateFlush};

use super::{Gzipped, decoder::GzipDecoder, inflater::GZIP_WINDOW_BITS};
use crate::{
    decode::stream::StreamReader,
    fixture::{scalars, strings},
    formats::{table::TableLog, tensorboard::EventFile},
    tests::{Follower, decoder_of, describe, read, read_growing},
};

fn member(bytes: &[u8], flush: DeflateFlush) -> Vec<u8> {
    let mut deflate = Deflate::new(6, true, GZIP_WINDOW_BITS);
    let mut packed = vec![0; 2 * bytes.len() + 64];
    deflate.compress(bytes, &mut packed, flush).unwrap();
    packed.truncate(deflate.total_out() as usize);
    packed
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    member(bytes, DeflateFlush::Finish)
}

#[test]
fn logs_are_found_inside_and_neither_a_twin_nor_a_data_set_adds_anything() {
    let logs = Scratch::new();
    logs.append("a/train.csv.gz", &gzip(b"step,loss\n1,2"));
    logs.append("a/val.jsonl.gz", &gzip(b"{\"step\": 1, \"loss\": 3}\n"));
    logs.append("b/events.out.tfevents.1.host.gz", &gzip(&scalars("x", 0..2)));
    logs.append("b/events.out.tfevents.2.host", &scalars("x", 2..4));
    logs.append("b/events.out.tfevents.2.host.gz", &gzip(&scalars("x", 2..3)));
    logs.append("c/metrics.tar.gz", &gzip(b"step,loss\n1,2\n"));
    logs.append("c/shard-0.json.gz", &gzip(&b"{\"text\": \"a\", \"label\": 1}\n".repeat(9000)));
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), ["a: train/loss 1:2; val/loss 1:3", "b: x 0:0 1:1 2:2 3:3"]);
    assert_eq!(follower.problems(), [""; 0]);
}

#[test]
fn a_payload_fails_with_the_remedy() {
    let logs = Scratch::new();
    let file = logs.append("events.out.tfevents.1.gz", &gzip(&strings("note", "text", &[b"hi"])));
    let mut follower = Follower::of(&logs);
    assert_eq!(follower.refresh(), [".: text note x1"]);
    let reader = follower.store.snapshot().runs[0].origins[0].reader.unwrap();
    let point = trainscape_store::testing::point(0, 0.0);
    let control = trainscape_base::tasks::JobControl::default();
    let error = reader.read(&file, trainscape_store::Kind::Text, "note", point, &control).err().unwrap();
    assert!(error.to_string().contains("Unpack it with gunzip"));
}

#[test]
fn a_member_without_an_end_loses_only_its_half_line() {
    let killed = member(b"step,x\n1,1\n2,0.1", DeflateFlush::SyncFlush);
    let table = Gzipped::of(&TableLog);
    assert_eq!(read(table, &killed), "x 1:1; ! unpacked byte 16: it is cut off there, or still being written");
    assert_eq!(
        read(table, &[killed, gzip(b"3,3\n"), vec![0; 9]].concat()),
        "x 1:1 3:3; ! unpacked byte 16: the gzip data is damaged (invalid block type). What could be unpacked was read"
    );
}

#[test]
fn what_is_over_the_limit_is_not_unpacked() {
    let packed = gzip(&[&b"step,x\n1,1\n"[..], &vec![b'\n'; 2 << 20], b"2,2\n"].concat());
    let decoder = GzipDecoder::new(Box::new(|| decoder_of(&TableLog)), 1 << 20);
    let mut reader = StreamReader::new(Box::new(decoder), origin());
    reader.advance(&mut Cursor::new(&packed), packed.len() as u64, None).unwrap();
    let expected = "x 1:1; ! unpacked byte 1048576: skipped the rest, as the unpacked size is over the limit of 1 MiB";
    assert_eq!(describe(&reader), expected);
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn any_members_read_as_the_plain_file_however_they_grew(
        is_table: bool,
        damage in prop::option::of(any::<prop::sample::Index>()),
        member_len in 10..400_usize,
        stride in 1..50_usize,
    ) {
        // The late header makes the table's decoder start over.
        let table = b"model,cnn\nlr,0.1\n\nloss,step\n0.25,100\n0.125,200".to_vec();
        let (format, mut plain): (&'static dyn super::Format, _) =
            if is_table { (&TableLog, table) } else { (&EventFile, scalars("x", 0..9)) };
        if let Some(place) = damage {
            *place.get_mut(&mut plain) ^= 0x40;
        }
        let packed: Vec<u8> = plain.chunks(member_len).flat_map(gzip).collect();
        let grown = read_growing(Gzipped::of(format), &packed, (0..packed.len()).step_by(stride));
        prop_assert_eq!(grown, read(format, &plain));
    }
}
