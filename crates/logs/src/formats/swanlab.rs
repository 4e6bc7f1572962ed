//! The logs of `swanlab`. A run's folder has a run file, `run-ID.swanlab` or earlier `backup.swanlab`, and its config.

mod config;
#[cfg(not(target_os = "android"))]
mod dashboard;
mod decoder;
mod metric_file;
mod records;

#[cfg(test)]
pub mod fixture;
#[cfg(test)]
mod tests;

use std::{ffi::OsString, io};

use self::{
    config::Config,
    decoder::SwanlabDecoder,
    metric_file::{DASHBOARD_DATABASE, MetricFile},
    records::FRAMING,
};
use crate::{
    decode::{decoder::Decoder, words::has_extension},
    format::{FileContext, FolderView, Format, FormatInfo, Layout, LogFiles, Role, Sample, Sniff},
};

#[derive(Debug)]
pub struct Swanlab;

impl Format for Swanlab {
    fn info(&self) -> FormatInfo {
        FormatInfo {
            extensions: &["swanlab"],
            name_words: &["swanlab"],
            role: Role::NamedRun,
            is_chained: true,
            ..FormatInfo::new("swanlab")
        }
    }

    fn has_signature(&self, head: &[u8]) -> bool {
        head.starts_with(FRAMING.magic)
    }

    /// A run file without a signature is damaged, or its writer has not flushed it yet.
    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        let is_run_file = sample.extension == "swanlab" && !sample.path.ends_with(DASHBOARD_DATABASE);
        Ok(if is_run_file { Sniff::Maybe(&Self) } else { Sniff::No })
    }

    fn decoder(&self, _: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(SwanlabDecoder::new())
    }

    fn claim_folder(&self, folder: &mut dyn FolderView) -> Option<LogFiles> {
        if !is_run_folder(folder) {
            return None;
        }
        let mut logs: LogFiles =
            folder.entries().files.iter().map(|name| (name.into(), &Self as &dyn Format)).collect();
        if logs.is_empty() {
            logs.extend(metric_file::find(folder).into_iter().map(|path| (path, &MetricFile as &dyn Format)));
        }
        if folder.list_below("files".as_ref(), true).is_some_and(|entries| entries.has_file("config.yaml")) {
            logs.insert("files/config.yaml".into(), &Config);
        }
        Some(logs)
    }

    /// The subfolders of a run repeat its metrics and its console, and hold no further runs.
    fn adjust_layout(&self, folder: &dyn FolderView, layout: &mut Layout) {
        if is_run_folder(folder) {
            layout.skipped_subfolders.extend(["console", "debug", "logs", "media"]);
            layout.artifact_subfolders.push("files");
        }
    }
}

/// A run file that was copied into a folder of the user's is read like any other log there.
fn is_run_folder(folder: &dyn FolderView) -> bool {
    let entries = folder.entries();
    let is_run_file = |name: &OsString| has_extension(name, &["swanlab"]) && name != DASHBOARD_DATABASE;
    let has_old_layout = || {
        folder.path().file_name().is_none_or(|name| name.as_encoded_bytes().starts_with(b"run-"))
            && entries.has_subfolder("console")
    };
    entries.has_subfolder("files")
        && entries.files.iter().all(is_run_file)
        && (!entries.files.is_empty() || has_old_layout())
}
