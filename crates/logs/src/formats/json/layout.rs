//! The folders of the libraries that write the same JSON rows more than once.

use std::{collections::BTreeMap, ffi::OsStr, path::Path};

use crate::{
    format::{FolderView, Format, LogFiles},
    vfs,
};

pub const TRAINER_STATE: &str = "trainer_state.json";

/// Gives the trainer states in Hugging Face's `checkpoint-N` folders to the run above them.
///
/// Each checkpoint repeats the history up to its step, so the newest has it all. The one before covers for a newest
/// that is half written.
pub fn gather_trainer_states(folder: &dyn FolderView, logs: &mut LogFiles, format: &'static dyn Format) {
    if folder.name().and_then(checkpoint_number).is_some() {
        logs.remove(Path::new(TRAINER_STATE));
    }
    let names = folder.entries().subfolders.iter().map(|subfolder| &subfolder.name);
    let by_number: BTreeMap<_, _> = names.filter_map(|name| Some((checkpoint_number(name)?, name))).collect();
    let states = by_number.into_values().rev().take(8).map(|name| Path::new(name).join(TRAINER_STATE));
    logs.extend(states.filter(|state| vfs::is_file(&folder.path().join(state))).take(2).map(|state| (state, format)));
}

fn checkpoint_number(name: &OsStr) -> Option<u64> {
    name.to_str()?.strip_prefix("checkpoint-")?.parse().ok()
}

/// Drops the table in which Ray Tune repeats the rows of `result.json`, with nested keys spelled differently.
pub fn drop_ray_table(folder: &dyn FolderView, logs: &mut LogFiles) {
    if logs.contains_key(Path::new("result.json")) && folder.entries().has_file("params.json") {
        logs.remove(Path::new("progress.csv"));
    }
}
