//! The demo: the logs of a real training, built into the program and read like files that grow.

use std::{
    io::Cursor,
    path::Path,
    sync::{Arc, atomic::AtomicBool},
    time::{Duration, Instant},
};

use trainscape_base::{tasks::catch_panic, text};
use trainscape_store::{Problem, Progress, Run, RunId, RunInfo, Store};

use crate::{
    decode::stream::StreamReader,
    error::describe_panic,
    format::{FileContext, ReadOptions},
    formats::REGISTRY,
    poller::Poller,
    vfs::demo,
};

const DURATION: Duration = Duration::from_secs(20);
const TICK: Duration = Duration::from_millis(50);
/// The fraction at which a replay starts, so that the first frame has curves to show.
const HEAD_START: f32 = 0.1;

struct RecordedFile {
    name: &'static Path,
    bytes: &'static [u8],
    /// Whether the file is one value, which is parsed whole or not at all.
    is_document: bool,
    reader: StreamReader,
}

impl RecordedFile {
    /// Returns `None` for a file that is no log.
    fn new(file: &'static include_dir::File<'static>) -> Option<Self> {
        let name = file.path();
        let bytes = file.contents();
        let format = REGISTRY.by_name(name.file_name()?).or_else(|| REGISTRY.by_signature(bytes))?;
        let relative = Path::new(name.file_name()?);
        let origin = format.origin(&demo::path_of(name.parent()?), relative);
        let decoder = format.decoder(&FileContext { origin: &origin, relative, options: &ReadOptions::new(REGISTRY) });
        let is_document = decoder.max_file_bytes().is_some();
        Some(Self { name, bytes, is_document, reader: StreamReader::new(decoder, origin) })
    }

    /// Reads up to `fraction` of the file, which may well be the middle of a record. A document is cut ahead of its
    /// next top-level entry, which is a line that starts with a letter.
    fn advance(&mut self, fraction: f32) {
        let mut len = (self.bytes.len() as f64 * f64::from(fraction)) as usize;
        let starts_entry = |at: usize| self.bytes[at].is_ascii_alphabetic() && (at == 0 || self.bytes[at - 1] == b'\n');
        if self.is_document {
            len = (len..self.bytes.len()).find(|&at| starts_entry(at)).unwrap_or(self.bytes.len());
        }
        // Reading from memory cannot fail.
        _ = self.reader.advance(&mut Cursor::new(&self.bytes[..len]), len as u64, None);
    }
}

struct RecordedRun {
    info: RunInfo,
    files: Vec<RecordedFile>,
    published: Option<Arc<Run>>,
}

fn recorded_runs() -> Vec<RecordedRun> {
    let files_of = |folder: &'static include_dir::Dir<'static>| {
        let files: Vec<RecordedFile> = folder.files().filter_map(RecordedFile::new).collect();
        (!files.is_empty()).then(|| (folder.path().to_string_lossy().into_owned(), files))
    };
    let run = |(index, (name, files)): (usize, (String, _))| {
        let info = RunInfo { id: RunId(index), label: name.clone(), name };
        RecordedRun { info, files, published: None }
    };
    demo::folders().into_iter().filter_map(files_of).enumerate().map(run).collect()
}

pub struct Replay {
    runs: Vec<RecordedRun>,
    /// When the replay began. `None` reads the whole recording at once.
    start: Option<Instant>,
    file_panics: Vec<Problem>,
    round_panic: Option<Problem>,
}

impl Replay {
    pub fn new(is_paced: bool) -> Self {
        Self { runs: recorded_runs(), start: is_paced.then(Instant::now), file_panics: Vec::new(), round_panic: None }
    }

    /// A file whose decoder panics is listed as a problem, and left out from then on.
    fn advance(&mut self, fraction: f32, store: &Store) {
        for RecordedRun { info, files, published } in &mut self.runs {
            files.retain_mut(|file| {
                let Err(message) = catch_panic(|| file.advance(fraction)) else { return true };
                self.file_panics.push(Problem { file: text::from_path(file.name), message: describe_panic(&message) });
                false
            });
            let run = Run::assemble(info.clone(), files.iter().map(|file| file.reader.log()), published.as_deref());
            store.put(published.insert(Arc::new(run)));
        }
        store.set_problems(self.round_panic.iter().chain(&self.file_panics).cloned().collect());
        store.set_progress(Progress::Replaying { fraction });
    }
}

impl Poller for Replay {
    fn poll(&mut self, store: &Store, _: &AtomicBool) -> Option<Duration> {
        let fraction = self.start.map_or(1.0, |start| HEAD_START + start.elapsed().div_duration_f32(DURATION)).min(1.0);
        self.advance(fraction, store);
        (fraction < 1.0).then_some(TICK)
    }

    fn restart(&mut self, panic: Problem) {
        *self = Self { start: self.start, round_panic: Some(panic), ..Self::new(false) };
    }
}

#[cfg(test)]
mod tests {
    use trainscape_store::{Origin, testing::rows};

    use super::*;
    use crate::decode::document::Document;

    #[test]
    fn playing_in_pieces_gives_the_whole_recording() {
        let store = Store::default();
        let mut replay = Replay::new(false);
        let mut lengths = Vec::new();
        for tenth in 1..=10_u8 {
            replay.advance(f32::from(tenth) / 10.0, &store);
            lengths.push(store.snapshot().runs[0].series["train/loss"].len());
        }
        assert!(lengths.is_sorted_by(|a, b| a < b), "{lengths:?}");
        assert!(lengths[9] > 100);
        assert_eq!(rows(&store.snapshot()), rows(&crate::load(None).unwrap()));
    }

    #[test]
    fn a_file_whose_decoder_panics_is_listed_and_the_others_play_on() {
        let store = Store::default();
        let mut replay = Replay::new(false);
        let reader = StreamReader::new(Document::boxed(9, |_, _| panic!("broken")), Origin::of("bad"));
        replay.runs[0].files.insert(0, RecordedFile { name: "bad".as_ref(), bytes: b"x", is_document: true, reader });
        for fraction in [0.5, 1.0] {
            replay.advance(fraction, &store);
        }
        assert_eq!(*store.snapshot().problems, [Problem { file: "bad".into(), message: describe_panic("broken") }]);
        assert_eq!(rows(&store.snapshot()), rows(&crate::load(None).unwrap()));
    }
}
