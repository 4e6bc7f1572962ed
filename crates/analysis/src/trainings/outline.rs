//! The few facts by which trainings are compared with one another.

use std::{cmp::Reverse, sync::Arc};

use trainscape_base::text;
use trainscape_store::{Hparam, Run, Series, Status, Step, Tag};

use crate::tags::tag_semantics::{self, Goal, is_among, mentions, words};

/// A training is compared by this many of its series.
const LEADING_SERIES: usize = 6;
/// The words of the settings that differ between the jobs of one training.
const JOB_WORDS: [&str; 43] = [
    "checkpoint",
    "ckpt",
    "commit",
    "date",
    "device",
    "dir",
    "duration",
    "epochs",
    "file",
    "folder",
    "gpu",
    "gpus",
    "host",
    "hostname",
    "id",
    "init",
    "iters",
    "job",
    "load",
    "local",
    "log",
    "logdir",
    "logging",
    "name",
    "node",
    "nodes",
    "out",
    "outdir",
    "output",
    "path",
    "pid",
    "port",
    "restart",
    "restore",
    "resume",
    "slurm",
    "start",
    "steps",
    "time",
    "timestamp",
    "url",
    "wandb",
    "workers",
];
/// The words of the settings that say what is trained, and on what.
const SUBJECT_WORDS: [&str; 7] = ["algo", "arch", "data", "dataset", "env", "model", "task"];

pub struct Outline {
    /// The losses and scores, the plainest first; or any series, if there are none of those.
    pub leading: Vec<(Tag, Arc<Series>)>,
    /// The first and the last wall time of the scalars.
    pub secs: Option<(f64, f64)>,
    /// The names of the formats that give the metrics, sorted.
    pub formats: Vec<String>,
}

impl Outline {
    pub fn of(run: &Run) -> Self {
        let has_goal = |tag: &Tag| Goal::of(tag).is_some();
        let mut tags: Vec<&Tag> = run.series.keys().filter(|tag| has_goal(tag)).collect();
        if tags.is_empty() {
            tags.extend(run.series.keys().take(LEADING_SERIES));
        }
        tags.sort_by_cached_key(|tag| (tag_semantics::rank(tag), Reverse(run.series[*tag].len())));
        let leading = tags.into_iter().take(LEADING_SERIES).map(|tag| (tag.clone(), run.series[tag].clone()));
        let leading: Vec<(Tag, Arc<Series>)> = leading.collect();

        let segments = leading.iter().flat_map(|(_, series)| series.segments());
        let times = segments.flat_map(|segment| [segment.point(0).wall_time, segment.last().wall_time]);
        let secs = times.collect::<trainscape_store::Extent>().finite();
        let mut formats: Vec<&str> = run.details.formats().collect();
        formats.sort_unstable();
        formats.dedup();
        Self { leading, secs, formats: formats.into_iter().map(str::to_owned).collect() }
    }

    pub fn overlaps_in_time(&self, other: &Self) -> Option<bool> {
        self.secs.zip(other.secs).map(|(a, b)| a.0 <= b.1 && b.0 <= a.1)
    }
}

/// Where a curve lies along its steps.
#[derive(Clone, Copy)]
pub struct Reach {
    pub first: Step,
    pub last: Step,
    /// The usual distance between two points, or `None` for a curve of one step.
    pub interval: Option<f64>,
}

impl Reach {
    pub fn of(series: &Series) -> Option<Self> {
        let first = series.with_status(Status::Current).next()?.step(0);
        let last = series.with_status(Status::Current).next_back()?.last().step;
        let interval = (first < last).then(|| (last.as_f64() - first.as_f64()) / (series.len() - 1) as f64);
        Some(Self { first, last, interval })
    }
}

/// Says whether two runs have different values for a setting of the training itself, other than one whose name has any
/// of the `ignored` words.
pub fn have_different_settings(a: &Run, b: &Run, ignored: &[&str]) -> bool {
    let differ = |a: &Hparam, b: &Hparam| a != b && !a.to_string().eq_ignore_ascii_case(&b.to_string());
    a.hparams.iter().any(|(name, value)| {
        let Some(other) = b.hparams.get(name).filter(|other| differ(value, other)) else { return false };
        if mentions(name, &JOB_WORDS) { name_different_subjects(name, value, other) } else { !mentions(name, ignored) }
    })
}

/// Says whether a setting such as `env_id` or `data_dir` names two things. Each job may have a copy of the data under a
/// path of its own, and may load the model from a checkpoint.
fn name_different_subjects(name: &str, a: &Hparam, b: &Hparam) -> bool {
    let is_plain = |word| is_among(word, &SUBJECT_WORDS) || is_among(word, &["dir", "id", "name", "or", "path"]);
    let is_output = mentions(name, &["model"]) && !mentions(name, &["id", "name"]);
    let [a, b] = [a, b].map(|value| value.to_string().trim_end_matches('/').to_owned());
    mentions(name, &SUBJECT_WORDS)
        && words(name).all(is_plain)
        && !is_output
        && ![&a, &b].iter().any(|value| mentions(value, &["checkpoint", "checkpoints", "ckpt"]))
        && letters(&a).ne(letters(&b))
}

/// Returns the letters of the last part of a path.
pub fn letters(path: &str) -> impl Iterator<Item = char> {
    text::letters(path.rsplit('/').next().unwrap_or(path))
}
