mod steps;

use prost::Message as _;

use super::{
    Wandb,
    fixture::{file, history, items, run},
    proto,
};
use crate::{
    decode::leveldb::{BLOCK_BYTES, HEADER_BYTES},
    tests::{read, read_growing},
};

#[test]
fn history_and_config_are_read_as_old_and_new_clients_write_them() {
    let flat = |key: &str, json: &str| proto::Item { key: key.into(), value_json: json.into(), ..Default::default() };
    let old =
        vec![flat("eval", r#"{"norm": {"w": 2}}"#), flat("_step", "7"), flat("_runtime", "3"), flat("done", "true")];
    let typed = vec![proto::Item { key: "n".into(), integer: Some(-4), ..Default::default() }, flat("_step", "8")];
    let record = |items| {
        proto::Record { history: Some(proto::History { items, step: None }), ..Default::default() }.encode_to_vec()
    };
    let update =
        proto::Record { config: Some(proto::Config { updates: items(&[("lr", "0.2")]) }), ..Default::default() };
    let records = [
        run("id", "name", &[("lr", "0.1"), ("model", r#"{"widths": [4, 8]}"#), ("_wandb", r#"{"cli": 1}"#)]),
        history(6, &[("loss", "NaN"), ("sample._type", "\"image-file\""), ("sample.width", "8"), ("phase", "\"val\"")]),
        record(old),
        record(typed),
        update.encode_to_vec(),
    ];
    let expected = "eval.norm.w 7:2; loss 6:NaN; n 8:-4; image sample x1; text phase x1; lr=0.2; model.widths=[4,8]";
    assert_eq!(read(&Wandb, &file(records)), expected);
}

fn padded(step: i64, len: usize) -> Vec<u8> {
    history(step, &[("x", &format!("{step}{}", " ".repeat(len)))])
}

#[test]
fn records_end_anywhere_around_the_edge_of_a_block() {
    for len in BLOCK_BYTES - 50..BLOCK_BYTES - 20 {
        let bytes = file([padded(1, len), padded(2, 0), padded(3, 2 * BLOCK_BYTES)]);
        assert_eq!(read_growing(&Wandb, &bytes, BLOCK_BYTES - 20..BLOCK_BYTES + 20), "x 1:1 2:2 3:3", "{len}");
    }
}

#[test]
fn any_flipped_byte_costs_one_record_and_is_reported() {
    let bytes = file((1..=3).map(|step| padded(step, 0)));
    let record_len = (bytes.len() - HEADER_BYTES) / 3;
    for position in HEADER_BYTES + record_len..HEADER_BYTES + 2 * record_len {
        let mut damaged = bytes.clone();
        damaged[position] ^= 0x41;
        let place = format!(
            "byte {}: a record does not match its checksum. Skipped {record_len} bytes",
            HEADER_BYTES + record_len
        );
        assert_eq!(
            read(&Wandb, &damaged),
            format!("x 1:1 3:3; ! {place}; the records after it were read"),
            "byte {position}"
        );
    }
}

#[test]
fn damage_in_the_middle_of_a_long_record_drops_all_of_it() {
    let mut bytes = file([padded(1, 0), padded(2, 8 * BLOCK_BYTES), padded(3, 0)]);
    bytes[2 * BLOCK_BYTES + 99..6 * BLOCK_BYTES].fill(0xaa);
    assert!(read(&Wandb, &bytes).starts_with("x 1:1 3:3; ! byte 65536: "));
}
