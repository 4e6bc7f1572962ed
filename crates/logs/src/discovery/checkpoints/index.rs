//! The checkpoints in one folder. A file is examined once, and again only when it changes.

use std::{
    collections::{BTreeMap, HashSet},
    ffi::OsString,
    io::Read as _,
    path::{Path, PathBuf},
};

use trainscape_base::{tasks::catch_panic, text};
use trainscape_store::Problem;

use super::names::{has_model_word, is_checkpoint_like};
use crate::{
    discovery::{sampling::by_pattern, sniff::SAMPLE_BYTES},
    error::describe_panic,
    format::{CheckpointFormat, checkpoints::CutOff, registry::Registry},
    vfs::{self, File, FileStat},
};

/// More similar files than this may be a data set, so this many are examined first.
const PROBES: usize = 4;
const MANY_GROUPS: usize = 16;
/// Among more similar files than this, a name alone does not make a checkpoint.
const MANY_FILES: usize = 64;

#[derive(PartialEq, Eq)]
enum CheckpointStatus {
    Checkpoint,
    /// The file holds tensors, but not a model's.
    Data,
    CutOff,
    Refused(String),
    /// Examining the file panicked with this message.
    Panicked(String),
}

struct Examined {
    format: &'static dyn CheckpointFormat,
    status: CheckpointStatus,
    /// The file itself and then its shards, with their state before they were read.
    files: Vec<(PathBuf, FileStat)>,
    /// Whether a change since could have left the stats as they were.
    is_fresh: bool,
    /// Whether the file counts even if its tensors are not named like a model's.
    is_trusted: bool,
}

impl PartialEq for Examined {
    fn eq(&self, other: &Self) -> bool {
        self.status == other.status
            && self.files == other.files
            && self.is_fresh == other.is_fresh
            && self.is_trusted == other.is_trusted
    }
}

pub struct CheckpointIndex {
    formats: Registry,
    /// The names of the candidates, sorted.
    names: Vec<OsString>,
    /// Whether the user named the files, which leaves no doubt that they are meant as checkpoints.
    are_named: bool,
    examined: BTreeMap<OsString, Examined>,
    is_due: bool,
}

impl CheckpointIndex {
    pub fn new(formats: Registry) -> Self {
        Self { formats, names: Vec::new(), are_named: false, examined: BTreeMap::new(), is_due: false }
    }

    /// Takes the files that may be checkpoints, for the next `examine`.
    pub fn set_candidates(&mut self, names: &[OsString], are_named: bool) {
        if self.names != names {
            self.names = names.to_vec();
        }
        self.are_named = are_named;
        self.is_due = !(names.is_empty() && self.examined.is_empty());
    }

    pub fn is_due(&self) -> bool {
        self.is_due
    }

    /// Returns how many files `examine` asks the file system about.
    pub fn cost(&self) -> usize {
        self.examined.values().map(|examined| examined.files.len()).sum()
    }

    /// Examines the candidates that are new or changed, and says whether anything changed.
    pub fn examine(&mut self, folder: &Path) -> bool {
        self.is_due = false;
        let mut known = std::mem::take(&mut self.examined);
        let mut has_changed = false;
        for group in groups_of_similar(&self.names) {
            let mut is_checkpoint = |name: &OsString| {
                let is_trusted = self.are_named || (group.len() <= MANY_FILES && has_model_word(name));
                let before = known.remove(name);
                let examined = if before
                    .as_ref()
                    .is_some_and(|examined| examined.is_trusted == is_trusted && examined.is_current())
                {
                    before
                } else {
                    let examined = Examined::of(self.formats, &folder.join(name), is_trusted);
                    has_changed |= examined != before;
                    examined
                };
                examined.is_some_and(|examined| {
                    self.examined.entry(name.clone()).or_insert(examined).status == CheckpointStatus::Checkpoint
                })
            };
            let spacing = group.len().div_ceil(PROBES);
            let (probes, others): (Vec<_>, Vec<_>) = group.iter().enumerate().partition(|it| it.0 % spacing == 0);
            if probes.iter().filter(|(_, name)| is_checkpoint(name)).count() > 0 || self.are_named {
                for (_, name) in others {
                    is_checkpoint(name);
                }
            }
        }
        has_changed || !known.is_empty()
    }

    /// Returns each whole checkpoint: the file itself and then its shards, and their format.
    pub fn checkpoints(&self) -> impl Iterator<Item = (&[(PathBuf, FileStat)], &'static dyn CheckpointFormat)> {
        let whole = || self.examined.values().filter(|it| it.status == CheckpointStatus::Checkpoint);
        let shards: HashSet<&PathBuf> = whole().flat_map(|it| &it.files[1..]).map(|(path, _)| path).collect();
        whole().filter(move |it| !shards.contains(&it.files[0].0)).map(|it| (&it.files[..], it.format))
    }

    /// A file that is being written is no problem. Of the files that the user did not name, only the first is listed.
    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let problems = self.examined.iter().filter_map(|(name, examined)| {
            let is_intended = self.are_named || (is_checkpoint_like(name) && !examined.is_fresh);
            let message = match &examined.status {
                CheckpointStatus::Panicked(message) => describe_panic(message),
                CheckpointStatus::CutOff if is_intended => CutOff.to_string(),
                CheckpointStatus::Refused(cause) if is_intended => cause.clone(),
                _ => return None,
            };
            Some(Problem { file: text::from_path(&examined.files[0].0), message })
        });
        problems.take(if self.are_named { usize::MAX } else { 1 })
    }
}

/// Groups the names that differ only in their digits. If that makes many groups, as hashes do, they are taken as one.
fn groups_of_similar(names: &[OsString]) -> Vec<Vec<&OsString>> {
    let (likely, plain): (Vec<_>, Vec<_>) = names.iter().partition(|name| is_checkpoint_like(name));
    let mut all = Vec::new();
    for names in [likely, plain] {
        let groups = by_pattern(names.iter().copied(), |name| name);
        if groups.len() <= MANY_GROUPS { all.extend(groups) } else { all.push(names) }
    }
    all
}

impl Examined {
    /// Returns `None` if the file is gone.
    fn of(formats: Registry, path: &Path, is_trusted: bool) -> Option<Self> {
        let name = path.file_name()?;
        let format = formats.checkpoints().find(|format| format.is_candidate(name));
        let format = format.or_else(|| formats.checkpoints().find(|format| format.claims(path)))?;
        let mut files = vec![(path.to_owned(), FileStat::of(path).ok()?)];
        let status = match catch_panic(|| format.examine(path, &mut files)) {
            Ok(Ok(is_model)) if is_model || is_trusted => CheckpointStatus::Checkpoint,
            Ok(Ok(_)) => CheckpointStatus::Data,
            Ok(Err(error)) if error.is::<CutOff>() => CheckpointStatus::CutOff,
            Ok(Err(error)) => CheckpointStatus::Refused(format!("{error:#}")),
            Err(message) => CheckpointStatus::Panicked(message),
        };
        Some(Self { format, status, is_fresh: files.iter().any(|(_, stat)| stat.is_fresh()), is_trusted, files })
    }

    /// Says whether the result still holds. A refusal never does: it may be for a missing shard or a passing error,
    /// neither of which shows in the files' state.
    fn is_current(&self) -> bool {
        let is_unchanged = |(path, stat): &(PathBuf, FileStat)| FileStat::of(path).is_ok_and(|now| now == *stat);
        !self.is_fresh && !matches!(self.status, CheckpointStatus::Refused(_)) && self.files.iter().all(is_unchanged)
    }
}

/// Says whether a file that the user named is a checkpoint, and not a log.
pub fn claims(formats: Registry, path: &Path) -> bool {
    let has_log_signature = || {
        let mut head = Vec::new();
        // Opening a pipe would wait for a writer.
        vfs::is_file(path)
            && File::open(path).and_then(|file| file.take(SAMPLE_BYTES as u64).read_to_end(&mut head)).is_ok()
            && formats.by_signature(&head).is_some()
    };
    formats.by_name(path.file_name().unwrap_or_default()).is_none()
        && formats.checkpoints().any(|format| format.claims(path))
        && !has_log_signature()
}
