//! What `torch.distributed.checkpoint` saves: a pickle called `.metadata`, and the `.distcp` files of the ranks.
//!
//! The metadata is written last. It lists each chunk of each tensor as a range of a file, and that range holds what
//! `torch.save` makes of the chunk.

use std::{
    collections::{BTreeMap, HashMap},
    ops::Range,
    path::Path,
    sync::Arc,
};

use anyhow::{Context as _, ensure};
use trainscape_base::{paths::folder_of, text};

use super::{
    archive::Section,
    contents::{Contents, Placement, TensorLocation, check_tensor_count, shard_label, tensor_label},
    input::{length_of, open, read_at},
    names::is_resume_key,
    pickle::{Pickle, Value},
    signature::HEAD_BYTES,
    torch,
};
use crate::{format::checkpoints::CutOff, limits, vfs::beside::locate_beside};

/// The longest key, or name of a file, that is kept.
const KEY_BYTES: usize = 512;

pub struct Metadata {
    /// The name and shape of each tensor, in the order of the state dict.
    tensors: Vec<(String, Vec<usize>)>,
    /// The chunks by the name of their file.
    chunks: BTreeMap<String, Vec<ChunkEntry>>,
}

struct ChunkEntry {
    /// The index of its tensor.
    tensor: usize,
    offsets: Vec<usize>,
    bytes: Range<u64>,
}

/// Says whether a file starts as the metadata does. Other programs use its name too.
pub fn is_metadata(path: &Path) -> anyhow::Result<bool> {
    let head = read_at(&open(path)?, 0, HEAD_BYTES)?;
    Ok(memchr::memmem::find(&head, b"torch.distributed.checkpoint").is_some())
}

impl Metadata {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let file = open(path)?;
        let limit = limits::PICKLE_BYTES;
        ensure!(length_of(&file)? <= limit as u64, "its size is {}", limits::over(limit));
        let bytes = read_at(&file, 0, limit as u64)?;
        let pickle =
            Pickle::parse(&bytes).map_err(|error| if bytes.ends_with(b".") { error } else { CutOff.into() })?;
        let part = |name| pickle.attribute(pickle.root, name).map(|dict| pickle.entries(dict));
        let (Some(described), Some(stored)) = (part("state_dict_metadata"), part("storage_data")) else {
            anyhow::bail!("it is not the metadata of a distributed checkpoint");
        };
        let key_paths = part("planner_data").unwrap_or_default();
        let key_paths: HashMap<&[u8], Value<'_>> =
            key_paths.iter().filter_map(|&[key, path]| Some((key_of(key)?, path))).collect();

        let mut metadata = Self { tensors: Vec::new(), chunks: BTreeMap::new() };
        let mut indices = HashMap::new();
        let mut name_bytes = 0;
        for &[key, description] in described {
            // What has no size is no tensor, but a pickled object such as the step.
            let Some((key, size)) = key_of(key).zip(pickle.attribute(description, "size")) else { continue };
            let name = name_of(key, key_paths.get(key).map_or(&[], |&path| pickle.items(path)));
            let shape =
                pickle.sizes(size).with_context(|| format!("the shape of {} is damaged", tensor_label(&name)))?;
            name_bytes += name.len();
            check_name_bytes(name_bytes)?;
            indices.insert(key, metadata.tensors.len());
            metadata.tensors.push((name, shape));
            check_tensor_count(metadata.tensors.len())?;
        }
        for &[index, place] in stored {
            let key = pickle.attribute(index, "fqn").and_then(key_of);
            let Some(&tensor) = key.and_then(|key| indices.get(key)) else { continue };
            let transforms = pickle.attribute(place, "transform_descriptors").map_or(&[][..], |it| pickle.items(it));
            ensure!(transforms.is_empty(), "it was saved through an extension, such as compression, which is not read");
            let name = &metadata.tensors[tensor].0;
            let (file, chunk) = chunk_entry(&pickle, tensor, index, place)
                .with_context(|| format!("the place of {} is damaged", tensor_label(name)))?;
            name_bytes += name.len();
            check_name_bytes(name_bytes)?;
            metadata.chunks.entry(file).or_default().push(chunk);
        }
        Ok(metadata)
    }

    /// Says whether there is more than an optimiser's state, which some trainers save in a folder of its own.
    pub fn has_model(&self) -> bool {
        self.tensors.iter().any(|(name, _)| !is_resume_key(name))
    }

    /// Returns the name of each file of chunks, and the length that it must have.
    pub fn files(&self) -> impl Iterator<Item = (&str, u64)> {
        let end = |chunks: &[ChunkEntry]| chunks.iter().map(|chunk| chunk.bytes.end).max().unwrap_or(0);
        self.chunks.iter().map(move |(name, chunks)| (name.as_str(), end(chunks)))
    }

    /// Finds the values of each chunk. `path` is the metadata's own.
    pub fn contents(self, path: &Path) -> anyhow::Result<Contents> {
        let mut found = Vec::new();
        let mut unread = 0;
        for (file_name, chunks) in self.chunks {
            let path: Arc<Path> = locate_beside(folder_of(path), &file_name)?.into();
            let file = open(&path).with_context(|| shard_label(&path))?;
            for ChunkEntry { tensor, offsets, bytes } in chunks {
                let (name, shape) = self.tensors[tensor].clone();
                let saved = Section::new(&file, &bytes).and_then(|section| torch::contents(&path, section));
                let saved =
                    saved.with_context(|| format!("{}, byte {}", shard_label(&path), text::grouped(bytes.start)))?;
                let placement = Placement::Offsets { shape, offsets };
                match saved.tensors.into_iter().next() {
                    Some(location) => found.push((tensor, TensorLocation { name, placement, ..location })),
                    None => unread += 1,
                }
            }
        }
        found.sort_by_key(|&(tensor, _)| tensor);
        let caveat = (unread > 0).then(|| format!("left out {} of unknown types", text::counted(unread, "chunk")));
        Ok(Contents { tensors: found.into_iter().map(|(_, it)| it).collect(), caveats: Vec::from_iter(caveat) })
    }
}

fn key_of(value: Value<'_>) -> Option<&[u8]> {
    value.text().map(|key| &key[..key.len().min(KEY_BYTES)])
}

fn check_name_bytes(name_bytes: usize) -> anyhow::Result<()> {
    let limit = limits::CHECKPOINT_HEADER_BYTES;
    ensure!(name_bytes <= limit, "the names of its chunks are {}", limits::over(limit));
    Ok(())
}

/// Names a tensor as `torch.save` of the same state dict would: `model/fc.weight` for the flat key `model.fc.weight`.
fn name_of(flat_key: &[u8], key_path: &[Value<'_>]) -> String {
    let part = |key: &Value<'_>| match key_of(*key) {
        Some(key) => Some(text::from_bytes(key).into_owned()),
        None => key.size().map(|index| index.to_string()),
    };
    let parts: Option<Vec<String>> = key_path.iter().take(limits::NESTING).map(part).collect();
    parts.filter(|parts| !parts.is_empty()).map_or_else(
        || {
            // Megatron records no paths, and its optimiser's state must not pass for layers.
            let name = text::from_bytes(flat_key);
            if name.starts_with("optimizer.") { name.replacen('.', "/", 1) } else { name.into_owned() }
        },
        |parts| parts.join("/"),
    )
}

/// Returns a chunk with the name of its file.
fn chunk_entry(pickle: &Pickle<'_>, tensor: usize, index: Value<'_>, place: Value<'_>) -> Option<(String, ChunkEntry)> {
    let offsets = pickle.sizes(pickle.attribute(index, "offset")?)?;
    let start = pickle.attribute(place, "offset")?.size()? as u64;
    let end = start.checked_add(pickle.attribute(place, "length")?.size()? as u64)?;
    let file = text::from_bytes(key_of(pickle.attribute(place, "relative_path")?)?).into_owned();
    Some((file, ChunkEntry { tensor, offsets, bytes: start..end }))
}
