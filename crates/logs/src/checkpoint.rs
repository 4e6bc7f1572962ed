//! Lists and inspects checkpoints without loading a run.

use std::path::Path;

use trainscape_base::text;
use trainscape_store::Problem;

pub use crate::{
    discovery::checkpoints::timeline::Entry,
    formats::checkpoint::{Checkpoint, Inspected, Statistics, TensorRole},
};
use crate::{
    discovery::{sources::Sources, tree::Tree},
    formats::checkpoint::explain_absence,
};

/// Lists the checkpoints in and below a folder, by tag and step. Fails if there are none, and says what is there
/// instead.
pub fn list(folder: &Path) -> anyhow::Result<(Vec<Entry>, Vec<Problem>)> {
    let sources = Sources::resolve(&[folder.to_owned()])?;
    let (entries, problems) = Tree::new(sources, None).list_checkpoints();
    if entries.is_empty() {
        let reason = problems.first().map_or_else(|| explain_absence(folder), ToString::to_string);
        anyhow::bail!("no checkpoints in {}. {reason}.", text::from_path(folder));
    }
    Ok((entries, problems))
}
