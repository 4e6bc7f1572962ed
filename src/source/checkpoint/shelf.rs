//! The checkpoints in one folder. Only the two ends of a file are looked at, and again only when it changes.

use std::{
    collections::{BTreeMap, HashSet},
    ffi::OsString,
    path::{Path, PathBuf},
};

use anyhow::Context as _;

use super::{CutOff, archive, name, open, read_at, safetensors, shard_label, shards_of, signature::Signature};
use crate::{
    source::{disk::Stamp, listing::is_event_file_name, survey::by_pattern, tensorboard::is_event_file},
    store::Problem,
    text,
};

/// Both formats have the names of the tensors first.
const HEAD_BYTES: u64 = 16 << 10;
/// What is among a model's names, and not among those of a data set's sample or an optimiser's state.
const MODEL_MARKS: [&[u8]; 6] = [b".weight", b".bias", b"state_dict", b"\0_metadata", b"\0_parameters", b"__torch__"];
/// More files alike than this may be a data set, and so many are probed first.
const PROBES: usize = 4;
const MANY_CROWDS: usize = 16;
/// Of more files alike than this, the names alone do not make checkpoints.
const MANY_FILES: usize = 64;

#[derive(PartialEq, Eq)]
enum Verdict {
    Checkpoint,
    /// Tensors, but not a model's.
    Data,
    CutOff,
    Refused(String),
}

#[derive(PartialEq, Eq)]
struct Seen {
    verdict: Verdict,
    /// The file itself and then its shards, as they were before the look.
    files: Vec<(PathBuf, Stamp)>,
    /// Whether a change since could have left the stamps as they were.
    is_fresh: bool,
    /// Whether it need not look like a model.
    is_trusted: bool,
}

#[derive(Default)]
pub struct Shelf {
    /// Sorted.
    names: Vec<OsString>,
    /// Whether the user named them, which leaves no doubt what they are meant to be.
    are_named: bool,
    seen: BTreeMap<OsString, Seen>,
    is_due: bool,
}

impl Shelf {
    /// Takes the files that may be checkpoints, for the next `look`.
    pub fn stock(&mut self, names: &[OsString], are_named: bool) {
        if self.names != names {
            self.names = names.to_vec();
        }
        self.are_named = are_named;
        self.is_due = !(names.is_empty() && self.seen.is_empty());
    }

    pub fn is_due(&self) -> bool {
        self.is_due
    }

    /// How many files a look asks the file system about.
    pub fn cost(&self) -> usize {
        self.seen.values().map(|seen| seen.files.len()).sum()
    }

    /// Says whether anything changed.
    pub fn look(&mut self, folder: &Path) -> bool {
        self.is_due = false;
        let (mut known, mut has_changed) = (std::mem::take(&mut self.seen), false);
        for alike in crowds(&self.names) {
            let mut is_checkpoint = |name: &OsString| {
                let is_trusted = self.are_named || (alike.len() <= MANY_FILES && name::says_model(name));
                let before = known.remove(name);
                let seen = if before.as_ref().is_some_and(|seen| seen.is_trusted == is_trusted && seen.stands()) {
                    before
                } else {
                    let seen = Seen::of(&folder.join(name), is_trusted);
                    has_changed |= seen != before;
                    seen
                };
                seen.is_some_and(|seen| self.seen.entry(name.clone()).or_insert(seen).verdict == Verdict::Checkpoint)
            };
            let spacing = alike.len().div_ceil(PROBES);
            let (probes, others): (Vec<_>, Vec<_>) = alike.iter().enumerate().partition(|it| it.0 % spacing == 0);
            if probes.iter().filter(|(_, name)| is_checkpoint(name)).count() > 0 || self.are_named {
                for (_, name) in others {
                    is_checkpoint(name);
                }
            }
        }
        has_changed || !known.is_empty()
    }

    /// Each that is whole: the file itself and then its shards.
    pub fn checkpoints(&self) -> impl Iterator<Item = &[(PathBuf, Stamp)]> {
        let whole = || self.seen.values().filter(|seen| seen.verdict == Verdict::Checkpoint).map(|it| &it.files[..]);
        let shards: HashSet<&PathBuf> = whole().flat_map(|files| &files[1..]).map(|(path, _)| path).collect();
        whole().filter(move |files| !shards.contains(&files[0].0))
    }

    /// A file that is being written is none. Of those that were not named, the first stands for the rest.
    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        let meant =
            self.seen.iter().filter(|(name, seen)| self.are_named || (name::is_telling(name) && !seen.is_fresh));
        let problems = meant.filter_map(|(_, seen)| {
            let message = match &seen.verdict {
                Verdict::CutOff => CutOff.to_string(),
                Verdict::Refused(cause) => cause.clone(),
                Verdict::Checkpoint | Verdict::Data => return None,
            };
            Some(Problem { file: text::from_path(&seen.files[0].0), message })
        });
        problems.take(if self.are_named { usize::MAX } else { 1 })
    }
}

/// The names that differ only in their digits. Where that makes many crowds, as hashes do, they are taken as one.
fn crowds(names: &[OsString]) -> Vec<Vec<&OsString>> {
    let (telling, plain): (Vec<_>, Vec<_>) = names.iter().partition(|name| name::is_telling(name));
    let mut crowds = Vec::new();
    for names in [telling, plain] {
        let groups = by_pattern(names.iter().copied(), |name| name);
        if groups.len() <= MANY_CROWDS { crowds.extend(groups) } else { crowds.push(names) }
    }
    crowds
}

impl Seen {
    /// `None` if the file is gone.
    fn of(path: &Path, is_trusted: bool) -> Option<Self> {
        let mut files = vec![(path.to_owned(), Stamp::of(path).ok()?)];
        let mut is_model = || {
            let Some(shards) = shards_of(path)? else { return check_whole(path) };
            for shard in shards {
                files.push((shard.clone(), Stamp::of(&shard)?));
                check_whole(&shard).with_context(|| shard_label(&shard))?;
            }
            Ok(true)
        };
        let verdict = match is_model() {
            Ok(is_model) if is_model || is_trusted => Verdict::Checkpoint,
            Ok(_) => Verdict::Data,
            Err(error) if error.is::<CutOff>() => Verdict::CutOff,
            Err(error) => Verdict::Refused(format!("{error:#}")),
        };
        Some(Self { verdict, is_fresh: files.iter().any(|(_, stamp)| stamp.is_fresh()), is_trusted, files })
    }

    /// A refusal may be for a missing shard or a passing error, neither of which shows in the stamps.
    fn stands(&self) -> bool {
        let is_unchanged = |(path, stamp): &(PathBuf, Stamp)| Stamp::of(path).is_ok_and(|now| now == *stamp);
        !self.is_fresh && !matches!(self.verdict, Verdict::Refused(_)) && self.files.iter().all(is_unchanged)
    }
}

/// Fails unless it is a whole file of either format. Says whether its names are a model's.
fn check_whole(path: &Path) -> anyhow::Result<bool> {
    let file = open(path)?;
    let head = read_at(&file, 0, HEAD_BYTES)?;
    let has = |mark: &[u8]| memchr::memmem::find(&head, mark).is_some();
    match Signature::of(path, &head)? {
        Signature::Safetensors => _ = safetensors::contents(&file)?,
        Signature::Zip if has(b"/data.pkl") => _ = archive::locate(&file)?,
        // TorchScript has its storages first. Any other archive gets named.
        Signature::Zip => return Ok(archive::Archive::open(&file)?.find("constants.pkl")?.is_some()),
    }
    Ok(MODEL_MARKS.into_iter().any(has))
}

/// Whether a file that the user named is for a shelf to judge, and not a log.
pub fn claims(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    let has_events =
        || open(path).and_then(|file| read_at(&file, 0, HEAD_BYTES)).is_ok_and(|head| is_event_file(&head));
    !is_event_file_name(name) && if name::is_of_weights(name) { !has_events() } else { check_whole(path).is_ok() }
}
