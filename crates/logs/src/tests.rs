//! What the tests of all formats share.

mod any_format;
mod checkpoints;
mod custom_format;
mod finding;
mod following;
mod jobs;
mod media;
mod mlflow;
mod packing;
mod runs;
mod swanlab;
mod tables_and_json;
mod wandb_export;

use std::{
    io::Cursor,
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant, SystemTime},
};

use trainscape_base::testing::Scratch;
use trainscape_store::{
    Run, Snapshot, Status, Store,
    testing::{info, origin},
};

use crate::{
    Sources,
    decode::{decoder::Decoder, reader::LogReader as _, stream::StreamReader},
    discovery::tree::Tree,
    format::{FileContext, Format, ReadOptions},
    formats::REGISTRY,
};

/// Makes the decoder of a file at `metrics/a/b`.
pub fn decoder_of(format: &dyn Format) -> Box<dyn Decoder> {
    format.decoder(&FileContext {
        origin: &origin(),
        relative: "metrics/a/b".as_ref(),
        options: &ReadOptions::new(REGISTRY),
    })
}

pub fn reader_of(format: &dyn Format) -> StreamReader {
    StreamReader::new(decoder_of(format), origin())
}

/// Returns `tag step:value …` for each series, with superseded points in brackets; then the media and the
/// hyperparameters.
fn contents(run: &Run) -> Vec<String> {
    let series = run.series.iter().map(|(tag, series)| {
        let points = series.segments().iter().flat_map(|segment| {
            let (open, close) = if segment.status == Status::Superseded { ("(", ")") } else { ("", "") };
            segment.points().map(move |point| format!(" {open}{}:{}{close}", point.step, point.value))
        });
        points.fold(tag.to_string(), |line, point| line + &point)
    });
    let media = run.media.iter().map(|((kind, tag), series)| format!("{} {tag} x{}", kind.name(), series.len()));
    series.chain(media).chain(run.hparams.iter().map(|(name, value)| format!("{name}={value}"))).collect()
}

/// Describes what a reader holds, and then its faults after `!`.
pub fn describe(reader: &StreamReader) -> String {
    let contents = contents(&Run::assemble(info(0, "run"), [reader.log()], None));
    contents
        .into_iter()
        .chain(reader.faults().into_iter().map(|fault| format!("! {fault}")))
        .collect::<Vec<_>>()
        .join("; ")
}

pub fn read(format: &dyn Format, bytes: &[u8]) -> String {
    read_growing(format, bytes, [])
}

/// Reads when the file has each of `lengths`, and then when it is whole.
pub fn read_growing(format: &dyn Format, bytes: &[u8], lengths: impl IntoIterator<Item = usize>) -> String {
    let mut reader = reader_of(format);
    for len in lengths.into_iter().chain([bytes.len()]) {
        assert!(reader.advance(&mut Cursor::new(bytes), len as u64, None).unwrap());
    }
    describe(&reader)
}

/// Returns `run: contents`, for each run.
fn describe_runs(snapshot: &Snapshot) -> Vec<String> {
    snapshot.runs.iter().map(|run| format!("{}: {}", run.info.name, contents(run).join("; "))).collect()
}

/// A tree that is told of a change everywhere each time it is asked, so that tests need not wait.
pub struct Follower {
    tree: Tree,
    pub store: Arc<Store>,
}

impl Follower {
    pub fn new(paths: &[PathBuf]) -> Self {
        Self { tree: Tree::new(Sources::resolve(paths).unwrap(), None), store: Arc::default() }
    }

    pub fn of(logs: &Scratch) -> Self {
        Self::new(&[logs.path("")])
    }

    pub fn refresh(&mut self) -> Vec<String> {
        self.tree.check(Instant::now(), |_| true);
        assert!(self.tree.update(&self.store, None));
        describe_runs(&self.store.snapshot())
    }

    pub fn problems(&self) -> Vec<String> {
        self.store.snapshot().problems.iter().map(|problem| problem.message.clone()).collect()
    }
}

fn set_age(path: &std::path::Path, minutes: u64) {
    let file = std::fs::File::options().write(true).open(path).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_mins(minutes)).unwrap();
}
