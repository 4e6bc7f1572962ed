//! Lists the tensors of a checkpoint with all its shards, and measures them.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    path::{Path, PathBuf},
};

use anyhow::{Context as _, anyhow, ensure};
use trainscape_base::{paths::folder_of, tasks::JobControl, text};
use trainscape_store::payload::TensorSummary;

use super::{
    contents::{Contents, TensorLocation, check_tensor_count, shard_label, tensor_label},
    input::{length_of, open, read_at},
    names, safetensors,
    scan::{Layout, ScanProgress, Scanner},
    signature::{self, Signature},
    statistics::{self, Statistics},
    torch,
};
use crate::{format::checkpoints::CutOff, limits, vfs::beside};

/// The most rows and columns of a preview.
const PREVIEW_SHAPE: [usize; 2] = [48, 96];
/// A checkpoint with more matrices than this gets smaller previews, so that their sum stays the same.
const FULL_PREVIEWS: usize = 1024;

/// What `inspect` says of a tensor, which takes one pass over it where a summary takes two.
pub struct Inspected {
    pub name: String,
    pub shape: Vec<usize>,
    pub dtype: &'static str,
    pub statistics: Statistics,
}

/// The places of all the tensors, in the order of the files. No values have been read.
pub struct Checkpoint {
    files: Vec<(PathBuf, Vec<TensorLocation>)>,
    /// Notes for the user on what the checkpoint holds that is not listed.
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
        let statistics = self.measure(1, &JobControl::default(), Statistics::of)?;
        let inspected = self.tensors().zip(statistics).map(|(TensorLocation { name, layout }, statistics)| Inspected {
            name: name.clone(),
            shape: layout.shape.clone(),
            dtype: layout.dtype.name,
            statistics,
        });
        Ok(inspected.collect())
    }

    /// Reports its progress to `control` for each window of bytes, and stops when that is cancelled.
    pub fn summarise(&self, control: &JobControl) -> anyhow::Result<Vec<TensorSummary>> {
        let matrices = self.tensors().filter(|tensor| tensor.layout.shape.len() >= 2).count();
        let shrink = (matrices as f64 / FULL_PREVIEWS as f64).sqrt().max(1.0);
        let preview_shape = PREVIEW_SHAPE.map(|side| (side as f64 / shrink).max(1.0) as usize);
        let mut summaries = self.measure(2, control, |scanner, layout| {
            let statistics = Statistics::of(scanner, layout)?;
            let buckets = statistics::distribution(scanner, layout, &statistics)?;
            let Statistics { mean, std, min, max, norm, .. } = statistics;
            let name = String::new();
            let shape = layout.shape.clone();
            let dtype = layout.dtype.name.into();
            let preview = scanner.preview(layout, preview_shape)?;
            Ok(TensorSummary { name, shape, dtype, mean, std, min, max, norm, buckets, preview })
        })?;
        summaries.iter_mut().zip(self.tensors()).for_each(|(summary, tensor)| summary.name.clone_from(&tensor.name));
        Ok(summaries)
    }

    fn tensors(&self) -> impl Iterator<Item = &TensorLocation> {
        self.files.iter().flat_map(|(_, tensors)| tensors)
    }

    /// Returns a result for each tensor, which `of` scans `passes` times. Tied weights are read once.
    fn measure<T: Clone>(
        &self,
        passes: u64,
        control: &JobControl,
        of: impl Fn(&mut Scanner<'_, '_>, &Layout) -> anyhow::Result<T>,
    ) -> anyhow::Result<Vec<T>> {
        let mut distinct = HashSet::new();
        let layouts = self
            .files
            .iter()
            .enumerate()
            .flat_map(|(file, (_, tensors))| tensors.iter().map(move |tensor| (file, &tensor.layout)));
        let pass_bytes = layouts
            .filter(|&key| distinct.insert(key))
            .map(|(_, layout)| layout.span_bytes())
            .fold(0, u64::saturating_add);
        let mut progress = ScanProgress { control, read_bytes: 0, total_bytes: pass_bytes.saturating_mul(passes) };
        let mut results: Vec<T> = Vec::new();
        for (path, tensors) in &self.files {
            let mut scanner = Scanner::new(open(path)?, &mut progress)?;
            let mut firsts = HashMap::new();
            for TensorLocation { name, layout } in tensors {
                let first = *firsts.entry(layout).or_insert(results.len());
                let result = results.get(first).cloned().map_or_else(|| of(&mut scanner, layout), Ok);
                results.push(result.with_context(|| tensor_label(name))?);
            }
        }
        Ok(results)
    }
}

fn contents_of(path: &Path) -> anyhow::Result<Contents> {
    let file = open(path)?;
    match Signature::of(path, &read_at(&file, 0, signature::HEAD_BYTES)?)? {
        Signature::Safetensors => safetensors::contents(&file),
        Signature::Zip => torch::contents(&file),
    }
}

/// Returns the files that an index names, or `None` if `path` is no index.
pub fn shards_of(path: &Path) -> anyhow::Result<Option<Vec<PathBuf>>> {
    #[derive(serde::Deserialize)]
    struct Index {
        weight_map: HashMap<String, String>,
    }

    if !names::is_index(path.file_name().unwrap_or_default()) {
        return Ok(None);
    }
    let file = open(path)?;
    let limit = limits::CHECKPOINT_HEADER_BYTES;
    ensure!(length_of(&file)? <= limit as u64, "its size is {} for an index", limits::over(limit));
    let bytes = read_at(&file, 0, limit as u64)?;
    let index: Index = serde_json::from_slice(&bytes).map_err(|error| {
        if error.is_eof() { CutOff.into() } else { anyhow!("it is no index of a sharded checkpoint: {error}") }
    })?;
    let names: BTreeSet<String> = index.weight_map.into_values().collect();
    let shards = names.iter().map(|name| beside::locate_beside(folder_of(path), name));
    let mut shards = shards.collect::<anyhow::Result<Vec<_>>>()?;
    shards.sort_by_cached_key(|shard| text::natural_key(&text::from_path(shard.components().collect::<PathBuf>())));
    shards.dedup();
    Ok(Some(shards))
}
