//! `trainscape summary`.

use std::{
    collections::BTreeMap,
    io::{self, Write},
    path::PathBuf,
};

use serde::Serialize;

use super::output::{self, Number};
use crate::{
    analysis::{Finding, brief, exact, findings},
    source::{self, SourceError},
    store::{Hparam, Problem, Run, Snapshot},
    text,
};

/// Loads everything, and warns of what could not be read.
pub fn load(sources: &[PathBuf]) -> Result<Snapshot, SourceError> {
    let snapshot = source::load(sources)?;
    snapshot.problems.iter().for_each(|problem| log::warn!("{problem}"));
    Ok(snapshot)
}

pub fn run(sources: &[PathBuf], as_json: bool) -> anyhow::Result<()> {
    let snapshot = load(sources)?;
    let runs = snapshot.runs.iter().map(|run| RunSummary::of(run)).collect();
    let summary = Summary { runs, findings: findings(&snapshot), problems: &snapshot.problems };
    output::write(None, |out| {
        if as_json {
            serde_json::to_writer(&mut *out, &summary)?;
            writeln!(out)
        } else {
            summary.write_text(out)
        }
    })
}

#[derive(Serialize)]
struct Summary<'a> {
    runs: Vec<RunSummary<'a>>,
    findings: Vec<Finding>,
    problems: &'a [Problem],
}

#[derive(Serialize)]
struct RunSummary<'a> {
    name: &'a str,
    hparams: &'a BTreeMap<String, Hparam>,
    series: Vec<SeriesSummary<'a>>,
}

/// Of the points that are not superseded. `min` and `max` are of the finite ones, and NaN when there are none.
#[derive(Serialize)]
struct SeriesSummary<'a> {
    tag: &'a str,
    points: usize,
    last: Number,
    min: Number,
    max: Number,
}

impl Serialize for Hparam {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(number) => Number(*number).serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
            Self::Flag(flag) => flag.serialize(serializer),
        }
    }
}

impl<'a> RunSummary<'a> {
    fn of(run: &'a Run) -> Self {
        let series = run.series.iter().map(|(tag, series)| {
            let (min, max) = series.extent().finite().unwrap_or((f64::NAN, f64::NAN));
            let last = series.last().map_or(f64::NAN, |point| point.value);
            SeriesSummary { tag, points: series.len(), last: Number(last), min: Number(min), max: Number(max) }
        });
        Self { name: &run.info.name, hparams: &run.hparams, series: series.collect() }
    }
}

impl Summary<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let all_series = || self.runs.iter().flat_map(|run| &run.series);
        let width = all_series().map(|series| series.tag.chars().count()).max().unwrap_or(0).clamp(3, 60);
        for run in &self.runs {
            writeln!(out, "{}", text::printable(run.name))?;
            for (name, value) in run.hparams {
                let value = match value {
                    Hparam::Number(number) => exact(*number),
                    Hparam::Text(text) => text.clone(),
                    Hparam::Flag(flag) => flag.to_string(),
                };
                writeln!(out, "  {} = {}", text::printable(name), text::printable(&value))?;
            }
            let heading = (!run.series.is_empty()).then(|| ["tag", "points", "last", "min", "max"].map(String::from));
            let rows = run.series.iter().map(|it| {
                [
                    text::printable(it.tag).into_owned(),
                    text::grouped(it.points),
                    brief(it.last.0),
                    brief(it.min.0),
                    brief(it.max.0),
                ]
            });
            for [tag, points, last, min, max] in heading.into_iter().chain(rows) {
                writeln!(out, "  {tag:width$} {points:>11} {last:>11} {min:>11} {max:>11}")?;
            }
            writeln!(out)?;
        }

        for finding in &self.findings {
            writeln!(out, "! {}: {}", text::printable(&finding.run), text::printable(&finding.message))?;
        }
        let points = text::counted(all_series().map(|series| series.points).sum(), "point");
        writeln!(
            out,
            "{}, {} series, {points}",
            text::counted(self.runs.len(), "run"),
            text::grouped(all_series().count())
        )
    }
}
