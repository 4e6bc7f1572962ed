//! What the reader of either file format finds in a file.

use std::path::Path;

use anyhow::ensure;
use trainscape_base::text;

use super::scan::Layout;
use crate::limits;

/// Where a tensor is.
pub struct TensorLocation {
    pub name: String,
    pub layout: Layout,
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
