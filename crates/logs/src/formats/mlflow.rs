//! MLflow: its SQLite store, its file store and its tracking server.

mod artifacts;
#[cfg(not(target_os = "android"))]
mod client;
#[cfg(not(target_os = "android"))]
mod connection;
#[cfg(not(target_os = "android"))]
mod database;
pub mod file_store;
mod metric;
#[cfg(not(target_os = "android"))]
mod poller;
mod values;

use std::{io, path::Path};

#[cfg(not(target_os = "android"))]
use crate::decode::{reader::LogReader, sqlite::Database};
use crate::format::{FolderView, Format, FormatInfo, Layout, LogFiles, Role, Sample, Sniff, TrackerProtocol};

/// The SQLite store. It also finds the files of the file store, and knows the server's protocol.
#[derive(Debug)]
pub struct Mlflow;

impl Format for Mlflow {
    fn info(&self) -> FormatInfo {
        FormatInfo { name_words: &["mlflow"], role: Role::ManyRuns, ..FormatInfo::new("mlflow database") }
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        #[cfg(not(target_os = "android"))]
        if Database::<database::Store>::is_at(sample.path, sample.head)? {
            return Ok(Sniff::Yes(&Self));
        }
        Ok(if sample.is_named && metric::is_metric_file(sample.text) {
            Sniff::Maybe(&file_store::MetricFile)
        } else {
            Sniff::No
        })
    }

    #[cfg(not(target_os = "android"))]
    fn reader(&self, file: &crate::format::FileContext<'_>) -> Box<dyn LogReader> {
        Database::<database::Store>::boxed(file.origin)
    }

    fn claim_folder(&self, folder: &mut dyn FolderView) -> Option<LogFiles> {
        file_store::is_run(folder.entries()).then(|| file_store::run_files(folder))
    }

    fn adjust_layout(&self, folder: &dyn FolderView, layout: &mut Layout) {
        layout.skipped_subfolders.extend(file_store::own_subfolders(folder.entries()));
        layout.artifact_subfolders.extend(artifacts::subfolder(folder));
    }

    fn run_of_artifacts(&self, folder: &Path) -> Option<String> {
        artifacts::run_id(folder)
    }

    fn tracker(&self) -> Option<TrackerProtocol> {
        Some(TrackerProtocol {
            scheme: "mlflow",
            description: "an MLflow tracking server",
            public_parameters: &["experiment"],
            #[cfg(not(target_os = "android"))]
            parse: poller::tracker,
            #[cfg(target_os = "android")]
            parse: |_| Err("this build has no client for it".to_owned()),
        })
    }
}
