use std::io::Cursor;

use proptest::prelude::*;
use trainscape_base::testing::seeded;
use trainscape_store::{
    Log, Point, Run, Step,
    testing::{info, origin},
};

use super::{
    EventFile, checksum,
    decoder::{EventDecoder, Events},
    fast,
    fixture::{event, record, scalar, scalars, strings, tensor_value},
    proto::{self, Tensor, Value, dtype},
};
use crate::{
    decode::decoder::{Decoder as _, Output},
    tests::reader_of,
};

fn points_of(log: &Log) -> Vec<(String, Point)> {
    let run = Run::assemble(info(0, "run"), [log], None);
    let segments = run.series.iter().flat_map(|(tag, series)| series.segments().iter().map(move |it| (tag, it)));
    segments.flat_map(|(tag, segment)| segment.points().map(|point| (tag.to_string(), point))).collect()
}

/// Returns the values in a file, and its faults.
fn read(bytes: &[u8]) -> (Vec<f64>, Vec<String>) {
    let mut decoder = EventDecoder::default();
    let mut output = Output::new(Log::new(origin()));
    let consumed = decoder.decode(bytes, 0, &mut output);
    let tail_fault = decoder.pause(&bytes[consumed..], &mut output);
    output.log.flush();
    (
        points_of(&output.log).iter().map(|(_, point)| point.value).collect(),
        output.faults().into_iter().chain(tail_fault).collect(),
    )
}

fn raw(dtype: i32, content: &[u8]) -> Tensor {
    Tensor { dtype, shape: Some(proto::Shape::default()), content: content.into(), ..Default::default() }
}

/// The four ways in which libraries write a scalar.
fn encodings(value: f64) -> [Value; 4] {
    let single = value as f32;
    [
        Value { tag: b"x".into(), simple: Some(single), ..Default::default() },
        tensor_value("x", Some("scalars"), &Tensor { dtype: dtype::F32, floats: vec![single], ..Default::default() }),
        tensor_value("x", Some("scalars"), &Tensor { dtype: dtype::F64, doubles: vec![value], ..Default::default() }),
        tensor_value("x", Some("scalars"), &raw(dtype::F32, &single.to_le_bytes())),
    ]
}

#[test]
fn all_four_encodings_are_read_and_take_the_fast_path() {
    let single = f64::from(0.1_f32);
    for (value, expected) in encodings(0.1).into_iter().zip([single, single, 0.1, single]) {
        let event = event(300, value);
        assert_eq!(read(&record(&event).repeat(2)), (vec![expected; 2], vec![]));
        assert_eq!(
            fast::scalar(&event).unwrap().point,
            Point { step: Step(300), wall_time: 1.8e9 + 300.0, value: expected }
        );
    }
}

#[test]
fn the_trainers_arguments_are_hyperparameters_without_its_token() {
    let text = |text: &[u8]| crate::tests::read(&EventFile, &strings("args/text_summary", "text", &[text]));
    assert_eq!(text(br#"{"learning_rate": 0.01, "hub_token": "a"}"#), "text args/text_summary x1; learning_rate=0.01");
    assert_eq!(text(b"Namespace(lr=1)"), "text args/text_summary x1");
}

#[test]
fn integer_and_half_precision_tensors_are_scalars_too() {
    let tensors = [
        Tensor { dtype: dtype::I32, ints: vec![-3], ..Default::default() },
        raw(dtype::I64, &(1_i64 << 40).to_le_bytes()),
        Tensor { dtype: dtype::F16, halves: vec![0x3e00], ..Default::default() },
        raw(dtype::BF16, &[0x20, 0x40]),
    ];
    let file: Vec<u8> =
        tensors.into_iter().flat_map(|it| record(&event(0, tensor_value("x", Some("scalars"), &it)))).collect();
    assert_eq!(read(&file).0, [-3.0, 2_f64.powi(40), 1.5, 2.5]);
}

#[test]
fn metadata_on_the_first_value_holds_for_the_rest() {
    let file = |plugin| -> Vec<u8> {
        let values =
            [Some(plugin), None].map(|plugin| tensor_value("x", plugin, &raw(dtype::F32, &2_f32.to_le_bytes())));
        values.into_iter().flat_map(|value| record(&event(0, value))).collect()
    };
    assert_eq!(read(&file("scalars")), (vec![2.0, 2.0], vec![]));
    assert_eq!(read(&file("hparams")), (vec![], vec![]));
}

#[test]
fn a_scalar_that_is_no_number_is_reported() {
    let (values, faults) = read(&record(&event(7, tensor_value("x", Some("scalars"), &raw(dtype::F32, &[0; 8])))));
    assert_eq!(values, [0.0; 0]);
    assert_eq!(faults, ["byte 0: skipped \"x\" at step 7: its tensor does not hold exactly one number"]);
}

#[test]
fn a_file_cut_at_any_byte_is_waited_for_and_then_completed() {
    let file = scalars("x", 1..5);
    for cut in 0..file.len() {
        let whole_records = cut / (file.len() / 4);
        assert_eq!(read(&file[..cut]), ([1.0, 2.0, 3.0][..whole_records].to_vec(), vec![]));

        let mut reader = reader_of(&EventFile);
        for len in [cut, file.len()] {
            reader.advance(&mut Cursor::new(&file), len as u64, None).unwrap();
        }
        assert_eq!(points_of(reader.log()).iter().map(|(_, point)| point.step.0).collect::<Vec<_>>(), [1, 2, 3, 4]);
    }
}

#[test]
fn any_flipped_byte_costs_one_record_and_is_reported_with_its_place() {
    let file = scalars("x", 1..5);
    let record_len = file.len() / 4;
    for position in 0..file.len() {
        let mut damaged = file.clone();
        damaged[position] ^= 0x41;
        let (values, faults) = read(&damaged);
        let mut expected = vec![1.0, 2.0, 3.0, 4.0];
        expected.remove(position / record_len);
        assert_eq!(values, expected, "byte {position}");
        assert_eq!(faults.len(), 1, "byte {position}");
        assert!(faults[0].starts_with(&format!("byte {}: ", position / record_len * record_len)), "{faults:?}");
        assert!(faults[0].contains(&format!("Skipped {record_len} bytes")), "{faults:?}");
    }
}

#[test]
fn records_after_one_that_was_abandoned_half_written_are_read() {
    let file = [&scalar("x", 1, 1.0)[..20], &scalars("x", 2..4)].concat();
    assert_eq!(read(&file).0, [2.0, 3.0]);
}

#[test]
fn a_zero_filled_tail_is_not_damage() {
    let last = scalar("x", 2, 2.0);
    for written in 0..last.len() {
        let file = [&scalar("x", 1, 1.0), &last[..written], &[0; 100]].concat();
        assert_eq!(read(&file), (vec![1.0], vec![]), "{written} bytes of the last record");
    }
}

#[test]
fn an_absurd_length_is_refused_without_waiting_for_it() {
    let len = u64::MAX.to_le_bytes();
    let file = [&len[..], &checksum::masked(&len).to_le_bytes(), &scalar("x", 1, 1.0)].concat();
    let (values, faults) = read(&file);
    assert_eq!(values, [1.0]);
    assert!(faults[0].contains("over the limit of 1,024 MiB"), "{faults:?}");
}

#[test]
fn another_kind_of_file_is_named_as_such() {
    assert_eq!(read(b"step,loss\n1,0.5\n2,0.25\n").1, ["not a TensorBoard event file: it holds no valid record"]);
}

/// A usual event, often with a few bytes changed, added or dropped.
fn nearly_usual_event() -> impl Strategy<Value = Vec<u8>> {
    let edits = prop::collection::vec((any::<prop::sample::Index>(), any::<u8>(), 0..4_u8), 0..3);
    let step = prop_oneof![0..300_i64, any::<i64>()];
    (0..4_usize, step, prop::num::f64::ANY, any::<bool>(), edits).prop_map(|(encoding, step, number, strip, edits)| {
        let mut value = encodings(number)[encoding].clone();
        value.metadata.take_if(|_| strip);
        let mut bytes = event(step, value);
        for (place, byte, kind) in edits {
            let place = place.index(bytes.len());
            match kind {
                0 => bytes[place] = byte,
                1 => bytes[place] ^= 1 << (byte % 8),
                2 => bytes.insert(place, byte),
                _ => drop(bytes.remove(place)),
            }
        }
        bytes
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_fast_path_equals_the_general_decoder(events in prop::collection::vec(nearly_usual_event(), 1..40)) {
        let decode = |is_fast: bool| {
            let mut decoder = Events::default();
            let mut output = Output::new(Log::new(origin()));
            for event in &events {
                if !(is_fast && decoder.decode_fast(event, &mut output.log)) {
                    decoder.decode(event, 0, &mut output);
                }
            }
            output.log.flush();
            (points_of(&output.log), output.faults())
        };
        prop_assert_eq!(decode(true), decode(false));
    }

    #[test]
    fn good_records_are_found_in_any_noise_however_it_arrives(
        noises in prop::collection::vec(prop::collection::vec(prop_oneof![Just(0), any::<u8>()], 0..40), 1..8),
        stride in 1..90_usize,
    ) {
        let file: Vec<u8> = noises.iter().zip(0..).flat_map(|(noise, step)| [noise.clone(), scalar("x", step, 0.0)].concat()).collect();
        let mut reader = reader_of(&EventFile);
        for len in (0..file.len()).step_by(stride).chain([file.len()]) {
            reader.advance(&mut Cursor::new(&file), len as u64, None).unwrap();
        }
        let steps: Vec<i64> = points_of(reader.log()).iter().map(|(_, point)| point.step.0).collect();
        prop_assert_eq!(steps, (0..noises.len() as i64).collect::<Vec<_>>());
    }
}
