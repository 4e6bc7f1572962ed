//! Makes runs and series for the tests of this crate and of those above it.

use std::sync::Arc;

use crate::{Hparam, Kind, Log, Origin, Point, Run, RunId, RunInfo, Series, Snapshot, Step, Store};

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

pub fn snapshot_of(runs: impl IntoIterator<Item = Arc<Run>>) -> Snapshot {
    let store = Store::default();
    runs.into_iter().for_each(|run| store.put(&run));
    store.snapshot()
}

/// Returns every point, superseded or not.
pub fn rows(snapshot: &Snapshot) -> Vec<(String, String, Point)> {
    let mut rows = Vec::new();
    for run in &snapshot.runs {
        for (tag, series) in &run.series {
            let points = series.segments().iter().flat_map(crate::Segment::points);
            rows.extend(points.map(|point| (run.info.name.clone(), tag.to_string(), point)));
        }
    }
    rows
}
