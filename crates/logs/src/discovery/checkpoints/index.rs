//! The checkpoints in one folder. A file is examined once, and again only when it changes.

use std::{
    collections::{BTreeMap, HashSet},
    ffi::{OsStr, OsString},
    io::Read as _,
    path::{Path, PathBuf},
};

use trainscape_base::text;
use trainscape_store::Problem;

use super::{
    examined::{CheckpointStatus, Examined},
    names::{has_model_word, is_checkpoint_like},
    shards::Joined,
};
use crate::{
    discovery::{sampling::by_pattern, sniff::SAMPLE_BYTES},
    format::{CheckpointFormat, Registry, checkpoints::PassedOver},
    vfs::{self, File, FileStat},
};

/// More similar files than this may be a data set, so this many are examined first.
const PROBES: usize = 4;
const MANY_GROUPS: usize = 16;
/// Among more similar files than this, a name alone does not make a checkpoint.
const MANY_FILES: usize = 64;

pub struct CheckpointIndex {
    formats: Registry,
    /// The folder as of the last `examine`.
    folder: PathBuf,
    /// The names of the candidates, sorted.
    names: Vec<OsString>,
    /// Whether the user named the files, which leaves no doubt that they are meant as checkpoints.
    are_named: bool,
    examined: BTreeMap<OsString, Examined>,
    joined: Joined,
    is_due: bool,
}

impl CheckpointIndex {
    pub fn new(formats: Registry) -> Self {
        Self {
            formats,
            folder: PathBuf::new(),
            names: Vec::new(),
            are_named: false,
            examined: BTreeMap::new(),
            joined: Joined::default(),
            is_due: false,
        }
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
        folder.clone_into(&mut self.folder);
        let names: Vec<&OsString> = self.names.iter().filter(|name| self.passed_over(name).is_none()).collect();
        for group in groups_of_similar(names) {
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
        has_changed |= !known.is_empty();
        if has_changed {
            self.joined = Joined::of(&self.examined, self.are_named);
        }
        has_changed
    }

    /// Returns each whole checkpoint: the file itself and then its shards, and their format.
    pub fn checkpoints(&self) -> impl Iterator<Item = (&[(PathBuf, FileStat)], &'static dyn CheckpointFormat)> {
        self.joined.whole.iter().map(|whole| (&whole.files[..], whole.format))
    }

    /// Says whether the checkpoints here are shards of ones that go on in the folders beside this.
    pub fn is_rank_folder(&self) -> bool {
        self.checkpoints()
            .any(|(files, format)| format.shard_of(&files[0].0).is_some_and(|it| it.folder != self.folder))
    }

    /// Lists each candidate that is no part of a checkpoint, with the reason as a phrase.
    pub fn unread(&self) -> impl Iterator<Item = (&OsStr, String)> {
        let files = self.checkpoints().flat_map(|(files, _)| files);
        let read: HashSet<&PathBuf> = files.map(|(path, _)| path).collect();
        self.names.iter().filter(move |name| !read.contains(&self.folder.join(name))).map(|name| {
            let reason = match (self.examined.get(name), self.passed_over(name)) {
                (Some(examined), _) => (examined.fault().or_else(|| self.joined.incomplete.get(name).cloned()))
                    .unwrap_or_else(|| "tensors that are not named like a model's".to_owned()),
                (None, Some(passed_over)) => passed_over.reason.to_owned(),
                (None, None) if self.is_due => "not examined yet".to_owned(),
                (None, None) => "not opened, as the files like it that were sampled are no checkpoints".to_owned(),
            };
            (name.as_os_str(), reason)
        })
    }

    /// A file that is being written is no problem. Of the files that the user did not name, only the first is listed.
    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let is_settled = self.examined.values().all(|examined| !examined.is_fresh);
        let is_sound = self.examined.values().all(Examined::is_sound);
        let of_files = self.examined.iter().filter_map(move |(name, examined)| {
            let is_intended = self.are_named || (is_checkpoint_like(name) && !examined.is_fresh);
            let is_shown = is_intended || matches!(examined.status, CheckpointStatus::Panicked(_));
            let lack = self.joined.incomplete.get(name).filter(|_| is_settled && is_sound);
            let message = examined.fault().filter(|_| is_shown).or_else(|| lack.cloned())?;
            Some(Problem { file: text::from_path(&examined.files[0].0), message })
        });
        let has_no_checkpoint = self.joined.whole.is_empty() && is_settled && !self.folder.as_os_str().is_empty();
        let warning = self.names.iter().filter(|_| has_no_checkpoint).find_map(|name| self.passed_over(name)?.warning);
        let of_folder =
            warning.map(|message| Problem { file: text::from_path(&self.folder), message: message.to_owned() });
        of_files.take(if self.are_named { usize::MAX } else { 1 }).chain(of_folder)
    }

    /// A file that the user named is always examined.
    fn passed_over(&self, name: &OsStr) -> Option<PassedOver> {
        self.formats.checkpoints().filter(|_| !self.are_named).find_map(|format| format.passed_over(name))
    }
}

/// Groups the names that differ only in their digits. If that makes many groups, as hashes do, they are taken as one.
fn groups_of_similar(names: Vec<&OsString>) -> Vec<Vec<&OsString>> {
    let (likely, plain): (Vec<_>, Vec<_>) = names.into_iter().partition(|name| is_checkpoint_like(name));
    let mut all = Vec::new();
    for names in [likely, plain] {
        let groups = by_pattern(names.iter().copied(), |name| name);
        if groups.len() <= MANY_GROUPS { all.extend(groups) } else { all.push(names) }
    }
    all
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
