//! Assigns checkpoints to runs.

use std::{
    collections::{BTreeMap, HashMap},
    path::Path,
};

use trainscape_base::text;

use super::{
    index::CheckpointIndex,
    names::is_step_folder,
    timeline::{Entry, gather},
};
use crate::discovery::folder::Folder;

/// The run that some checkpoints belong to.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Owner<'a> {
    /// The index of the run's folder.
    folder: usize,
    run_key: &'a str,
    /// The folder from which the checkpoints' tags start.
    top: &'a Path,
}

/// Returns for each folder the checkpoints of its runs.
pub fn assign_to_runs(folders: &[&Folder]) -> Vec<Vec<Entry>> {
    let owners = Owners::new(folders);
    let mut by_owner = BTreeMap::<Owner<'_>, Vec<&CheckpointIndex>>::new();
    for (index, folder) in folders.iter().enumerate() {
        if folder.scanner.checkpoints.checkpoints().next().is_some() {
            by_owner.entry(owners.of(index)).or_default().push(&folder.scanner.checkpoints);
        }
    }
    let mut assigned = vec![Vec::new(); folders.len()];
    for (owner, indices) in by_owner {
        let mut entries = gather(owner.top, indices);
        for entry in &mut entries {
            owner.run_key.clone_into(&mut entry.run_key);
        }
        assigned[owner.folder].extend(entries);
    }
    assigned
}

struct Owners<'a> {
    folders: &'a [&'a Folder],
    indices: HashMap<&'a Path, usize>,
    /// The folder and the key of each run to which a tracker has given an id.
    runs_by_id: HashMap<&'a str, (usize, &'a str)>,
}

impl<'a> Owners<'a> {
    fn new(folders: &'a [&'a Folder]) -> Self {
        let mut runs_by_id = HashMap::new();
        for (index, folder) in folders.iter().enumerate() {
            for (key, log) in folder.files().flat_map(|file| file.logs()) {
                if let Some(id) = log.identity.id.as_deref() {
                    runs_by_id.entry(id).or_insert((index, key));
                }
            }
        }
        Self { folders, indices: folders.iter().map(|it| it.path.as_path()).zip(0..).collect(), runs_by_id }
    }

    /// The checkpoints of a folder go to the nearest run at or above it, or to the run whose artifacts they are. If
    /// there is none, their folder is a run of its own, or the one above is if theirs stands for a step or a rank.
    fn of(&self, index: usize) -> Owner<'a> {
        let ancestors: Vec<usize> = std::iter::successors(Some(index), |&index| self.above(index)).collect();
        let run = ancestors.iter().find_map(|&index| {
            if self.folders[index].has_own_run() { Some(self.own_run(index)) } else { self.run_of_artifacts(index) }
        });
        run.unwrap_or_else(|| {
            let name = |index: usize| text::from_path(self.folders[index].path.file_name().unwrap_or_default());
            let step_folder = ancestors.windows(2).find(|pair| is_step_folder(&name(pair[0]), &name(pair[1])));
            let above_ranks = self.above(index).filter(|_| self.folders[index].scanner.checkpoints.is_rank_folder());
            self.own_run(step_folder.map(|pair| pair[1]).or(above_ranks).unwrap_or(index))
        })
    }

    fn above(&self, index: usize) -> Option<usize> {
        let folder = self.folders[index];
        self.indices.get(folder.path.parent().filter(|_| !folder.name.is_source())?).copied()
    }

    fn own_run(&self, index: usize) -> Owner<'a> {
        Owner { folder: index, run_key: "", top: &self.folders[index].path }
    }

    fn run_of_artifacts(&self, index: usize) -> Option<Owner<'a>> {
        let Folder { path, scanner, .. } = self.folders[index];
        let id = scanner.options.formats.all().find_map(|format| format.run_of_artifacts(path))?;
        let &(folder, run_key) = self.runs_by_id.get(id.as_str())?;
        // A run can have many logged models, and only the names of their folders tell them apart.
        let top = if path.ends_with(&id) { path } else { path.parent()? };
        Some(Owner { folder, run_key, top })
    }
}
