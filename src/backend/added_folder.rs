//! A folder that joins logs that are open already, without renaming their runs.
//!
//! The folder is loaded into a store of its own, and each change is copied to the source's store. There, the run `a` of
//! the folder `received` is named `received/a`. If the source has a folder of that name itself, the run is named
//! `/received/a`, since no name that comes from a path starts with a slash.

use std::{
    collections::BTreeMap,
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use trainscape_base::{tasks::Waker, text};
use trainscape_logs::{Loader, Sources};
use trainscape_store::{Run, RunId, RunInfo, Snapshot, Store};

/// Each loader of a store numbers its runs in a range of this size.
const IDS_PER_LOADER: usize = 1 << 24;

/// The folder is followed until this value is dropped.
pub struct AddedFolder {
    _loader: Loader,
    /// The listener that copies the changes. The folder's store holds it only weakly.
    _on_change: Waker,
    path: PathBuf,
    sources: Sources,
    prefix: String,
}

impl AddedFolder {
    /// `target` is the store of the logs `open`, and `earlier` are the folders that were added to those before.
    pub fn follow(path: &Path, sources: Sources, target: &Store, open: &Sources, earlier: &[Self]) -> io::Result<Self> {
        let name = path.file_name().map_or_else(|| "added".to_owned(), text::from_path);
        let mut prefix = name.clone();
        let mut number = 1;
        while earlier.iter().any(|folder| folder.prefix == prefix) {
            number += 1;
            prefix = format!("{name} ({number})");
        }

        let is_taken = open.given.iter().any(|source| source.ends_with(&prefix) || source.join(&prefix).exists());
        let loader_index = open.loader_count() + earlier.len();
        let store = Arc::<Store>::default();
        let loader = Loader::follow(&sources, &store)?;
        let copier = Mutex::new(StoreCopier {
            target: target.for_loaders(loader_index + 1).last().unwrap_or_default(),
            name_prefix: if is_taken { format!("/{prefix}") } else { prefix.clone() },
            label_prefix: prefix.clone(),
            // The trackers of a source count their ranges from 1.
            first_id: (loader_index + 1) * IDS_PER_LOADER,
            copied: BTreeMap::new(),
        });
        let watched = store.clone();
        let on_change: Waker = Arc::new(move || {
            // The snapshot is taken under the lock, so that an older one is never copied after a newer one.
            let mut copier = copier.lock();
            copier.copy(&watched.snapshot());
        });
        store.watch(&on_change);
        on_change();
        Ok(Self { _loader: loader, _on_change: on_change, path: path.to_owned(), sources, prefix })
    }

    pub fn covers(&self, folder: &Path) -> bool {
        self.path == folder || self.sources.cover(folder)
    }
}

struct StoreCopier {
    target: Store,
    name_prefix: String,
    label_prefix: String,
    first_id: usize,
    /// The folder's runs as they were last copied, by their names in the folder.
    copied: BTreeMap<String, Arc<Run>>,
}

impl StoreCopier {
    fn copy(&mut self, snapshot: &Snapshot) {
        let removed = Vec::from_iter(self.copied.extract_if(.., |name, _| snapshot.run(name).is_none()));
        for (_, run) in removed {
            self.target.remove(&self.info_in_target(&run.info).name);
        }
        for run in &snapshot.runs {
            if !self.copied.get(&run.info.name).is_some_and(|copied| Arc::ptr_eq(copied, run)) {
                self.target.put(&Arc::new(Run { info: self.info_in_target(&run.info), ..Run::clone(run) }));
                self.copied.insert(run.info.name.clone(), run.clone());
            }
        }
        self.target.set_problems(snapshot.problems.to_vec());
        self.target.set_skipped(snapshot.skipped.to_vec());
        self.target.set_progress(snapshot.progress);
    }

    fn info_in_target(&self, info: &RunInfo) -> RunInfo {
        let id = RunId(self.first_id + info.id.0);
        let Self { name_prefix, label_prefix, .. } = self;
        if info.name == "." {
            RunInfo { id, name: name_prefix.clone(), label: label_prefix.clone() }
        } else {
            RunInfo {
                id,
                name: format!("{name_prefix}/{}", info.name),
                label: format!("{label_prefix}/{}", info.label),
            }
        }
    }
}
