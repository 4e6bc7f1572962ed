//! Gives runs the settings that lie in a folder above them, as Hydra's do.

use std::{collections::HashMap, path::Path, sync::Arc};

use trainscape_store::Log;

use super::experiments::{experiment_in_name, experiment_of};
use crate::discovery::folder::Folder;

/// Settings further above a run than this are of something else.
const MOST_LEVELS: usize = 4;

/// Gives each folder that has a run the settings of the nearest folder above it that has any.
pub fn hand_down(folders: &mut [&mut Folder]) {
    let indices: HashMap<&Path, usize> = folders.iter().map(|folder| folder.path.as_path()).zip(0..).collect();
    let above = |&index: &usize| {
        let folder = &folders[index];
        indices.get(folder.path.parent().filter(|_| !folder.name.is_source())?).copied()
    };
    let inherited = |index: usize| {
        let ancestors = std::iter::successors(Some(index), above).skip(1).take(MOST_LEVELS);
        // The settings beside a project's code are those of its next run, and say nothing of the earlier ones.
        let mut ancestors = ancestors.take_while(|&index| !folders[index].scanner.is_project());
        let is_for_run = |log: &&Arc<Log>| {
            let experiment = experiment_of(log);
            experiment.is_empty() || folders[index].name.path.split('/').any(|it| experiment_in_name(it) == experiment)
        };
        ancestors.find_map(|giver| {
            let settings = Vec::from_iter(folders[giver].settings().iter().filter(is_for_run).cloned());
            (!settings.is_empty()).then_some((giver, settings))
        })
    };
    let found: Vec<_> =
        (0..folders.len()).map(|it| folders[it].has_own_run().then(|| inherited(it)).flatten()).collect();

    for folder in folders.iter_mut() {
        folder.has_heirs = false;
    }
    for (index, found) in found.into_iter().enumerate() {
        let (giver, settings) = found.unzip();
        folders[index].inherit(settings.unwrap_or_default());
        if let Some(giver) = giver {
            folders[giver].has_heirs = true;
        }
    }
}
