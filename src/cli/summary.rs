//! `trainscape summary`.

use std::{
    collections::{BTreeMap, HashMap},
    io::{self, Write},
    sync::Arc,
};

use serde::Serialize;
use serde_json::Value;
use trainscape_analysis::{Analyzer, Finding, brief, now_secs};
use trainscape_base::text;

use trainscape_store::{
    Hparam, Kind, Problem, Run, Segment, Series, Snapshot, Status, Step, Tag,
    payload::{self, PayloadRef},
};
use trainscape_viewer::app::{
    Setup,
    backend::{Loaded, SourceError},
};

use super::{
    describe,
    output::{self, Number},
};

/// Loads everything, and warns of what could not be read.
pub fn load(setup: &Setup) -> Result<Loaded, SourceError> {
    let loaded = setup.source()?.load()?;
    setup.config.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    loaded.snapshot.problems.iter().for_each(|problem| log::warn!("{problem}"));
    Ok(loaded)
}

pub fn run(setup: &Setup, as_json: bool, with_details: bool) -> anyhow::Result<()> {
    let Loaded { snapshot, handle: _handle } = load(setup)?;
    let mut problems = snapshot.problems.to_vec();
    let mut describe = |item: PayloadRef<'_>| {
        let decoded = item.decode().inspect_err(|problem| log::warn!("{problem}"));
        decoded.map_err(|problem| problems.push(problem)).as_ref().map_or(Value::Null, describe::describe)
    };
    let mut runs: Vec<RunSummary<'_>> = snapshot.runs.iter().map(|run| RunSummary::of(run)).collect();
    for media in runs.iter_mut().flat_map(|run| &mut run.media).filter(|_| with_details) {
        let items = || payload::items(media.key.0, media.series);
        media.details = Some(Details {
            steps: items().map(|item| item.point.step).collect(),
            latest: items().last().map_or(Value::Null, &mut describe),
        });
    }
    let findings = findings(&snapshot);
    let summary = Summary { runs, findings, problems: &problems };
    let written = output::write(None, |out| {
        if as_json {
            serde_json::to_writer(&mut *out, &summary)?;
            writeln!(out)
        } else {
            summary.write_text(out)
        }
    });
    // The program is about to end, which frees thousands of series faster than dropping them does.
    std::mem::forget(snapshot);
    written
}

#[derive(Serialize)]
struct Summary<'a> {
    runs: Vec<RunSummary<'a>>,
    findings: Vec<FindingReport<'a>>,
    problems: &'a [Problem],
}

#[derive(Serialize)]
struct FindingReport<'a> {
    run: &'a str,
    tag: &'a str,
    kind: &'static str,
    step: Step,
    message: String,
}

/// Returns the findings of the merged runs that the views show, under the run and tag that the summary lists.
fn findings(snapshot: &Snapshot) -> Vec<FindingReport<'_>> {
    let analysis = Analyzer::default().analyze(snapshot, now_secs());
    let merged: HashMap<&str, &Arc<Run>> = analysis.runs.iter().map(|run| (run.info.name.as_str(), run)).collect();
    let series =
        snapshot.runs.iter().flat_map(|run| run.series.iter().map(move |(tag, it)| (Arc::as_ptr(it), (run, tag))));
    let listed: HashMap<_, _> = series.collect();
    let summarise = |Finding { run, tag, kind, step, message }: &Finding| {
        let &(run, tag) = listed.get(&Arc::as_ptr(merged.get(run.as_str())?.series.get(tag)?))?;
        Some(FindingReport { run: &run.info.name, tag, kind: kind.name(), step: *step, message: message.clone() })
    };
    analysis.findings.iter().filter_map(summarise).collect()
}

#[derive(Serialize)]
struct RunSummary<'a> {
    name: &'a str,
    #[serde(serialize_with = "serialize_hparams")]
    hparams: &'a BTreeMap<String, Hparam>,
    series: Vec<SeriesSummary<'a>>,
    /// This key is left out of a run that has only scalars.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    media: Vec<MediaSummary<'a>>,
}

#[derive(Serialize)]
struct MediaSummary<'a> {
    tag: &'a str,
    kind: &'static str,
    items: usize,
    #[serde(flatten)]
    details: Option<Details>,
    #[serde(skip)]
    key: &'a (Kind, Tag),
    #[serde(skip)]
    series: &'a Series,
}

#[derive(Serialize)]
struct Details {
    steps: Vec<Step>,
    /// The description of the latest item, or `null` if the item could not be decoded.
    latest: Value,
}

/// The statistics of the points that are not superseded. `min` and `max` cover the finite values, and are NaN if there
/// are none.
#[derive(Serialize)]
struct SeriesSummary<'a> {
    tag: &'a str,
    points: usize,
    #[serde(skip)]
    superseded: usize,
    last: Number,
    min: Number,
    max: Number,
}

struct HparamJson<'a>(&'a Hparam);

impl Serialize for HparamJson<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Hparam::Number(number) => Number(*number).serialize(serializer),
            Hparam::Text(text) => text.serialize(serializer),
            Hparam::Flag(flag) => flag.serialize(serializer),
            Hparam::Null => serializer.serialize_none(),
        }
    }
}

fn serialize_hparams<S: serde::Serializer>(
    hparams: &BTreeMap<String, Hparam>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(hparams.iter().map(|(name, value)| (name, HparamJson(value))))
}

impl<'a> RunSummary<'a> {
    fn of(run: &'a Run) -> Self {
        let series = run.series.iter().map(|(tag, series)| {
            let (min, max) = series.extent().finite().unwrap_or((f64::NAN, f64::NAN));
            let last = series.last().map_or(f64::NAN, |point| point.value);
            let superseded = series.with_status(Status::Superseded).map(Segment::len).sum();
            SeriesSummary {
                tag,
                points: series.len(),
                superseded,
                last: Number(last),
                min: Number(min),
                max: Number(max),
            }
        });
        let media = run.media.iter().map(|(key, series)| MediaSummary {
            tag: &key.1,
            kind: key.0.name(),
            items: series.len(),
            details: None,
            key,
            series,
        });
        Self { name: &run.info.name, hparams: &run.hparams, series: series.collect(), media: media.collect() }
    }
}

impl Summary<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let all_series = || self.runs.iter().flat_map(|run| &run.series);
        let width = all_series()
            .map(|it| it.tag)
            .chain(self.runs.iter().flat_map(|run| &run.media).map(|it| it.tag))
            .map(|tag| tag.chars().count())
            .max()
            .unwrap_or(0)
            .clamp(3, 60);
        for run in &self.runs {
            writeln!(out, "{}", text::printable(run.name))?;
            for (name, value) in run.hparams {
                writeln!(out, "  {} = {}", text::printable(name), text::printable(&value.to_string()))?;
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
            for media in &run.media {
                let latest = media
                    .details
                    .as_ref()
                    .map(|details| format!(", the latest {}", text::shorten(&details.latest.to_string(), 100)));
                let count = text::grouped(media.items);
                writeln!(
                    out,
                    "  {:width$} {count:>11} of {}{}",
                    text::printable(media.tag),
                    media.kind,
                    latest.unwrap_or_default()
                )?;
            }
            writeln!(out)?;
        }

        for finding in &self.findings {
            writeln!(out, "! {}: {}", text::printable(finding.run), text::printable(&finding.message))?;
        }
        let points = text::counted(all_series().map(|series| series.points).sum(), "point");
        let superseded = match all_series().map(|series| series.superseded).sum::<usize>() {
            0 => String::new(),
            count => format!(", and {} superseded (see export --all)", text::grouped(count)),
        };
        writeln!(
            out,
            "{}, {} series, {points}{superseded}",
            text::counted(self.runs.len(), "run"),
            text::grouped(all_series().count())
        )
    }
}
