//! MLflow's file store, with a folder for each run and a small file for each metric and parameter.

use std::path::{Path, PathBuf};

use trainscape_base::text;
use trainscape_store::Identity;

use super::{metric::MetricParser, values::param};
use crate::{
    decode::{
        decoder::{Decoder, Output},
        document::{Document, Parsed, Unparsed},
        lines::Lines,
        yaml,
    },
    format::{FileContext, FolderView, Format, FormatInfo, LogFiles, Role},
    limits,
    vfs::{self, DirEntries},
};

pub const META: &str = "meta.yaml";

pub fn is_run(folder: &DirEntries) -> bool {
    let has = |name| folder.has_subfolder(name);
    folder.has_file(META) && has("metrics") && (has("params") || has("tags") || has("artifacts"))
}

/// Returns the subfolders that are parts of a run or an experiment, and hold no runs.
pub fn own_subfolders(folder: &DirEntries) -> &'static [&'static str] {
    if is_run(folder) {
        &["inputs", "metrics", "outputs", "params", "tags"]
    } else if folder.has_file(META) {
        &["datasets", "traces"]
    } else {
        &[]
    }
}

/// Lists the files of a run. A `/` in a key makes folders.
pub fn run_files(folder: &mut dyn FolderView) -> LogFiles {
    let mut logs = LogFiles::new();
    logs.insert(META.into(), &RunMeta);
    let experiment = Path::new("..").join(META);
    if vfs::is_file(&folder.path().join(&experiment)) {
        logs.insert(experiment, &ExperimentMeta);
    }
    let mut pending: Vec<PathBuf> = vec!["metrics".into(), "params".into()];
    while let Some(inner) = pending.pop() {
        let has_metrics = inner.starts_with("metrics");
        let format: &'static dyn Format = if has_metrics { &MetricFile } else { &ParamFile };
        let Some(entries) = folder.list_below(&inner, has_metrics) else { continue };
        logs.extend(entries.files.iter().map(|name| (inner.join(name), format)));
        if inner.iter().count() < limits::NESTING {
            let real = entries.subfolders.iter().filter(|subfolder| subfolder.target.is_none());
            pending.extend(real.map(|subfolder| inner.join(&subfolder.name)));
        }
    }
    logs
}

/// Returns a file's path below `metrics` or `params`, or the name of a file that the user named.
fn key_of(file: &FileContext<'_>) -> String {
    let is_nested = file.relative.iter().count() > 1;
    file.relative.iter().skip(is_nested.into()).map(text::from_path).collect::<Vec<_>>().join("/")
}

/// An experiment's `meta.yaml`.
#[derive(Debug)]
pub struct ExperimentMeta;

impl Format for ExperimentMeta {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::Settings, ..FormatInfo::new("mlflow experiment") }
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Document::boxed(limits::SETTINGS_BYTES, parse_experiment)
    }
}

/// A run's `meta.yaml`.
#[derive(Debug)]
pub struct RunMeta;

impl Format for RunMeta {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::NamedRun, ..FormatInfo::new("mlflow run") }
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Document::boxed(limits::SETTINGS_BYTES, parse_run)
    }
}

/// One file below a run's `metrics`.
#[derive(Debug)]
pub struct MetricFile;

impl Format for MetricFile {
    fn info(&self) -> FormatInfo {
        FormatInfo::new("mlflow metric")
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Lines::new(MetricParser::new(key_of(file))))
    }
}

/// One file below a run's `params`. MLflow never changes a parameter, and a store can have a hundred thousand of them.
#[derive(Debug)]
pub struct ParamFile;

impl Format for ParamFile {
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::Settings, is_write_once: true, ..FormatInfo::new("mlflow param") }
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        let key = key_of(file);
        Document::boxed(limits::SETTINGS_BYTES, move |text, output| {
            output.log.hparams.insert(key.clone(), param(text));
            Ok(())
        })
    }
}

fn parse_experiment(text: &str, output: &mut Output) -> Parsed {
    let Identity { name, is_deleted, .. } = identity(text, "name")?;
    output.log.identity = Identity { group: name, is_deleted, ..Identity::default() };
    Ok(())
}

fn parse_run(text: &str, output: &mut Output) -> Parsed {
    output.log.identity = identity(text, "run_name")?;
    Ok(())
}

fn identity(text: &str, name_key: &str) -> Result<Identity, Unparsed> {
    let mut values = yaml::flatten(text)?;
    let mut take = |key: &str| values.remove(key).map(|scalar| scalar.text);
    let is_deleted = take("lifecycle_stage").is_some_and(|stage| stage == "deleted");
    Ok(Identity { name: take(name_key), id: take("run_id").or_else(|| take("run_uuid")), group: None, is_deleted })
}
