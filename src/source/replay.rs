//! The demo: event files of a real training, built into the program and read like files that grow.

use std::{
    io::Cursor,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use super::{demo, format::Format, reader::Reader};
use crate::store::{Origin, Progress, Run, RunId, RunInfo, Snapshot, Store};

const DURATION: Duration = Duration::from_secs(20);
const TICK: Duration = Duration::from_millis(50);

struct Recording {
    info: RunInfo,
    files: Vec<(Format, &'static [u8], Reader)>,
    run: Option<Arc<Run>>,
}

struct Replay {
    runs: Vec<Recording>,
}

impl Default for Replay {
    fn default() -> Self {
        let recording = |(index, folder): (usize, &'static include_dir::Dir<'static>)| {
            let name = folder.path().to_string_lossy().into_owned();
            let log = |file: &'static include_dir::File<'static>| {
                let format = match file.path().file_name()?.to_str()? {
                    "projector_config.pbtxt" => Format::Projector,
                    name => name.contains("tfevents").then_some(Format::Events)?,
                };
                let reader = Reader::new(format.decoder(None)?, Origin::of(demo::path_of(file.path())));
                Some((format, file.contents(), reader))
            };
            let info = RunInfo { id: RunId(index), label: name.clone(), name };
            Recording { info, files: folder.files().filter_map(log).collect(), run: None }
        };
        Self {
            runs: demo::folders()
                .into_iter()
                .filter(|it| it.files().any(|file| file.path().ends_with("events.out.tfevents")))
                .enumerate()
                .map(recording)
                .collect(),
        }
    }
}

impl Replay {
    /// Reads each file up to `fraction` of its length, which may well be the middle of a record.
    fn advance(&mut self, fraction: f32, store: &Store) {
        for Recording { info, files, run } in &mut self.runs {
            for (format, bytes, reader) in files.iter_mut() {
                let len = (bytes.len() as f64 * f64::from(fraction)) as usize;
                let len = match format {
                    // It is read whole or not at all, so it is cut ahead of an entry.
                    Format::Projector => {
                        memchr::memmem::find(&bytes[len..], b"embeddings {").map_or(bytes.len(), |it| len + it)
                    }

                    _ => len,
                };
                // Reading from memory cannot fail.
                _ = reader.advance(&mut Cursor::new(&bytes[..len]), len as u64, None);
            }
            let assembled = Arc::new(Run::assemble(info.clone(), files.iter().map(|it| it.2.log()), run.as_deref()));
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
        assert!(lengths[9] > 100);
        assert_eq!(crate::testing::rows(&store.snapshot()), crate::testing::rows(&load_demo()));
    }
}
