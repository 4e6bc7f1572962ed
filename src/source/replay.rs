//! The demo: event files of a real training, built into the program and read like files that grow.

use std::{
    io::Cursor,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use super::{reader::Reader, tensorboard::EventDecoder};
use crate::store::{Origin, Progress, Run, RunId, RunInfo, Snapshot, Store};

macro_rules! recording {
    ($($name:literal),*) => {
        [$(($name, include_bytes!(concat!("../../assets/demo/", $name, "/events.out.tfevents")))),*]
    };
}

const RECORDING: [(&str, &[u8]); 5] =
    recording!["adam_lr0.003", "adam_lr0.03", "sgd_lr0.003", "sgd_lr0.03", "sgd_lr10.0"];

const DURATION: Duration = Duration::from_secs(20);
const TICK: Duration = Duration::from_millis(50);

struct Replay {
    runs: [(Reader, Option<Arc<Run>>); RECORDING.len()],
}

impl Default for Replay {
    fn default() -> Self {
        Self { runs: RECORDING.map(|(name, _)| (Reader::new(Box::<EventDecoder>::default(), Origin::of(name)), None)) }
    }
}

impl Replay {
    /// Reads each file up to `fraction` of its length, which may well be the middle of a record.
    fn advance(&mut self, fraction: f32, store: &Store) {
        for (index, ((name, bytes), (reader, run))) in RECORDING.iter().zip(&mut self.runs).enumerate() {
            let len = (bytes.len() as f64 * f64::from(fraction)) as u64;
            // Reading from memory cannot fail.
            _ = reader.advance(&mut Cursor::new(bytes), len, None);
            let info = RunInfo { id: RunId(index), name: (*name).to_owned(), label: (*name).to_owned() };
            let assembled = Arc::new(Run::assemble(info, [reader.log()], run.as_deref()));
            store.put(run.insert(assembled));
        }
        store.set_progress(Progress::Replaying { fraction });
    }
}

pub fn play(store: &Store, should_stop: &AtomicBool) {
    let (mut replay, start) = (Replay::default(), Instant::now());
    let mut fraction = 0.0;
    while fraction < 1.0 && !should_stop.load(Ordering::Relaxed) {
        // A head start, so that the first frame has curves to show.
        fraction = (0.1 + start.elapsed().div_duration_f32(DURATION)).min(1.0);
        replay.advance(fraction, store);
        std::thread::sleep(TICK);
    }
}

/// The demo at its end.
pub fn load_demo() -> Snapshot {
    let store = Store::default();
    Replay::default().advance(1.0, &store);
    store.snapshot()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn playing_in_pieces_gives_the_whole_recording() {
        let (store, mut replay) = (Store::default(), Replay::default());
        let mut lengths = Vec::new();
        for tenth in 1..=10_u8 {
            replay.advance(f32::from(tenth) / 10.0, &store);
            lengths.push(store.snapshot().runs[0].series["train/loss"].len());
        }
        assert!(lengths.is_sorted_by(|a, b| a < b), "{lengths:?}");
        assert_eq!(lengths[9], 235);
        assert_eq!(crate::testing::rows(&store.snapshot()), crate::testing::rows(&load_demo()));
    }
}
