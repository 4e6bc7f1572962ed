//! The layout up to version 0.5, which has no run file. Each metric has a folder in `logs`, with its points as JSON lines
//! in `1000.log`, `2000.log` and so on.

use std::path::{Path, PathBuf};

use jiter::JsonValue;
use percent_encoding::percent_decode_str;
use trainscape_base::{paths::folder_of, text};
use trainscape_store::{Kind, Log};

use super::records::json_point;
use crate::{
    decode::{
        decoder::{Decoder, Output},
        json,
        lines::{Line, LineParser, Lines},
        words::has_extension,
    },
    format::{FileContext, FolderView, Format, FormatInfo, Role},
};

/// The SQLite file beside the runs' folders.
pub const DASHBOARD_DATABASE: &str = "runs.swanlab";

#[derive(Debug)]
pub struct MetricFile;

impl Format for MetricFile {
    /// It is not chained, since `10000.log` sorts ahead of `2000.log`. Such files are joined in order of their steps.
    fn info(&self) -> FormatInfo {
        FormatInfo { role: Role::NamedRun, ..FormatInfo::new("swanlab metric") }
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(Lines::new(MetricParser { tag: None }))
    }
}

/// Returns the metric files of a run's folder.
pub fn find(folder: &mut dyn FolderView) -> Vec<PathBuf> {
    let logs = Path::new("logs");
    let subfolders = folder.list_below(logs, true).map(|entries| entries.subfolders.clone()).unwrap_or_default();
    let mut found = Vec::new();
    for metric in subfolders.iter().map(|subfolder| logs.join(&subfolder.name)) {
        let names = folder.list_below(&metric, true).into_iter().flat_map(|entries| &entries.files);
        found.extend(names.filter(|name| has_extension(name, &["log"])).map(|name| metric.join(name)));
    }
    found
}

#[derive(Clone)]
struct MetricParser {
    /// It is looked up at the first line, by when the writer has stored it.
    tag: Option<String>,
}

impl LineParser for MetricParser {
    fn parse(&mut self, line: Line<'_>, output: &mut Output) {
        if line.text.trim().is_empty() {
            return;
        }
        let tag = self.tag.get_or_insert_with(|| name(&mut output.log));
        let metric = json::parse(line.text.as_bytes()).unwrap_or(JsonValue::Null);
        match (json_point(&metric), json::member(&metric, "data")) {
            (Some(point), _) => output.log.add(Kind::Scalar, tag, point),
            (None, Some(_)) => output.log.metadata.remark(format!("\"{tag}\" is not read, as it is no number")),
            (None, None) => output.report(|| format!("line {}: skipped, as it is not a step and a value", line.number)),
        }
    }

    fn start_over(&mut self) {
        self.tag = None;
    }
}

/// Names the log's run, and returns its metric's tag.
fn name(log: &mut Log) -> String {
    let folder = folder_of(&log.origin.file);
    let metric_folder = folder.file_name().map(text::from_path).unwrap_or_default();
    #[cfg(not(target_os = "android"))]
    if let Ok(run) = folder.join("../..").canonicalize()
        && let Some(run_folder) = run.file_name().map(text::from_path)
        && let Some((identity, tag)) =
            super::dashboard::names(&run.with_file_name(DASHBOARD_DATABASE), &run_folder, &metric_folder)
    {
        log.identity = identity;
        return tag;
    }
    // The earliest versions name the folder by the tag, and the later ones by a number.
    if metric_folder.parse::<u32>().is_ok() {
        log.metadata.remark("the metric's name is in runs.swanlab, which could not be read beside the run's folder");
        return format!("metric_{metric_folder}");
    }
    percent_decode_str(&metric_folder).decode_utf8_lossy().into_owned()
}
