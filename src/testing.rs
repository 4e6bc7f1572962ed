//! Helpers shared by the unit tests.

use std::{
    fs,
    io::Write as _,
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use proptest::test_runner::{Config, RngSeed};

use crate::analysis::{Analyst, Roster, Selection, Study};
use crate::store::{Hparam, Kind, Log, Origin, Point, Run, RunId, RunInfo, Series, Snapshot, Step, Store};

/// Property tests try the same cases on every machine.
pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(0x7261_696e), failure_persistence: None, ..Config::default() }
}

pub fn point(step: i64, value: f64) -> Point {
    Point { step: Step(step), wall_time: step as f64, value }
}

pub fn info(id: usize, name: &str) -> RunInfo {
    RunInfo { id: RunId(id), name: name.into(), label: name.into() }
}

pub fn origin() -> Arc<Origin> {
    Origin::of("")
}

pub fn log_of(series: &[(&str, &[(i64, f64)])]) -> Log {
    let mut log = Log::new(origin());
    for (tag, points) in series {
        let track = log.track(Kind::Scalar, tag);
        for &(step, value) in *points {
            log.push(track, point(step, value));
        }
    }
    log.flush();
    log
}

pub fn run_of(id: usize, name: &str, series: &[(&str, &[(i64, f64)])]) -> Arc<Run> {
    run_with(id, name, &[], series)
}

pub fn run_with(id: usize, name: &str, hparams: &[(&str, f64)], series: &[(&str, &[(i64, f64)])]) -> Arc<Run> {
    let mut log = log_of(series);
    log.hparams.extend(hparams.iter().map(|&(name, value)| (name.to_owned(), Hparam::Number(value))));
    Arc::new(Run::assemble(info(id, name), [&log], None))
}

pub fn series_of(points: &[(i64, f64)]) -> Arc<Series> {
    run_of(0, "run", &[("tag", points)]).series["tag"].clone()
}

pub fn study_of(runs: impl IntoIterator<Item = Arc<Run>>) -> Study {
    Analyst::default().study(&snapshot_of(runs), 2e9)
}

/// With every run shown.
pub fn roster_of(runs: impl IntoIterator<Item = Arc<Run>>) -> Roster {
    let (study, mut selection) = (study_of(runs), Selection::default());
    selection.admit(&study.runs);
    Roster::new(&study, &selection)
}

pub fn snapshot_of(runs: impl IntoIterator<Item = Arc<Run>>) -> Snapshot {
    let store = Store::default();
    runs.into_iter().for_each(|run| store.put(&run));
    store.snapshot()
}

/// Every point, superseded or not.
pub fn rows(snapshot: &Snapshot) -> Vec<(String, String, Point)> {
    let mut rows = Vec::new();
    for run in &snapshot.runs {
        for (tag, series) in &run.series {
            let points = series.stretches().iter().flat_map(crate::store::Stretch::points);
            rows.extend(points.map(|point| (run.info.name.clone(), tag.to_string(), point)));
        }
    }
    rows
}

/// The limit is there to end a failing test, and says nothing about speed.
pub fn wait_until(what: &str, mut has_happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !has_happened() {
        assert!(start.elapsed() < Duration::from_mins(1), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A folder that is deleted with the value.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    /// Creates the file and its folders if need be.
    pub fn append(&self, relative: &str, bytes: &[u8]) -> PathBuf {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::File::options().create(true).append(true).open(&path).unwrap().write_all(bytes).unwrap();
        path
    }
}
