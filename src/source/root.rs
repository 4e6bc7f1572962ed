//! What the user named, checked and turned into folders to search.

use std::{
    collections::BTreeSet,
    ffi::OsString,
    io,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use super::SourceError;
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

/// Paths that existed when they were resolved.
#[derive(Clone, Debug)]
pub struct Sources {
    pub(super) roots: Vec<Root>,
    /// As they were given.
    pub paths: Vec<PathBuf>,
    description: String,
    /// The column or key that holds the step, ahead of the usual ones.
    pub(super) step_key: Option<Arc<str>>,
}

impl Sources {
    pub fn resolve(paths: &[PathBuf]) -> Result<Self, SourceError> {
        let mut roots: Vec<Root> = Vec::new();
        let mut places: Vec<PathBuf> = Vec::new();
        for path in paths {
            let (folder, file) = split(path).map_err(|error| explain(path, &error))?;
            let place = folder.canonicalize().map_err(|error| explain(path, &error))?;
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
        if roots.len() > 1 {
            // A link goes by its own name, which is the one that the user knows.
            let spelled = roots.iter().zip(places).map(|(root, place)| match root.folder.file_name() {
                Some(_) => std::path::absolute(&root.folder).unwrap_or(place),
                None => place,
            });
            let prefixes = distinct_endings(&spelled.collect::<Vec<_>>());
            roots.iter_mut().zip(prefixes).for_each(|(root, prefix)| root.prefix = prefix);
        }

        let mut description = paths.iter().take(3).map(text::from_path).collect::<Vec<_>>().join(", ");
        if paths.len() > 3 {
            description = format!("{description} and {} more", paths.len() - 3);
        }
        Ok(Self { roots, paths: paths.to_vec(), description, step_key: None })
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

/// The folder to look in and, if `path` is a file, its name.
fn split(path: &Path) -> io::Result<(PathBuf, Option<OsString>)> {
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        return Ok((path.to_owned(), None));
    }
    if !metadata.is_file() {
        return Err(io::Error::other("a pipe or a device cannot be followed, only a file or a folder"));
    }
    Ok((folder_of(path).to_owned(), path.file_name().map(ToOwned::to_owned)))
}

fn explain(path: &Path, error: &io::Error) -> SourceError {
    let spelled = text::from_path(path);
    if spelled.contains("://") {
        return SourceError::Remote(spelled);
    }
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
