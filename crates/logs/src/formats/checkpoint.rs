//! Reads the tensors of safetensors and PyTorch files, without libtorch and without running anything in them.
//!
//! The reader of each file format says where each tensor or part of one is, as a `TensorLocation`. `tensors` joins the
//! parts, and a `Scanner` streams their values through a window of fixed size into statistics.

mod archive;
mod contents;
mod distributed;
mod dtype;
mod input;
mod names;
mod pickle;
mod safetensors;
mod scan;
mod shards;
mod signature;
mod tensors;
mod torch;
mod training_args;

#[cfg(test)]
pub mod fixture;
#[cfg(test)]
mod tests;

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

use anyhow::{Context as _, ensure};
use trainscape_base::{paths::folder_of, tasks::JobControl, text};
use trainscape_store::{Kind, PayloadReader, Point, payload::Payload};

use self::{
    archive::{Archive, Section},
    contents::shard_label,
    distributed::Metadata,
    input::{open, read_at},
    signature::Signature,
};
pub use self::{
    tensors::{Checkpoint, Inspected, Statistics, TensorRole},
    training_args::TrainingArgs,
};
use crate::{
    format::{
        CheckpointFormat, Format, FormatInfo,
        checkpoints::{CutOff, PassedOver, Shard},
    },
    vfs::{self, File, FileStat, beside::locate_beside},
};

/// Both formats have the names of the tensors first.
const HEAD_BYTES: u64 = 16 << 10;
/// These occur among the names of a model's tensors, and not in a data set's sample or an optimiser's state.
const MODEL_MARKS: [&[u8]; 6] = [b".weight", b".bias", b"state_dict", b"\0_metadata", b"\0_parameters", b"__torch__"];
/// An optimiser's state or a history may come ahead of the model, so this much of a long pickle is searched too.
const DEEP_BYTES: u64 = 16 << 20;
/// That much of a data set could hold any word. These marks are whole keys, or end with the operation after a key.
const DEEP_MODEL_MARKS: [&[u8]; 5] = [b".weightq", b".weightr", b".weight\x94", b"\0_metadata", b"\0_parameters"];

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

    fn passed_over(&self, name: &OsStr) -> Option<PassedOver> {
        names::passed_over(name)
    }

    fn claims(&self, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default();
        names::has_weights_ending(name) || names::is_metadata(name) || check_whole(path).is_ok()
    }

    fn shard_of(&self, path: &Path) -> Option<Shard> {
        shards::shard_of(path)
    }

    fn examine(&self, path: &Path, shards: &mut Vec<(PathBuf, FileStat)>) -> anyhow::Result<bool> {
        if names::is_metadata(path.file_name().unwrap_or_default()) {
            return check_distributed(path, shards);
        }
        let Some(paths) = shards::indexed(path)? else { return check_whole(path) };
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

/// Fails unless every chunk that the metadata lists is there. Says whether they are a model's.
fn check_distributed(path: &Path, shards: &mut Vec<(PathBuf, FileStat)>) -> anyhow::Result<bool> {
    if !distributed::is_metadata(path)? {
        return Ok(false);
    }
    let metadata = Metadata::read(path)?;
    for (name, len) in metadata.files() {
        let shard = locate_beside(folder_of(path), name)?;
        let stat = FileStat::of(&shard)?;
        shards.push((shard, stat));
        ensure!(stat.len >= len, CutOff);
    }
    Ok(metadata.has_model())
}

/// Fails unless the file is whole and of either format. Says whether its tensors are named like a model's.
fn check_whole(path: &Path) -> anyhow::Result<bool> {
    names::refuse_chunks(path.file_name().unwrap_or_default())?;
    let file = open(path)?;
    let head = read_at(&file, 0, HEAD_BYTES)?;
    let has = |mark: &[u8]| memchr::memmem::find(&head, mark).is_some();
    let has_marks = MODEL_MARKS.into_iter().any(has);
    match Signature::of(path, &head)? {
        Signature::Safetensors => {
            let tensors = safetensors::contents(&path.into(), &file)?.tensors;
            Ok(has_marks || tensors.iter().any(|tensor| tensor.name.ends_with(".weight")))
        }
        Signature::Zip if has(b"/data.pkl") => {
            archive::locate(Section::whole(&file)?)?;
            // The next entry of the archive starts where the pickle ends.
            let has_whole_pickle = memchr::memmem::rfind(&head, b"PK\x03\x04") > Some(0);
            Ok(has_marks || (!has_whole_pickle && has_model_further_on(&file)?))
        }
        // TorchScript has its storages first. For any other archive, the error names its kind.
        Signature::Zip => Ok(Archive::open(Section::whole(&file)?)?.find("constants.pkl")?.is_some()),
    }
}

fn has_model_further_on(file: &File) -> anyhow::Result<bool> {
    let Some(pickle) = Archive::open(Section::whole(file)?)?.find("data.pkl")? else { return Ok(false) };
    let bytes = read_at(file, pickle.start, DEEP_BYTES.min(pickle.end - pickle.start))?;
    Ok(DEEP_MODEL_MARKS.iter().any(|mark| memchr::memmem::find(&bytes, mark).is_some()))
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
