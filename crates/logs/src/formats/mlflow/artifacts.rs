//! Where MLflow keeps artifacts, and whose they are.
//!
//! Every store puts a run's in `EXPERIMENT/RUN_ID/artifacts`, and a logged model's in
//! `EXPERIMENT/models/m-MODEL_ID/artifacts`.

use std::path::Path;

use super::file_store::{META, is_run};
use crate::{decode::yaml, format::FolderView, limits, vfs::beside::read_beside};

/// Returns the subfolder in which only checkpoints are of interest.
pub fn subfolder(folder: &dyn FolderView) -> Option<&'static str> {
    let entries = folder.entries();
    let name = folder.name().and_then(|name| name.to_str()).unwrap_or_default();
    // Other tools name folders by such ids too, but keep files of their own there.
    let has_only_artifacts = entries.files.is_empty() && (is_id(name) || is_model_id(name));
    if is_run(entries) || has_only_artifacts {
        Some("artifacts")
    } else {
        // An experiment's logged models have metrics that their runs have too.
        entries.has_file(META).then_some("models")
    }
}

/// Returns the id of the run that a run's or a logged model's folder belongs to.
pub fn run_id(folder: &Path) -> Option<String> {
    let name = folder.file_name()?.to_str()?;
    if !is_model_id(name) {
        return is_id(name).then(|| name.to_owned());
    }
    let description = read_beside(folder, "artifacts/MLmodel", limits::SETTINGS_BYTES).ok()?;
    let mut values = yaml::flatten(&String::from_utf8_lossy(&description)).ok()?;
    values.remove("run_id").map(|id| id.text)
}

fn is_id(name: &str) -> bool {
    name.len() == 32 && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn is_model_id(name: &str) -> bool {
    name.strip_prefix("m-").is_some_and(is_id)
}
