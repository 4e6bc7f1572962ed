//! What the user named, checked and turned into folders to search.

use std::{
    collections::BTreeSet,
    ffi::OsString,
    io,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use trainscape_base::{paths::folder_of, text};
use trainscape_store::Snapshot;

use super::url::{self, SourceKind, without_secrets};
use crate::{
    error::SourceError,
    format::{ReadOptions, Registry, tracker::Tracker},
    formats::REGISTRY,
    remote,
    vfs::{self, FileType},
};

#[derive(Clone, Debug)]
pub(crate) struct Root {
    /// The folder as the user spelled it.
    pub folder: PathBuf,
    /// The files that were named outright. `None` searches the whole folder, and those below it.
    pub only: Option<BTreeSet<OsString>>,
    /// The start of the names of the root's runs. It is empty when the root is the only source.
    pub prefix: String,
}

#[derive(Clone)]
pub(crate) struct TrackerSource {
    pub tracker: Arc<dyn Tracker>,
    /// The start of the names of the server's runs. It is empty when the server is the only source.
    pub prefix: String,
}

impl TrackerSource {
    /// Adds a tracker to a list, or merges it with the tracker of the same server there.
    fn add(sources: &mut Vec<Self>, tracker: Arc<dyn Tracker>) {
        match sources.iter_mut().find_map(|known| Some((known.tracker.merge(&*tracker)?, known))) {
            Some((merged, known)) => known.tracker = merged,
            None => sources.push(Self { tracker, prefix: String::new() }),
        }
    }
}

/// Paths that existed when they were resolved, and URLs that were well formed.
#[derive(Clone)]
pub struct Sources {
    pub(crate) roots: Vec<Root>,
    pub(crate) trackers: Vec<TrackerSource>,
    /// The sources as they were given. A URL may hold a password, so these must not be shown or saved.
    pub given: Vec<PathBuf>,
    description: String,
    pub(crate) options: ReadOptions,
}

impl std::fmt::Debug for Sources {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.description.fmt(f)
    }
}

impl Sources {
    /// Checks the paths and URLs. It opens no socket.
    pub fn resolve(paths: &[PathBuf]) -> Result<Self, SourceError> {
        Self::resolve_with(paths, REGISTRY)
    }

    pub(crate) fn resolve_with(paths: &[PathBuf], formats: Registry) -> Result<Self, SourceError> {
        Self::resolve_by(paths, ReadOptions::new(formats), |_| false)
    }

    pub(crate) fn has_remote_root(&self) -> bool {
        self.roots.iter().any(|root| vfs::is_remote(&root.folder))
    }

    /// Asks the object stores which of the URLs name one object, and not a folder.
    pub(crate) fn with_objects_resolved(self) -> Self {
        if !self.has_remote_root() {
            return self;
        }
        remote::forget_listings();
        Self::resolve_by(&self.given, self.options.clone(), vfs::is_file).unwrap_or(self)
    }

    fn resolve_by(
        paths: &[PathBuf],
        options: ReadOptions,
        is_object: impl Fn(&Path) -> bool,
    ) -> Result<Self, SourceError> {
        let mut roots = Vec::<Root>::new();
        let mut trackers = Vec::new();
        let mut real_paths: Vec<PathBuf> = Vec::new();
        for path in paths {
            let refuse = |cause| SourceError::Remote { url: text::from_path(without_secrets(path)), cause };
            let is_file = match url::classify(path, options.formats).map_err(refuse)? {
                SourceKind::Tracker(tracker) => {
                    TrackerSource::add(&mut trackers, tracker);
                    continue;
                }
                SourceKind::Objects => is_object(path),
                SourceKind::Local => is_file(path).map_err(|error| explain(path, &error))?,
            };
            let file = path.file_name().filter(|_| is_file).map(ToOwned::to_owned);
            let folder = if is_file { folder_of(path) } else { path }.to_owned();
            let real_path = vfs::canonical(&folder).map_err(|error| explain(path, &error))?;
            match (real_paths.iter().position(|known| *known == real_path), file) {
                (Some(index), Some(file)) => {
                    roots[index].only.iter_mut().for_each(|only| _ = only.insert(file.clone()));
                }
                (Some(index), None) => roots[index].only = None,
                (None, file) => {
                    roots.push(Root { folder, only: file.map(|file| [file].into()), prefix: String::new() });
                    real_paths.push(real_path);
                }
            }
        }
        if roots.len() + trackers.len() > 1 {
            // A link goes by its own name, which is the one that the user knows.
            let spelled = roots.iter().zip(real_paths).map(|(root, real_path)| match root.folder.file_name() {
                Some(_) if !vfs::is_remote(&real_path) => std::path::absolute(&root.folder).unwrap_or(real_path),
                _ => real_path,
            });
            let spelled: Vec<PathBuf> = spelled.chain(trackers.iter().map(|it| it.tracker.name().into())).collect();
            let owners = roots.iter_mut().map(|it| &mut it.prefix).chain(trackers.iter_mut().map(|it| &mut it.prefix));
            owners.zip(distinct_endings(&spelled)).for_each(|(prefix, ending)| *prefix = ending);
        }
        let shown = paths.iter().take(3).map(|path| text::from_path(without_secrets(path)));
        let mut description = shown.collect::<Vec<_>>().join(", ");
        if paths.len() > 3 {
            description = format!("{description} and {} more", paths.len() - 3);
        }
        Ok(Self { roots, trackers, given: paths.to_vec(), description, options })
    }

    /// Returns how many of a store's loaders read these sources: one for all the folders, and one for each tracker.
    pub fn loader_count(&self) -> usize {
        usize::from(!self.roots.is_empty()) + self.trackers.len()
    }

    /// Says whether the logs in a folder on this machine are among the sources.
    pub fn cover(&self, folder: &Path) -> bool {
        let real_paths =
            self.roots.iter().filter(|it| it.only.is_none()).filter_map(|it| it.folder.canonicalize().ok());
        folder.canonicalize().is_ok_and(|folder| real_paths.into_iter().any(|real_path| folder.starts_with(real_path)))
    }

    #[must_use]
    pub fn with_step_key(mut self, key: Option<&str>) -> Self {
        self.options.step_key = key.map(Arc::from);
        self
    }

    /// Sets the regular expressions for lines of plain text.
    #[must_use]
    pub fn with_patterns(mut self, patterns: &[String]) -> Self {
        self.options.patterns = patterns.into();
        self
    }

    /// Returns the paths, for a title or a message.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Fails unless a full load of these sources found data.
    pub fn verdict(&self, loaded: &Snapshot) -> Result<(), SourceError> {
        let is_empty = loaded.runs.iter().all(|run| run.is_empty());
        match loaded.problems.first() {
            Some(problem) if is_empty => Err(SourceError::NothingReadable(problem.clone())),
            _ if loaded.runs.is_empty() => Err(SourceError::NoLogs(self.description.clone())),
            _ => Ok(()),
        }
    }
}

/// Says whether a path is a file and not a folder. A pipe or a device is an error.
fn is_file(path: &Path) -> io::Result<bool> {
    match FileType::of(path)? {
        FileType::Other => Err(io::Error::other("a pipe or a device cannot be followed, only a file or a folder")),
        file_type => Ok(file_type == FileType::File),
    }
}

fn explain(path: &Path, error: &io::Error) -> SourceError {
    let spelled = text::from_path(path);

    if error.kind() != io::ErrorKind::NotFound {
        return SourceError::Unreadable { path: spelled, cause: text::cause(error) };
    }
    let name = path.file_name().map(text::from_path).unwrap_or_default();
    let entries = folder_of(path).read_dir().into_iter().flatten().flatten().take(10_000);
    let neighbours: Vec<String> = entries.map(|entry| text::from_path(entry.file_name())).collect();
    let remedy = match text::nearest(&name, neighbours.iter().map(String::as_str)) {
        Some(near) if (1..=2).contains(&strsim::damerau_levenshtein(near, &name)) => {
            format!("Did you mean {}?", text::from_path(path.with_file_name(near)))
        }
        _ => "Name the folder that your training writes its logs to.".to_owned(),
    };
    SourceError::Missing { path: spelled, remedy }
}

/// Returns the last components of each path: as few as tell all of them apart.
fn distinct_endings(paths: &[PathBuf]) -> Vec<String> {
    let names = |path: &PathBuf| {
        let named = path.components().filter(|component| *component != Component::RootDir);
        named.map(text::from_path).collect::<Vec<_>>()
    };
    let paths: Vec<Vec<String>> = paths.iter().map(names).collect();
    let endings = |count: usize| -> Vec<String> {
        paths.iter().map(|names| names[names.len().saturating_sub(count)..].join("/")).collect()
    };
    let longest = paths.iter().map(Vec::len).max().unwrap_or(0);
    let are_distinct = |endings: &Vec<String>| endings.iter().collect::<BTreeSet<_>>().len() == paths.len();
    (1..longest).map(endings).find(are_distinct).unwrap_or_else(|| endings(longest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sources_are_told_apart_by_as_little_as_will_do() {
        let endings = |paths: &[&str]| distinct_endings(&paths.iter().map(PathBuf::from).collect::<Vec<_>>());
        assert_eq!(endings(&["/data/a", "/data/b"]), ["a", "b"]);
        assert_eq!(endings(&["/data/bert/runs", "/data/vit/runs"]), ["bert/runs", "vit/runs"]);
    }
}
