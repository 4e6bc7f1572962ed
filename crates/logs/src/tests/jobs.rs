//! The progress and cancellation of payloads that take long to read.

use std::sync::OnceLock;

use parking_lot::Mutex;
use trainscape_base::tasks::{Cancelled, JobControl};
use trainscape_store::payload::items;

use super::*;
use crate::formats::checkpoint::fixture::safetensors;

/// Reads the only payload, and cancels at a percentage. Returns the percentages reported, and whether the read stopped.
fn read_until(logs: &Scratch, cancel_at: u8) -> (Vec<u8>, bool) {
    let percentages = Arc::new(Mutex::new(Vec::new()));
    let cell = Arc::new(OnceLock::<JobControl>::new());
    let on_progress = {
        let percentages = percentages.clone();
        let cell = Arc::downgrade(&cell);
        move || {
            let control = cell.upgrade().unwrap().get().unwrap().clone();
            percentages.lock().extend(control.percent());
            if control.percent() >= Some(cancel_at) {
                control.cancel();
            }
        }
    };
    let control = cell.get_or_init(|| JobControl::watched(Arc::new(on_progress)));

    let mut follower = Follower::of(logs);
    follower.refresh();
    let run = follower.store.snapshot().runs[0].clone();
    let (key, series) = run.media.first_key_value().unwrap();
    let item = items(key.0, series).next().unwrap();
    let result = item.origin.reader.unwrap().read(&item.origin.file, item.kind, item.tag, item.point, control);
    let was_stopped = result.inspect_err(|error| assert!(error.is::<Cancelled>(), "{error:#}")).is_err();
    (percentages.lock().clone(), was_stopped)
}

#[track_caller]
fn assert_reports_and_stops(logs: &Scratch) {
    let (all, was_stopped) = read_until(logs, u8::MAX);
    assert!(!was_stopped && all.len() >= 20 && all.is_sorted() && all.last() >= Some(&95), "{all:?}");
    let (some, was_stopped) = read_until(logs, 10);
    assert!(was_stopped && (10..15).contains(some.last().unwrap()), "{some:?}");
}

#[test]
fn a_checkpoint_reports_progress_and_stops_within_a_tensor() {
    let logs = Scratch::new();
    let bytes = vec![0; 4 << 20];
    logs.append(
        "model.safetensors",
        &safetensors(&[("a", "F32", &[1024, 1024], &bytes), ("b", "F32", &[1 << 20], &bytes)]),
    );
    assert_reports_and_stops(&logs);
}

#[test]
fn an_embedding_reports_progress_and_stops() {
    let logs = Scratch::new();
    logs.append("projector_config.pbtxt", br#"embeddings { tensor_path: "v.tsv" }"#);
    logs.append("v.tsv", &b"1\t2\n".repeat(500));
    assert_reports_and_stops(&logs);
}
