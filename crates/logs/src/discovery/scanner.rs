//! Decides which files are a folder's logs, and which of its subfolders are searched.

use std::{
    collections::{BTreeMap, BTreeSet},
    ffi::{OsStr, OsString},
    io,
    path::{Path, PathBuf},
};

use trainscape_base::{tasks::catch_panic, text};
use trainscape_store::Problem;

use super::{
    checkpoints::index::{self, CheckpointIndex},
    file_names::{has_log_name, may_be_log},
    listing::Listing,
    sampling::{MANY_FILES, MANY_SUBFOLDERS, SAMPLE_SIZE, by_pattern, sample, unusual},
    skipped::SkippedNames,
    sniff,
};
use crate::{
    decode::words::has_extension,
    error::describe_panic,
    format::{FolderView, Format, Layout, LogFiles, ReadOptions, Registry},
    vfs::{DirEntries, FileStat, Subfolder},
};

enum FileClass {
    /// The state is that of a short text whose name allows several formats. Its next lines may show it to be another.
    Log(&'static dyn Format, Option<FileStat>),
    /// The file was no log in this state, for this reason.
    NoLog(FileStat, &'static str),
    /// Sniffing the file in this state panicked with this message.
    Panicked(FileStat, String),
    Unreadable(io::Error),
}

/// A folder below the scanned one that a format has asked to list.
#[derive(Default)]
struct InnerFolder {
    listing: Listing,
    is_watched: bool,
}

/// The scanned folder as the formats see it during one refresh.
struct View<'a> {
    path: &'a Path,
    name: Option<&'a OsStr>,
    entries: &'a DirEntries,
    /// The inner folders of the last refresh that this one has not asked for yet.
    cached: BTreeMap<PathBuf, InnerFolder>,
    inner: &'a mut BTreeMap<PathBuf, InnerFolder>,
}

impl FolderView for View<'_> {
    fn path(&self) -> &Path {
        self.path
    }

    fn name(&self) -> Option<&OsStr> {
        self.name
    }

    fn entries(&self) -> &DirEntries {
        self.entries
    }

    fn list_below(&mut self, relative: &Path, is_watched: bool) -> Option<&DirEntries> {
        let mut listing = self.cached.remove(relative).unwrap_or_default().listing;
        let is_visible = |name: &OsStr| !name.as_encoded_bytes().starts_with(b".");
        let listed = listing.refresh(&self.path.join(relative), Registry(&[]), &is_visible);
        if listed.is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
            return None;
        }
        Some(&self.inner.entry(relative.to_owned()).or_insert(InnerFolder { listing, is_watched }).listing.entries)
    }
}

pub struct DirScanner {
    /// The files that the user named, which are then the only ones.
    only: Option<BTreeSet<OsString>>,
    /// The folder's name, unless the folder is a source.
    name: Option<OsString>,
    pub options: ReadOptions,
    listing: Listing,
    /// The files that have been sniffed.
    classes: BTreeMap<OsString, FileClass>,
    inner: BTreeMap<PathBuf, InnerFolder>,
    /// The subfolders that are searched for runs.
    pub subfolders: Vec<Subfolder>,
    /// The subfolders that a format keeps from being searched.
    skipped_subfolders: Vec<&'static str>,
    /// The subfolders that hold a tracker's artifacts.
    pub artifact_subfolders: Vec<&'static str>,
    /// Whether the folder is among a tracker's artifacts, where only checkpoints are looked for.
    pub is_in_artifacts: bool,
    pub checkpoints: CheckpointIndex,
}

impl DirScanner {
    pub fn new(only: Option<BTreeSet<OsString>>, name: Option<OsString>, options: ReadOptions) -> Self {
        Self {
            only,
            name,
            checkpoints: CheckpointIndex::new(options.formats),
            options,
            listing: Listing::default(),
            classes: BTreeMap::new(),
            inner: BTreeMap::new(),
            subfolders: Vec::new(),
            skipped_subfolders: Vec::new(),
            artifact_subfolders: Vec::new(),
            is_in_artifacts: false,
        }
    }

    /// Returns the folder's logs. A panic in a format's hooks becomes the error.
    pub fn refresh(&mut self, folder: &Path) -> io::Result<LogFiles> {
        catch_panic(|| self.scan(folder)).unwrap_or_else(|message| {
            self.listing = Listing::default();
            Err(io::Error::other(describe_panic(&message)))
        })
    }

    fn scan(&mut self, folder: &Path) -> io::Result<LogFiles> {
        if let Some(only) = self.only.clone() {
            return Ok(self.named_logs(folder, only));
        }
        let formats = self.options.formats;
        let has_changed = self.list(folder)?;
        self.checkpoints.set_candidates(&self.listing.checkpoints, false);
        if self.is_in_artifacts {
            if has_changed {
                self.subfolders = self.subfolders_to_search(folder, &[]);
            }
            return Ok(LogFiles::new());
        }

        let cached = std::mem::take(&mut self.inner);
        let claimed = {
            let mut view = self.view(folder, cached);
            formats.all().find_map(|format| format.claim_folder(&mut view))
        };
        let logs = claimed.unwrap_or_else(|| self.sniffed_logs(folder, has_changed));
        let mut layout = Layout { logs, skipped_subfolders: Vec::new(), artifact_subfolders: Vec::new() };
        let view = self.view(folder, BTreeMap::new());
        formats.all().for_each(|format| format.adjust_layout(&view, &mut layout));

        if has_changed || self.skipped_subfolders != layout.skipped_subfolders {
            self.subfolders = self.subfolders_to_search(folder, &layout.skipped_subfolders);
        }
        self.skipped_subfolders = layout.skipped_subfolders;
        self.artifact_subfolders = layout.artifact_subfolders;
        Ok(layout.logs)
    }

    /// Says whether the listing changed.
    fn list(&mut self, folder: &Path) -> io::Result<bool> {
        let formats = self.options.formats;
        self.listing.refresh(folder, formats, &|name| may_be_log(formats, name))
    }

    fn view<'a>(&'a mut self, path: &'a Path, cached: BTreeMap<PathBuf, InnerFolder>) -> View<'a> {
        View { path, name: self.name.as_deref(), entries: &self.listing.entries, cached, inner: &mut self.inner }
    }

    /// Forgets a folder that is gone.
    pub fn clear(&mut self) {
        self.listing = Listing::default();
        self.classes.clear();
        self.inner.clear();
        self.subfolders.clear();
        self.checkpoints.set_candidates(&[], false);
    }

    /// Returns the folders below this one in which its logs grow.
    pub fn watched_folders(&self) -> impl Iterator<Item = &PathBuf> {
        self.inner.iter().filter(|(_, inner)| inner.is_watched).map(|(path, _)| path)
    }

    /// Returns how many files a refresh asks the file system about, beside the logs.
    pub fn cost(&self) -> usize {
        let others = self.classes.values().filter(|class| !matches!(class, FileClass::Log(_, None))).count();
        1 + self.inner.len() + others + self.checkpoints.cost()
    }

    pub fn problems(&self, folder: &Path) -> impl Iterator<Item = Problem> {
        let problem = |name: &OsStr, message| Problem { file: text::from_path(folder.join(name)), message };
        let unreadable = self.listing.unreadable_log.iter().map(move |(name, it)| problem(name, (*it).to_owned()));
        unreadable.chain(self.classes.iter().filter_map(move |(name, class)| {
            let message = match class {
                FileClass::Panicked(_, message) => describe_panic(message),
                // A file that is gone will be missing from the next listing.
                FileClass::Unreadable(error) if error.kind() == io::ErrorKind::NotFound => return None,
                FileClass::Unreadable(error) if self.only.is_some() || has_log_name(self.options.formats, name) => {
                    format!("cannot be read: {}", text::cause(error))
                }
                _ => return None,
            };
            Some(problem(name, message))
        }))
    }

    pub fn has_named_files(&self) -> bool {
        self.only.is_some()
    }

    pub fn is_project(&self) -> bool {
        self.listing.is_project
    }

    /// Returns the files and subfolders that are passed over. `is_log` says which of them the folder reads from.
    pub fn skipped(&self, is_log: impl Fn(&OsStr) -> bool) -> SkippedNames {
        let mut skipped = self.listing.skipped.clone();
        let is_checkpoint = |name: &OsString| self.listing.checkpoints.binary_search(name).is_ok();
        let refused =
            self.only.iter().flatten().filter(|it| matches!(self.classes.get(*it), Some(FileClass::NoLog(..))));
        let others = self.listing.entries.files.iter().filter(|name| !is_log(name) && !is_checkpoint(name));
        for name in refused.chain(others) {
            match self.classes.get(name) {
                Some(FileClass::NoLog(_, reason)) => skipped.add(name, reason),
                Some(FileClass::Log(..)) => skipped.add(name, "another file has the same log, or a newer one"),
                Some(FileClass::Panicked(_, message)) => skipped.add(name, &describe_panic(message)),
                Some(FileClass::Unreadable(error)) => {
                    skipped.add(name, &format!("cannot be read: {}", text::cause(error)));
                }
                None if self.is_in_artifacts => skipped.add(name, "it is a tracker's artifact, and no checkpoint"),
                None if self.classes.is_empty() => skipped.add(name, "it is a tracker's own file, and adds no metrics"),
                None => skipped.add(name, "it is one of many alike, of which a sample held no log"),
            }
        }
        for (name, reason) in self.checkpoints.unread().filter(|(name, _)| !is_log(name)) {
            skipped.add(name, &reason);
        }
        let is_read = |name: &OsStr| is_log(name) || self.inner.keys().any(|inner| inner.starts_with(name));
        let others = self.listing.entries.subfolders.iter().filter(|it| self.subfolders.binary_search(it).is_err());
        for subfolder in others.filter(|subfolder| !is_read(&subfolder.name)) {
            skipped.add(&subfolder.name, "the folder holds a data set or a tracker's own files, and is not searched");
        }
        skipped
    }

    fn is_log(&self, name: &OsStr) -> bool {
        matches!(self.classes.get(name), Some(FileClass::Log(..)))
    }

    fn named_logs(&mut self, folder: &Path, names: BTreeSet<OsString>) -> LogFiles {
        let is_checkpoint =
            |name: &OsString| !self.is_log(name) && index::claims(self.options.formats, &folder.join(name));
        let (checkpoints, others): (Vec<_>, Vec<_>) = names.into_iter().partition(is_checkpoint);
        self.checkpoints.set_candidates(&checkpoints, true);
        others.into_iter().filter_map(|name| Some((name.clone().into(), self.classify_named(folder, name)?))).collect()
    }

    fn classify_named(&mut self, folder: &Path, name: OsString) -> Option<&'static dyn Format> {
        let exists = !FileStat::of(&folder.join(&name)).is_err_and(|error| error.kind() == io::ErrorKind::NotFound);
        let known = self.classes.remove(&name);
        let class = exists.then(|| self.classify(folder, &name, known))?;
        match self.classes.entry(name).or_insert(class) {
            FileClass::Log(format, _) => Some(*format),
            FileClass::NoLog(..) => Some(&sniff::Unknown),
            FileClass::Panicked(..) | FileClass::Unreadable(_) => None,
        }
    }

    /// A file stays a log for as long as it exists, though a short text may change its format. Any other file is sniffed
    /// again when it changes.
    fn classify(&self, folder: &Path, name: &OsStr, known: Option<FileClass>) -> FileClass {
        if let Some(class @ FileClass::Log(_, None)) = known {
            return class;
        }
        if let Some(format) = self.options.formats.by_name(name) {
            return FileClass::Log(format, None);
        }
        let path = folder.join(name);
        let stat = match FileStat::of(&path) {
            Ok(stat) => stat,
            Err(error) => {
                return known.filter(|it| matches!(it, FileClass::Log(..))).unwrap_or(FileClass::Unreadable(error));
            }
        };
        let may_change_format =
            stat.len < sniff::SAMPLE_BYTES as u64 && has_extension(name, &["err", "log", "out", "txt"]);
        let log = |format| FileClass::Log(format, may_change_format.then_some(stat));
        let by_content = || catch_panic(|| sniff::by_content(&path, self.only.is_some(), &self.options));
        let has_only_grown = |old: FileStat| {
            let may_become_log = has_log_name(self.options.formats, name) || has_extension(name, &["txt"]);
            old.len >= sniff::SAMPLE_BYTES as u64 && stat.len > old.len && !may_become_log
        };
        match known {
            Some(FileClass::NoLog(old, reason))
                if (old == stat && !stat.is_fresh()) || (has_only_grown(old) && reason != sniff::TOO_FEW_LINES) =>
            {
                FileClass::NoLog(stat, reason)
            }
            Some(class @ FileClass::Panicked(old, _)) if old == stat => class,
            Some(class @ FileClass::Log(_, Some(old))) if old == stat => class,
            Some(FileClass::Log(format, _)) => match by_content() {
                Ok(Ok(Ok(other))) => log(other),
                _ => log(format),
            },
            _ => match by_content() {
                Ok(Ok(Ok(format))) => log(format),
                Ok(Ok(Err(reason))) => FileClass::NoLog(stat, reason),
                Ok(Err(error)) => FileClass::Unreadable(error),
                Err(message) => FileClass::Panicked(stat, message),
            },
        }
    }

    fn sniffed_logs(&mut self, folder: &Path, has_changed: bool) -> LogFiles {
        let has_many_files = self.listing.entries.files.len() > MANY_FILES;
        let mut names = if has_changed { self.files_to_sniff() } else { self.classes.keys().cloned().collect() };
        loop {
            let mut known = std::mem::take(&mut self.classes);
            let mut has_new_log = false;
            for name in names {
                let before = known.remove(&name);
                let was_log = matches!(before, Some(FileClass::Log(..)));
                let class = self.classify(folder, &name, before);
                has_new_log |= !was_log && matches!(class, FileClass::Log(..));
                self.classes.insert(name, class);
            }
            // A new log may show that the files like it, which were only sampled, are logs too.
            if !(has_new_log && has_many_files) {
                break;
            }
            names = self.files_to_sniff();
        }
        let logs = self.classes.iter().filter_map(|(name, class)| match class {
            FileClass::Log(format, _) => Some((PathBuf::from(name), *format)),
            _ => None,
        });
        logs.collect()
    }

    /// Returns every file, but of very many with one extension only a sample and those whose names stand out, until one
    /// of the sample is a log.
    fn files_to_sniff(&self) -> Vec<OsString> {
        let formats = self.options.formats;
        let files = &self.listing.entries.files;
        let mut by_extension = BTreeMap::<Option<&OsStr>, Vec<&OsString>>::new();
        for name in files {
            by_extension.entry(Path::new(name).extension()).or_default().push(name);
        }
        let mut chosen: BTreeSet<&OsString> = files.iter().filter(|name| formats.by_name(name).is_some()).collect();
        for group in by_extension.into_values() {
            let logs = || group.iter().copied().filter(|name| self.is_log(name));
            let unusual = unusual(formats, &group);
            // One `metrics.json` among a data set's annotations does not make them logs.
            let has_typical_log = logs().any(|name| !unusual.contains(&name)) || logs().count() >= SAMPLE_SIZE;
            if group.len() <= MANY_FILES || has_typical_log {
                chosen.extend(&group);
            } else {
                chosen.extend(sample(&group).copied().chain(unusual));
            }
        }
        chosen.into_iter().cloned().collect()
    }

    fn subfolders_to_search(&self, folder: &Path, skipped: &[&str]) -> Vec<Subfolder> {
        let others = self.listing.entries.subfolders.iter().filter(|it| !skipped.iter().any(|name| it.name == *name));
        let is_data_set = |group: &Vec<&Subfolder>| {
            group.len() > MANY_SUBFOLDERS && sample(group).all(|it| self.holds_only_data(&folder.join(&it.name)))
        };
        let groups = by_pattern(others, |it| &it.name).into_iter().filter(|group| !is_data_set(group));
        let mut kept: Vec<Subfolder> = groups.flatten().cloned().collect();
        kept.sort_unstable();
        kept
    }

    fn holds_only_data(&self, folder: &Path) -> bool {
        let mut scanner = Self::new(None, None, self.options.clone());
        let is_leaf = scanner.list(folder).is_ok() && scanner.listing.entries.subfolders.is_empty();
        is_leaf
            && (scanner.listing.has_data_files || scanner.listing.entries.files.len() > MANY_FILES)
            && scanner.sniffed_logs(folder, true).is_empty()
    }
}
