//! The output of `summary --json`. It lists the runs as they were written, and each names its training.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use trainscape_analysis::{Analysis, FileExplanation, Finding, Training};
use trainscape_store::{Hparam, Problem, Run, Snapshot, Step};

use super::{
    figures::{best_run, figures},
    media::{MediaDescriber, MediaSummary},
};
use crate::cli::output::Number;

#[derive(Serialize)]
pub struct Summary<'a> {
    runs: Vec<RunSummary<'a>>,
    findings: Vec<FindingReport<'a>>,
    problems: Vec<Problem>,
    main_metric: Option<&'a str>,
    best_run: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    files: Option<&'a [FileExplanation]>,
}

#[derive(Serialize)]
struct RunSummary<'a> {
    name: &'a str,
    training: &'a str,
    #[serde(serialize_with = "serialize_hparams")]
    hparams: &'a BTreeMap<String, Hparam>,
    series: Vec<SeriesSummary<'a>>,
    /// This key and those below it are left out where there is nothing to say.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    media: Vec<MediaSummary<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    console: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exit_code: Option<i32>,
}

#[derive(Serialize)]
struct SeriesSummary<'a> {
    tag: &'a str,
    points: usize,
    last: Number,
    min: Number,
    max: Number,
}

/// A finding of a training, under the run and the tag that logged its step.
#[derive(Serialize)]
struct FindingReport<'a> {
    run: &'a str,
    training: &'a str,
    tag: &'a str,
    kind: &'static str,
    step: Step,
    message: &'a str,
}

impl<'a> Summary<'a> {
    pub fn new(
        snapshot: &'a Snapshot,
        analysis: &'a Analysis,
        files: Option<&'a [FileExplanation]>,
        describer: &mut MediaDescriber,
    ) -> Self {
        let trainings = || analysis.trainings.iter().map(|training| &**training);
        let by_name: HashMap<&str, &Training> = trainings().map(|training| (training.name(), training)).collect();
        let by_member: HashMap<&str, &str> = trainings()
            .flat_map(|training| training.members.iter().map(|member| (member.run.info.name.as_str(), training.name())))
            .collect();
        let summarise = |run: &'a Run| {
            let training = by_member.get(run.info.name.as_str()).copied().unwrap_or(&run.info.name);
            RunSummary::new(run, training, describer.of(run))
        };
        let runs = snapshot.runs.iter().map(|run| &**run).map(summarise).collect();
        let report = |Finding { run: training, tag, kind, step, message }: &'a Finding| {
            let (run, tag) = by_name.get(training.as_str())?.source_of(tag, *step);
            Some(FindingReport { run: &run.info.name, training, tag, kind: kind.name(), step: *step, message })
        };
        Self {
            runs,
            findings: analysis.findings.iter().filter_map(report).collect(),
            problems: analysis.problems.iter().chain(&describer.problems).cloned().collect(),
            main_metric: analysis.main_metric.as_deref(),
            best_run: best_run(analysis).map(|run| run.info.name.as_str()),
            files,
        }
    }
}

impl<'a> RunSummary<'a> {
    fn new(run: &'a Run, training: &'a str, media: Vec<MediaSummary<'a>>) -> Self {
        let series = run.series.iter().map(|(tag, series)| {
            let [last, min, max] = figures(series).map(Number);
            SeriesSummary { tag, points: series.len(), last, min, max }
        });
        Self {
            name: &run.info.name,
            training,
            hparams: &run.hparams,
            series: series.collect(),
            media,
            console: run.details.consoles().collect(),
            exit_code: run.details.exit_code,
        }
    }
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
