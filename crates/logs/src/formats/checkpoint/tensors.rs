//! Lists the tensors of a checkpoint with all its shards, and measures them.

mod join;
mod scale;
mod statistics;
mod tied;
mod values;

use std::{
    collections::{HashMap, HashSet},
    path::Path,
    sync::Arc,
};

use anyhow::{Context as _, ensure};
use trainscape_base::{tasks::JobControl, text};
use trainscape_store::payload::TensorSummary;

pub use self::statistics::Statistics;
use self::{
    join::{JoinedTensor, Part},
    scale::{Factors, Scaling},
    values::Values,
};
use super::{
    archive::Section,
    contents::{Contents, check_tensor_count, shard_label, tensor_label},
    distributed::Metadata,
    input::{open, read_at},
    names, safetensors,
    scan::{Layout, Scanner},
    shards::ShardFiles,
    signature::{self, Signature},
    torch,
};
use crate::{limits, vfs::File};

/// The most rows and columns of a preview.
const PREVIEW_SHAPE: [usize; 2] = [48, 96];
/// A checkpoint with more matrices than this gets smaller previews, so that their sum stays the same.
const FULL_PREVIEWS: usize = 1024;
/// This much of each end of two tensors is compared, to tell whether one is a copy of the other.
const FINGERPRINT_BYTES: u64 = 4 << 10;

/// What `inspect` says of a tensor, which takes one pass over it where a summary takes two.
pub struct Inspected {
    pub name: String,
    pub shape: Vec<usize>,
    pub dtype: &'static str,
    pub statistics: Statistics,
    pub role: TensorRole,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TensorRole {
    /// The tensor's values count as the checkpoint's.
    Counted,
    /// The tensor is another name for the one that has this name.
    TiedTo(String),
    /// The tensor is the scale of the FP8 weight that has this name, and the weight's figures include it.
    ScaleOf(String),
}

/// The places of all the tensors, in the order of the files. No values have been measured.
pub struct Checkpoint {
    tensors: Vec<JoinedTensor>,
    /// The scaling of each of `tensors`.
    scalings: Vec<Option<Scaling>>,
    /// Notes for the user on what is guessed, or is not listed.
    pub caveats: Vec<String>,
}

impl Checkpoint {
    /// `path` is a checkpoint, or the index, the metadata or the first shard of a sharded one.
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let ShardFiles { files, may_repeat_names, mut caveats } = ShardFiles::of(path)?;
        let mut parts = Vec::new();
        for shard in &files {
            let found = parts_of(&shard.path, may_repeat_names, &mut caveats);
            let is_self = shard.path == path && !names::is_index(path.as_os_str());
            let mut found = if is_self { found? } else { found.with_context(|| shard_label(&shard.path))? };
            for part in &mut found {
                part.location.name.insert_str(0, &shard.prefix);
            }
            parts.extend(found);
            check_part_count(parts.len())?;
        }
        let tensors = join::join(parts, &mut caveats);
        check_tensor_count(tensors.len())?;
        let scalings = scale::scalings(&tensors, &mut caveats);
        // Every rank's file has the same caveats.
        caveats.dedup();
        Ok(Self { tensors, scalings, caveats })
    }

    /// Lists every tensor, whatever its role.
    pub fn inspect(&self) -> anyhow::Result<Vec<Inspected>> {
        let statistics = self.measure(1, &JobControl::default(), Statistics::of)?;
        let roles = self.roles(&statistics);
        let inspected = self.tensors.iter().zip(statistics).zip(roles).map(|((tensor, statistics), role)| Inspected {
            name: tensor.name.clone(),
            shape: tensor.shape.clone(),
            dtype: tensor.dtype.name,
            statistics,
            role,
        });
        Ok(inspected.collect())
    }

    /// Leaves out scales and the further names of tied weights. Reports its progress to `control` for each window of
    /// bytes, and stops when that is cancelled.
    pub fn summarise(&self, control: &JobControl) -> anyhow::Result<Vec<TensorSummary>> {
        let matrices = self.tensors.iter().filter(|tensor| tensor.shape.len() >= 2).count();
        let shrink = (matrices as f64 / FULL_PREVIEWS as f64).sqrt().max(1.0);
        let preview_shape = PREVIEW_SHAPE.map(|side| (side as f64 / shrink).max(1.0) as usize);
        let measured = self.measure(2, control, |scanner, values| {
            let statistics = Statistics::of(scanner, values)?;
            let buckets = statistics::distribution(scanner, values, &statistics)?;
            Ok((statistics, buckets, values.preview(scanner, preview_shape)?))
        })?;
        let roles = self.roles(&measured.iter().map(|(statistics, ..)| *statistics).collect::<Vec<_>>());
        let counted = self.tensors.iter().zip(measured).zip(roles).filter(|(_, role)| *role == TensorRole::Counted);
        let summaries = counted.map(|((tensor, (statistics, buckets, preview)), _)| {
            let Statistics { mean, std, min, max, norm, .. } = statistics;
            let name = tensor.name.clone();
            let shape = tensor.shape.clone();
            TensorSummary { name, shape, dtype: tensor.dtype.name.into(), mean, std, min, max, norm, buckets, preview }
        });
        Ok(summaries.collect())
    }

    fn roles(&self, statistics: &[Statistics]) -> Vec<TensorRole> {
        let role = |tie: Option<usize>| {
            tie.map_or(TensorRole::Counted, |first| TensorRole::TiedTo(self.tensors[first].name.clone()))
        };
        let mut roles: Vec<TensorRole> = tied::ties(&self.tensors, statistics).into_iter().map(role).collect();
        for (weight, scaling) in self.tensors.iter().zip(&self.scalings) {
            if let Some(scaling) = scaling {
                roles[scaling.scale] = TensorRole::ScaleOf(weight.name.clone());
            }
        }
        roles
    }

    /// Returns a result for each tensor, which `of` scans `passes` times. Tied weights are read once.
    fn measure<T: Clone>(
        &self,
        passes: u64,
        control: &JobControl,
        of: impl Fn(&mut Scanner<'_>, &Values<'_>) -> anyhow::Result<T>,
    ) -> anyhow::Result<Vec<T>> {
        let chunks: HashSet<_> = self.tensors.iter().flat_map(|tensor| &tensor.chunks).collect();
        let pass_bytes = chunks.into_iter().map(|chunk| chunk.layout.span_bytes()).fold(0, u64::saturating_add);
        let mut scanner = Scanner::new(control, pass_bytes.saturating_mul(passes));
        let mut firsts = HashMap::new();
        let mut results: Vec<T> = Vec::new();
        for (tensor, scaling) in self.tensors.iter().zip(&self.scalings) {
            let read = || {
                let factors = scaling.as_ref().map(|it| Factors::read(&mut scanner, it, &self.tensors[it.scale]));
                let values = Values { tensor, factors: factors.transpose()? };
                of(&mut scanner, &values)
            };
            let first = *firsts.entry((&tensor.shape, &tensor.chunks, scaling)).or_insert(results.len());
            let result = results.get(first).cloned().map_or_else(read, Ok);
            results.push(result.with_context(|| tensor_label(&tensor.name))?);
        }
        Ok(results)
    }
}

fn check_part_count(count: usize) -> anyhow::Result<()> {
    let limit = limits::CHECKPOINT_CHUNKS;
    ensure!(count <= limit, "its tensors have more than {} parts, which is the limit", text::grouped(limit));
    Ok(())
}

/// Lists what one file holds, or stands for.
fn parts_of(path: &Path, needs_fingerprints: bool, caveats: &mut Vec<String>) -> anyhow::Result<Vec<Part>> {
    let name = path.file_name().unwrap_or_default();
    names::refuse_chunks(name)?;
    let file = open(path)?;
    let is_metadata = names::is_metadata(name);
    let contents = if is_metadata { Metadata::read(path)?.contents(path)? } else { contents_of(&path.into(), &file)? };
    caveats.extend(contents.caveats);
    let parts = contents.tensors.into_iter().map(|location| {
        let fingerprint = (needs_fingerprints && !is_metadata).then(|| fingerprint(&file, &location.layout));
        Ok(Part { location, fingerprint: fingerprint.transpose()? })
    });
    parts.collect()
}

fn contents_of(path: &Arc<Path>, file: &File) -> anyhow::Result<Contents> {
    match Signature::of(path, &read_at(file, 0, signature::HEAD_BYTES)?)? {
        Signature::Safetensors => safetensors::contents(path, file),
        Signature::Zip => torch::contents(path, Section::whole(file)?),
    }
}

fn fingerprint(file: &File, layout: &Layout) -> anyhow::Result<u32> {
    let bytes = layout.bytes();
    let len = layout.span_bytes().min(FINGERPRINT_BYTES);
    let ends = [read_at(file, bytes.start, len)?, read_at(file, bytes.end - len, len)?];
    Ok(ends.iter().fold(layout.count() as u32, |checksum, end| crc32c::crc32c_append(checksum, end)))
}
