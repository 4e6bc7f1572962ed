//! Assigns checkpoints to runs.

use std::{collections::HashMap, path::Path};

use trainscape_base::text;

use super::{
    names::is_step_folder,
    timeline::{Entry, gather},
};
use crate::discovery::folder::Folder;

/// Returns for each folder the checkpoints of its run. The checkpoints of a folder without logs go to the nearest run
/// above it. If there is none, they make a run of their own folder, or of the folder above if theirs stands for one
/// step.
pub fn assign_to_runs(folders: &[&Folder]) -> Vec<Vec<Entry>> {
    let indices: HashMap<&Path, usize> = folders.iter().map(|it| it.path.as_path()).zip(0..).collect();
    let above = |&index: &usize| {
        let folder = folders[index];
        indices.get(folder.path.parent().filter(|_| !folder.name.is_source())?).copied()
    };
    let name = |index: usize| text::from_path(folders[index].path.file_name().unwrap_or_default());

    let mut assigned = vec![Vec::new(); folders.len()];
    for (index, folder) in
        folders.iter().enumerate().filter(|(_, it)| it.scanner.checkpoints.checkpoints().next().is_some())
    {
        let ancestors: Vec<usize> = std::iter::successors(Some(index), above).collect();
        let run = ancestors.iter().copied().find(|&index| folders[index].has_own_run());
        let step_folder = || ancestors.windows(2).find(|pair| is_step_folder(&name(pair[0]), &name(pair[1])));
        assigned[run.or_else(|| Some(step_folder()?[1])).unwrap_or(index)].push(&folder.scanner.checkpoints);
    }
    folders.iter().zip(assigned).map(|(owner, folders)| gather(&owner.path, folders)).collect()
}
