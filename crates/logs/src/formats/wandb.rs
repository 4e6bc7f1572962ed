//! The `.wandb` file in which Weights & Biases keeps a run, online or offline.

mod counter;
mod decoder;
mod definitions;
mod history;
mod items;
mod payload;
mod plan;
mod proto;
mod side_values;

#[cfg(test)]
pub mod fixture;
#[cfg(test)]
mod tests;

use std::{io, path::Path};

use trainscape_base::tasks::JobControl;
use trainscape_store::{Kind, PayloadReader, Point, payload::Payload};

use self::decoder::WandbDecoder;
use crate::{
    decode::decoder::Decoder,
    format::{FileContext, FolderView, Format, FormatInfo, Layout, Role, Sample, Sniff},
};

#[derive(Debug)]
pub struct Wandb;

impl Format for Wandb {
    fn info(&self) -> FormatInfo {
        FormatInfo {
            extensions: &["wandb"],
            name_words: &["wandb"],
            role: Role::NamedRun,
            is_chained: true,
            ..FormatInfo::new("wandb")
        }
    }

    fn has_signature(&self, head: &[u8]) -> bool {
        head.starts_with(proto::FRAMING.magic)
    }

    /// A file with this extension and no signature is empty or damaged.
    fn sniff(&self, sample: &Sample<'_>) -> io::Result<Sniff> {
        Ok(if sample.extension == "wandb" { Sniff::Maybe(&Self) } else { Sniff::No })
    }

    fn decoder(&self, file: &FileContext<'_>) -> Box<dyn Decoder> {
        Box::new(WandbDecoder::new(file.options.step_key.clone()))
    }

    fn payloads(&self) -> Option<&'static dyn PayloadReader> {
        Some(&Self)
    }

    /// The subfolders of a run repeat its history, and hold no further runs.
    fn adjust_layout(&self, folder: &dyn FolderView, layout: &mut Layout) {
        let has_run_file = folder.entries().files.iter().any(|name| name.as_encoded_bytes().starts_with(b"run-"));
        if has_run_file && layout.logs.values().any(|format| format.is(self)) {
            layout.skipped_subfolders.extend(["logs", "tmp"]);
            layout.artifact_subfolders.push("files");
        }
    }
}

impl PayloadReader for Wandb {
    fn read(&self, file: &Path, kind: Kind, tag: &str, point: Point, _: &JobControl) -> anyhow::Result<Payload> {
        payload::read(file, point.value as u64, kind, tag)
    }
}
