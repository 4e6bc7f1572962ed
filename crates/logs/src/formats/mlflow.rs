//! MLflow: its SQLite store, its file store and its tracking server.

mod artifacts;
#[cfg(not(target_os = "android"))]
mod client;
#[cfg_attr(target_os = "android", path = "mlflow/no_database.rs")]
mod database;
pub mod file_store;
mod metric;
#[cfg(not(target_os = "android"))]
mod poller;
mod values;

use std::{io, path::Path};

use self::database::Database;
use crate::{
    decode::reader::LogReader,
    format::{FileContext, FolderView, Format, FormatInfo, Layout, LogFiles, Role, Sample, Sniff, TrackerProtocol},
    vfs,
};

/// The SQLite store. It also finds the files of the file store, and knows the server's protocol.
#[derive(Debug)]
pub struct Mlflow;

impl Format for Mlflow {
    fn info(&self) -> FormatInfo {
        FormatInfo {
            name_words: &["mlflow"],
            // SQLite keeps a transaction, or the latest rows, in these files.
            side_file_endings: &["-journal", "-wal", "-shm"],
            role: Role::ManyRuns,
            ..FormatInfo::new("mlflow database")
        }
    }

    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        Ok(if sample.head.starts_with(b"SQLite format 3\0") {
            let is_store = sample.is_named || vfs::is_remote(sample.path) || Database::is_store(sample.path)?;
            if is_store { Sniff::Yes(&Self) } else { Sniff::NotALog("it is an SQLite database of no known tracker") }
        } else if sample.is_named && metric::is_metric_file(sample.text) {
            Sniff::Maybe(&file_store::MetricFile)
        } else {
            Sniff::No
        })
    }

    fn reader(&self, file: &FileContext<'_>) -> Box<dyn LogReader> {
        Box::new(Database::new(file.origin.clone()))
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
