//! Reads the tensors of safetensors and PyTorch files, without libtorch and without running anything in them.
//!
//! The reader of each file format says where each tensor is, as a `TensorLocation`. A `Scanner` streams the tensor's
//! values through a window of fixed size into statistics.

mod archive;
mod contents;
mod dtype;
mod input;
mod names;
mod pickle;
mod safetensors;
mod scan;
mod signature;
mod statistics;
mod tensors;
mod torch;

#[cfg(test)]
pub mod fixture;
#[cfg(test)]
mod tests;

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

use anyhow::Context as _;
use trainscape_base::{tasks::JobControl, text};
use trainscape_store::{Kind, PayloadReader, Point, payload::Payload};

use self::{
    contents::shard_label,
    input::{open, read_at},
    signature::Signature,
    tensors::shards_of,
};
pub use self::{
    statistics::Statistics,
    tensors::{Checkpoint, Inspected},
};
use crate::{
    format::{CheckpointFormat, Format, FormatInfo},
    vfs::{self, FileStat},
};

/// Both formats have the names of the tensors first.
const HEAD_BYTES: u64 = 16 << 10;
/// These occur among the names of a model's tensors, and not in a data set's sample or an optimiser's state.
const MODEL_MARKS: [&[u8]; 6] = [b".weight", b".bias", b"state_dict", b"\0_metadata", b"\0_parameters", b"__torch__"];

#[derive(Debug)]
pub struct Weights;

impl Format for Weights {
    fn info(&self) -> FormatInfo {
        FormatInfo::new("checkpoint")
    }

    fn checkpoints(&self) -> Option<&'static dyn CheckpointFormat> {
        Some(&Self)
    }
}

impl CheckpointFormat for Weights {
    fn is_candidate(&self, name: &OsStr) -> bool {
        names::is_candidate(name)
    }

    fn claims(&self, path: &Path) -> bool {
        names::has_weights_ending(path.file_name().unwrap_or_default()) || check_whole(path).is_ok()
    }

    fn examine(&self, path: &Path, shards: &mut Vec<(PathBuf, FileStat)>) -> anyhow::Result<bool> {
        let Some(paths) = shards_of(path)? else { return check_whole(path) };
        for shard in paths {
            shards.push((shard.clone(), FileStat::of(&shard)?));
            check_whole(&shard).with_context(|| shard_label(&shard))?;
        }
        Ok(true)
    }
}

impl PayloadReader for Weights {
    fn read(&self, file: &Path, _: Kind, _: &str, _: Point, control: &JobControl) -> anyhow::Result<Payload> {
        Checkpoint::open(file)?.summarise(control).map(Payload::Checkpoint)
    }
}

/// Fails unless the file is whole and of either format. Says whether its tensors are named like a model's.
fn check_whole(path: &Path) -> anyhow::Result<bool> {
    let file = open(path)?;
    let head = read_at(&file, 0, HEAD_BYTES)?;
    let has = |mark: &[u8]| memchr::memmem::find(&head, mark).is_some();
    match Signature::of(path, &head)? {
        Signature::Safetensors => _ = safetensors::contents(&file)?,
        Signature::Zip if has(b"/data.pkl") => _ = archive::locate(&file)?,
        // TorchScript has its storages first. For any other archive, the error names its kind.
        Signature::Zip => return Ok(archive::Archive::open(&file)?.find("constants.pkl")?.is_some()),
    }
    Ok(MODEL_MARKS.into_iter().any(has))
}

/// Says why a folder in which no checkpoint was found has none, going by the file that is likeliest to be meant.
pub fn explain_absence(folder: &Path) -> String {
    let paths = vfs::entries(folder).into_iter().flatten().flatten().take(10_000).map(|(name, _)| folder.join(name));
    let weights = paths.filter(|path| names::has_weights_ending(path.as_os_str()));
    let Some(file) = weights.min_by_key(|path| (!names::is_index(path.as_os_str()), path.clone())) else {
        return "Looked at every depth for safetensors and PyTorch files".to_owned();
    };
    let cause = Checkpoint::open(&file).err().map(|error| format!("{error:#}"));
    let cause = cause.unwrap_or_else(|| "it does not look like a whole model. Name it outright".to_owned());
    format!("{}: {cause}", text::from_path(file))
}
