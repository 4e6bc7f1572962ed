//! What the tests of all formats share.

mod any_format;
mod checkpoints;
mod finding;
mod following;
mod media;
mod mlflow;

use std::{io::Cursor, path::PathBuf, sync::Arc, time::Instant};

use super::{Sources, format::Format, reader::Reader, tree::Tree};
use crate::{
    store::{Run, Snapshot, Status, Store},
    testing::{Scratch, info, origin},
};

pub fn reader_of(format: &Format) -> Reader {
    Reader::new(format.decoder(None).unwrap(), origin())
}

/// `tag step:value …` for each series, with superseded points in brackets; then the media and the hyperparameters.
fn contents(run: &Run) -> Vec<String> {
    let series = run.series.iter().map(|(tag, series)| {
        let points = series.stretches().iter().flat_map(|stretch| {
            let (open, close) = if stretch.status == Status::Superseded { ("(", ")") } else { ("", "") };
            stretch.points().map(move |point| format!(" {open}{}:{}{close}", point.step, point.value))
        });
        points.fold(tag.to_string(), |line, point| line + &point)
    });
    let media = run.media.iter().map(|((kind, tag), series)| format!("{} {tag} x{}", kind.name(), series.len()));
    series.chain(media).chain(run.hparams.iter().map(|(name, value)| format!("{name}={value}"))).collect()
}

/// What a reader holds, and then its faults after `!`.
pub fn said(reader: &Reader) -> String {
    let contents = contents(&Run::assemble(info(0, "run"), [reader.log()], None));
    contents.into_iter().chain(reader.faults().map(|fault| format!("! {fault}"))).collect::<Vec<_>>().join("; ")
}

pub fn read(format: &Format, bytes: &[u8]) -> String {
    read_growing(format, bytes, [])
}

/// Reads when the file has each of `lengths`, and then when it is whole.
pub fn read_growing(format: &Format, bytes: &[u8], lengths: impl IntoIterator<Item = usize>) -> String {
    let mut reader = reader_of(format);
    for len in lengths.into_iter().chain([bytes.len()]) {
        assert!(reader.advance(&mut Cursor::new(bytes), len as u64, None).unwrap());
    }
    said(&reader)
}

/// `run: contents`, for each run.
fn outline(snapshot: &Snapshot) -> Vec<String> {
    snapshot.runs.iter().map(|run| format!("{}: {}", run.info.name, contents(run).join("; "))).collect()
}

/// A tree that is told of a change everywhere each time it is asked, so that tests need not wait.
struct Follower {
    tree: Tree,
    store: Arc<Store>,
}

impl Follower {
    fn new(paths: &[PathBuf]) -> Self {
        Self { tree: Tree::new(Sources::resolve(paths).unwrap(), None), store: Arc::default() }
    }

    fn of(logs: &Scratch) -> Self {
        Self::new(&[logs.path("")])
    }

    fn look(&mut self) -> Vec<String> {
        self.tree.check(Instant::now(), |_| true);
        assert!(self.tree.update(&self.store, None));
        outline(&self.store.snapshot())
    }

    fn problems(&self) -> Vec<String> {
        self.store.snapshot().problems.iter().map(|problem| problem.message.clone()).collect()
    }
}
