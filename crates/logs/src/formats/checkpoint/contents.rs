//! What the reader of any file format finds in a file.

use std::{path::Path, sync::Arc};

use anyhow::ensure;
use trainscape_base::text;

use super::scan::Layout;
use crate::limits;

/// Where a tensor, or a part of one, is.
pub struct TensorLocation {
    pub name: String,
    pub file: Arc<Path>,
    pub layout: Layout,
    pub placement: Placement,
}

/// Which part of a larger tensor, whose shape is `shape`, some values are.
pub enum Placement {
    /// The file does not say that the values are a part of anything.
    Unstated,
    Offsets {
        shape: Vec<usize>,
        offsets: Vec<usize>,
    },
    /// The tensor was cut into pieces, and those perhaps again. `cuts` has the outermost cut first.
    Cuts {
        shape: Vec<usize>,
        cuts: Vec<Cut>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cut {
    pub dimension: usize,
    /// The number of the piece that the values are in.
    pub piece: usize,
}

/// What one file holds.
#[derive(Default)]
pub struct Contents {
    pub tensors: Vec<TensorLocation>,
    pub caveats: Vec<String>,
}

pub fn tensor_label(name: &str) -> String {
    format!("tensor \"{}\"", text::shorten(name, 100))
}

pub fn shard_label(path: &Path) -> String {
    format!("its shard {}", text::from_path(path.file_name().unwrap_or_default()))
}

pub fn check_tensor_count(count: usize) -> anyhow::Result<()> {
    let limit = limits::CHECKPOINT_TENSORS;
    ensure!(count <= limit, "it has more than {} tensors, which is the limit", text::grouped(limit));
    Ok(())
}
