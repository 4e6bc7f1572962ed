//! Reads the tensors of safetensors and PyTorch files, without libtorch and without running anything in them.
//!
//! A format's reader says where each tensor is, as a `Stored`. A `Scanner` streams its values through a window of
//! fixed size into statistics. For the loader, a `Shelf` lists one folder's checkpoints, and `timeline` orders them.

// The formats.
mod archive;
mod dtype;
mod pickle;
mod safetensors;
mod signature;
mod torch;

// From bytes to figures.
mod scan;
mod statistics;

// Finding them.
mod name;
mod shelf;
mod timeline;

#[cfg(test)]
pub mod fixture;
#[cfg(test)]
mod tests;

use std::{
    borrow::Cow,
    collections::{BTreeSet, HashMap},
    io::{self, Read as _, Seek as _, SeekFrom},
    path::{Path, PathBuf},
};

use anyhow::{Context as _, anyhow, ensure};

pub(super) use self::{
    name::{is_candidate, is_telling},
    shelf::{Shelf, claims},
    timeline::{Timelines, deal, gather},
};
use self::{
    scan::{Layout, Scanner},
    signature::Signature,
};
pub use self::{statistics::Statistics, timeline::Entry};
use super::{
    disk::{self, File, Nature},
    limits, media,
};
use crate::{paths::folder_of, text};

/// The most rows and columns of a preview.
const PREVIEW_SHAPE: [usize; 2] = [48, 96];
/// A checkpoint with more matrices than this gets smaller previews, so that their sum stays the same.
const FULL_PREVIEWS: usize = 1024;

/// `mean`, `std`, `min`, `max` and `norm` are as in [`Statistics`].
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct TensorSummary {
    pub name: String,
    pub shape: Vec<usize>,
    pub dtype: Cow<'static, str>,
    pub mean: f64,
    pub std: f64,
    pub min: f64,
    pub max: f64,
    pub norm: f64,
    /// Even ones over the finite values, and then one with NaN edges that counts the others, if there are any.
    pub buckets: Vec<media::Bucket>,
    /// From rank 2 on: the matrix of the first dimension by the rest, strided down to at most 48 by 96.
    pub preview: Option<media::Tensor>,
}

impl TensorSummary {
    /// About how much memory it takes.
    pub(super) fn bytes(&self) -> usize {
        let preview = self.preview.as_ref().map_or(0, |preview| size_of_val(&preview.values[..]));
        size_of::<Self>() + self.name.len() + size_of_val(&self.buckets[..]) + preview
    }
}

/// What `inspect` says of a tensor, which takes one pass over it where a summary takes two.
pub struct Inspected {
    pub name: String,
    pub shape: Vec<usize>,
    pub dtype: &'static str,
    pub statistics: Statistics,
}

/// Where a tensor is.
struct Stored {
    name: String,
    layout: Layout,
}

/// What one file holds.
#[derive(Default)]
struct Contents {
    tensors: Vec<Stored>,
    caveats: Vec<String>,
}

/// The file ends too early, so it is probably being written.
#[derive(Debug, thiserror::Error)]
#[error("it is cut off, or still being written")]
struct CutOff;

/// The places of all the tensors, in the order of the files. No values have been read.
pub struct Checkpoint {
    files: Vec<(PathBuf, Vec<Stored>)>,
    /// What it holds that is not listed, in words for the user.
    pub caveats: Vec<String>,
}

impl Checkpoint {
    /// `path` is a checkpoint, or the index of a sharded one.
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let shards = shards_of(path)?;
        let mut checkpoint = Self { files: Vec::new(), caveats: Vec::new() };
        let mut count = 0;
        for file in shards.clone().unwrap_or_else(|| vec![path.to_owned()]) {
            let contents = contents_of(&file);
            let contents = if shards.is_some() { contents.with_context(|| shard_label(&file))? } else { contents? };
            count += contents.tensors.len();
            check_tensor_count(count)?;
            checkpoint.caveats.extend(contents.caveats);
            checkpoint.files.push((file, contents.tensors));
        }
        Ok(checkpoint)
    }

    pub fn inspect(&self) -> anyhow::Result<Vec<Inspected>> {
        let figures = self.measure(Statistics::of)?;
        let inspected = self.tensors().zip(figures).map(|(Stored { name, layout }, statistics)| Inspected {
            name: name.clone(),
            shape: layout.shape.clone(),
            dtype: layout.dtype.name,
            statistics,
        });
        Ok(inspected.collect())
    }

    pub fn summarise(&self) -> anyhow::Result<Vec<TensorSummary>> {
        let matrices = self.tensors().filter(|tensor| tensor.layout.shape.len() >= 2).count();
        let shrink = (matrices as f64 / FULL_PREVIEWS as f64).sqrt().max(1.0);
        let preview_shape = PREVIEW_SHAPE.map(|side| (side as f64 / shrink).max(1.0) as usize);
        let mut summaries = self.measure(|scanner, layout| {
            let figures = Statistics::of(scanner, layout)?;
            let buckets = statistics::distribution(scanner, layout, &figures)?;
            let Statistics { mean, std, min, max, norm, .. } = figures;
            let (name, shape, dtype) = (String::new(), layout.shape.clone(), layout.dtype.name.into());
            let preview = scanner.preview(layout, preview_shape)?;
            Ok(TensorSummary { name, shape, dtype, mean, std, min, max, norm, buckets, preview })
        })?;
        summaries.iter_mut().zip(self.tensors()).for_each(|(summary, tensor)| summary.name.clone_from(&tensor.name));
        Ok(summaries)
    }

    fn tensors(&self) -> impl Iterator<Item = &Stored> {
        self.files.iter().flat_map(|(_, tensors)| tensors)
    }

    /// A result for each tensor. Tied weights are read once.
    fn measure<T: Clone>(&self, of: impl Fn(&mut Scanner, &Layout) -> anyhow::Result<T>) -> anyhow::Result<Vec<T>> {
        let mut results: Vec<T> = Vec::new();
        for (path, tensors) in &self.files {
            let mut scanner = Scanner::new(open(path)?)?;
            let mut firsts = HashMap::new();
            for Stored { name, layout } in tensors {
                let first = *firsts.entry(layout).or_insert(results.len());
                let result = results.get(first).cloned().map_or_else(|| of(&mut scanner, layout), Ok);
                results.push(result.with_context(|| tensor_label(name))?);
            }
        }
        Ok(results)
    }
}

fn tensor_label(name: &str) -> String {
    format!("tensor \"{}\"", text::shorten(name, 100))
}

fn shard_label(path: &Path) -> String {
    format!("its shard {}", text::from_path(path.file_name().unwrap_or_default()))
}

fn check_tensor_count(count: usize) -> anyhow::Result<()> {
    let limit = limits::CHECKPOINT_TENSORS;
    ensure!(count <= limit, "it has more than {} tensors, which is the limit", text::grouped(limit));
    Ok(())
}

fn unreadable(error: &io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => CutOff.into(),
        _ => anyhow!("cannot be read: {}", text::cause(error)),
    }
}

/// Opening a pipe would wait for a writer.
fn open(path: &Path) -> anyhow::Result<File> {
    ensure!(Nature::of(path).map_err(|error| unreadable(&error))? == Nature::File, "it is not a regular file");
    File::open(path).map_err(|error| unreadable(&error))
}

fn length_of(file: &File) -> anyhow::Result<u64> {
    Ok(file.stamp().map_err(|error| unreadable(&error))?.len)
}

/// At most `len` bytes from `start`. Room is only made for those that exist.
fn read_at(mut file: &File, start: u64, len: u64) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len.min(length_of(file)?.saturating_sub(start)) as usize);
    let read = file.seek(SeekFrom::Start(start)).and_then(|_| file.take(len).read_to_end(&mut bytes));
    read.map_err(|error| unreadable(&error))?;
    Ok(bytes)
}

fn contents_of(path: &Path) -> anyhow::Result<Contents> {
    let file = open(path)?;
    match Signature::of(path, &read_at(&file, 0, signature::HEAD_BYTES)?)? {
        Signature::Safetensors => safetensors::contents(&file),
        Signature::Zip => torch::contents(&file),
    }
}

/// The files that an index names, or `None` if `path` is no index.
fn shards_of(path: &Path) -> anyhow::Result<Option<Vec<PathBuf>>> {
    #[derive(serde::Deserialize)]
    struct Index {
        weight_map: HashMap<String, String>,
    }

    if !name::is_index(path.file_name().unwrap_or_default()) {
        return Ok(None);
    }
    let (file, limit) = (open(path)?, limits::CHECKPOINT_HEADER_BYTES);
    ensure!(length_of(&file)? <= limit as u64, "its size is {} for an index", limits::over(limit));
    let bytes = read_at(&file, 0, limit as u64)?;
    let index: Index = serde_json::from_slice(&bytes).map_err(|error| {
        if error.is_eof() { CutOff.into() } else { anyhow!("it is no index of a sharded checkpoint: {error}") }
    })?;
    let names: BTreeSet<String> = index.weight_map.into_values().collect();
    let shards = names.iter().map(|name| media::locate_beside(folder_of(path), name));
    let mut shards = shards.collect::<anyhow::Result<Vec<_>>>()?;
    shards.sort_by_cached_key(|shard| text::natural_key(&text::from_path(shard.components().collect::<PathBuf>())));
    shards.dedup();
    Ok(Some(shards))
}

/// The checkpoints in and below a folder, by tag and step. Fails if there are none, and says what is there instead.
pub fn list(folder: &Path) -> anyhow::Result<(Vec<Entry>, Vec<crate::store::Problem>)> {
    let sources = super::Sources::resolve(&[folder.to_owned()])?;
    let (entries, problems) = super::tree::Tree::new(sources, None).list_checkpoints();
    if entries.is_empty() {
        let names =
            disk::entries(folder).into_iter().flatten().flatten().take(10_000).map(|entry| folder.join(entry.0));
        let weights = names.filter(|path| name::is_of_weights(path.as_os_str()));
        let likely = weights.min_by_key(|path| (!name::is_index(path.as_os_str()), path.clone()));
        let refusal = || {
            let file = likely?;
            let cause = Checkpoint::open(&file).err().map(|error| format!("{error:#}"));
            let cause = cause.unwrap_or_else(|| "it does not look like a whole model. Name it outright".to_owned());
            Some(format!("{}: {cause}", text::from_path(file)))
        };
        let reason = problems.first().map(ToString::to_string).or_else(refusal);
        let reason = reason.unwrap_or_else(|| "Looked at every depth for safetensors and PyTorch files".to_owned());
        anyhow::bail!("no checkpoints in {}. {reason}.", text::from_path(folder));
    }
    Ok((entries, problems))
}
