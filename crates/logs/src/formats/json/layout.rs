//! The folders of the libraries that write the same JSON rows more than once.

use std::{
    io::Read as _,
    path::{Path, PathBuf},
};

use super::trainer_states::{self, Choice, Loss, StateFile, loss_in};
use crate::{
    decode::{json, words::checkpoint_number},
    format::{FolderView, Format, LogFiles},
    vfs::{self, File, FileStat},
};

pub const TRAINER_STATE: &str = "trainer_state.json";
/// LLaMA-Factory writes these lines beside the Trainer's states, and begins them afresh with each training.
const LLAMA_FACTORY_LOG: &str = "trainer_log.jsonl";

/// Gives a folder the newest history among its own trainer state and those in its `checkpoint-N` folders.
pub fn gather_trainer_states(folder: &dyn FolderView, logs: &mut LogFiles, format: &'static dyn Format) {
    let has_own = logs.remove(Path::new(TRAINER_STATE)).is_some();
    let own =
        (has_own && folder.name().and_then(checkpoint_number).is_none()).then(|| (TRAINER_STATE.into(), u64::MAX));
    let names = folder.entries().subfolders.iter().map(|subfolder| &subfolder.name);
    let below = names.filter_map(|name| checkpoint_number(name).map(|it| (Path::new(name).join(TRAINER_STATE), it)));
    let state_file = |(relative, number): (PathBuf, u64)| {
        let stat = FileStat::of(&folder.path().join(&relative)).ok()?;
        Some(StateFile { relative, number, stat })
    };
    let mut states: Vec<StateFile> = below.chain(own.clone()).filter_map(state_file).collect();
    if states.is_empty() {
        // The reader of a state that cannot be looked at reports why.
        return logs.extend(own.map(|(relative, _)| (relative, format)));
    }

    let has_lines = logs.contains_key(Path::new(LLAMA_FACTORY_LOG));
    if states.len() > 1 || has_lines {
        let choice = trainer_states::choose(folder.path(), states);
        if has_lines && is_of_earlier_training(&choice, &folder.path().join(LLAMA_FACTORY_LOG)) {
            return;
        }
        states = choice.states;
    }
    logs.extend(states.into_iter().map(|state| (state.relative, format)));
}

/// Says whether LLaMA-Factory's lines are newer than the states and begin otherwise, as they do in a rerun that has not
/// saved yet. An object store is not asked, as that would be a request at each poll.
fn is_of_earlier_training(choice: &Choice, lines: &Path) -> bool {
    /// The lines may have the loss with four decimals.
    const ROUNDING: f64 = 1e-3;
    let is_newer = |stat: FileStat| choice.states.iter().all(|state| state.stat.modified() < stat.modified());
    let Some((step, loss)) = choice.first_loss else { return false };
    !vfs::is_remote(lines)
        && FileStat::of(lines).is_ok_and(is_newer)
        && first_loss(lines).is_some_and(|(own_step, own)| own_step <= step && (own - loss).abs() > ROUNDING)
}

fn first_loss(lines: &Path) -> Option<Loss> {
    const HEAD_BYTES: u64 = 2048;
    let mut head = Vec::new();
    File::open(lines).ok()?.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
    head.split(|&byte| byte == b'\n').find_map(|line| loss_in(&json::parse(line).ok()?, "current_steps"))
}

/// Drops the table in which Ray Tune repeats the rows of `result.json`, with nested keys spelled differently.
pub fn drop_ray_table(folder: &dyn FolderView, logs: &mut LogFiles) {
    if logs.contains_key(Path::new("result.json")) && folder.entries().has_file("params.json") {
        logs.remove(Path::new("progress.csv"));
    }
}
