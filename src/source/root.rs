//! What the user named, checked and turned into folders to search.

use std::{
    collections::BTreeSet,
    ffi::OsString,
    io,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use super::{
    SourceError,
    disk::{self, Nature},
    remote::{self, Server, without_secrets},
};
use crate::{paths::folder_of, store::Snapshot, text};

#[derive(Clone, Debug)]
pub(super) struct Root {
    /// As the user spelled it.
    pub folder: PathBuf,
    /// The files that were named outright. `None` searches the whole folder, and those below it.
    pub only: Option<BTreeSet<OsString>>,
    /// What the names of its runs start with. Empty when it is the only root.
    pub prefix: String,
}

/// Paths that existed when they were resolved, and URLs that were well formed.
#[derive(Clone)]
pub struct Sources {
    pub(super) roots: Vec<Root>,
    pub(super) servers: Vec<Server>,
    /// As they were given. A URL may hold a password, so these are not for showing or saving.
    pub given: Vec<PathBuf>,
    description: String,
    /// The column or key that holds the step, ahead of the usual ones.
    pub(super) step_key: Option<Arc<str>>,
}

impl std::fmt::Debug for Sources {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.description.fmt(f)
    }
}

impl Sources {
    /// Opens no socket.
    pub fn resolve(paths: &[PathBuf]) -> Result<Self, SourceError> {
        Self::resolve_by(paths, |_| false)
    }

    /// Asks the object stores which of the URLs name one object, and not a folder.
    pub(super) fn with_objects_told_apart(self) -> Self {
        if !self.roots.iter().any(|root| disk::is_remote(&root.folder)) {
            return self;
        }
        remote::forget_listings();
        let told_apart = Self::resolve_by(&self.given, disk::is_file);
        told_apart.map(|it| Self { step_key: self.step_key.clone(), ..it }).unwrap_or(self)
    }

    fn resolve_by(paths: &[PathBuf], is_object: impl Fn(&Path) -> bool) -> Result<Self, SourceError> {
        let (mut roots, mut servers) = (Vec::<Root>::new(), Vec::new());
        let mut places: Vec<PathBuf> = Vec::new();
        for path in paths {
            let refuse = |cause| SourceError::Remote { url: text::from_path(without_secrets(path)), cause };
            let is_file = match remote::classify(path).map_err(refuse)? {
                remote::Source::Server(server) => {
                    server.join(&mut servers);
                    continue;
                }
                remote::Source::Objects => is_object(path),
                remote::Source::Local => is_file(path).map_err(|error| explain(path, &error))?,
            };
            let file = path.file_name().filter(|_| is_file).map(ToOwned::to_owned);
            let folder = if is_file { folder_of(path) } else { path }.to_owned();
            let place = disk::canonical(&folder).map_err(|error| explain(path, &error))?;
            match (places.iter().position(|known| *known == place), file) {
                (Some(index), Some(file)) => {
                    roots[index].only.iter_mut().for_each(|only| _ = only.insert(file.clone()));
                }
                (Some(index), None) => roots[index].only = None,
                (None, file) => {
                    roots.push(Root { folder, only: file.map(|file| [file].into()), prefix: String::new() });
                    places.push(place);
                }
            }
        }
        if roots.len() + servers.len() > 1 {
            // A link goes by its own name, which is the one that the user knows.
            let spelled = roots.iter().zip(places).map(|(root, place)| match root.folder.file_name() {
                Some(_) if !disk::is_remote(&place) => std::path::absolute(&root.folder).unwrap_or(place),
                _ => place,
            });
            let spelled: Vec<PathBuf> = spelled.chain(servers.iter().map(|it| it.name().into())).collect();
            let owners = roots.iter_mut().map(|it| &mut it.prefix).chain(servers.iter_mut().map(|it| &mut it.prefix));
            owners.zip(distinct_endings(&spelled)).for_each(|(prefix, ending)| *prefix = ending);
        }
        let shown = paths.iter().take(3).map(|path| text::from_path(without_secrets(path)));
        let mut description = shown.collect::<Vec<_>>().join(", ");
        if paths.len() > 3 {
            description = format!("{description} and {} more", paths.len() - 3);
        }
        Ok(Self { roots, servers, given: paths.to_vec(), description, step_key: None })
    }

    /// Whether logs in a folder on this machine are among them.
    pub fn cover(&self, folder: &Path) -> bool {
        let places = self.roots.iter().filter(|it| it.only.is_none()).filter_map(|it| it.folder.canonicalize().ok());
        folder.canonicalize().is_ok_and(|folder| places.into_iter().any(|place| folder.starts_with(place)))
    }

    pub fn with_step_key(self, key: Option<&str>) -> Self {
        Self { step_key: key.map(Arc::from), ..self }
    }

    /// The paths, for a title or a message.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Whether a full load of these sources counts as having read data.
    pub fn verdict(&self, loaded: &Snapshot) -> Result<(), SourceError> {
        let is_empty = loaded.runs.iter().all(|run| run.is_empty());
        match loaded.problems.first() {
            Some(problem) if is_empty => Err(SourceError::NothingReadable(problem.clone())),
            _ if loaded.runs.is_empty() => Err(SourceError::NoLogs(self.description.clone())),
            _ => Ok(()),
        }
    }
}

/// Or else it is a folder.
fn is_file(path: &Path) -> io::Result<bool> {
    match Nature::of(path)? {
        Nature::Other => Err(io::Error::other("a pipe or a device cannot be followed, only a file or a folder")),
        nature => Ok(nature == Nature::File),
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

/// The last components of each path: as few as tell all of them apart.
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
