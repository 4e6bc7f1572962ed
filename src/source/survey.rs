//! Which files make up a folder's logs, and which of its subfolders are worth a visit.

use std::{
    collections::{BTreeMap, BTreeSet},
    ffi::{OsStr, OsString},
    io,
    path::{Path, PathBuf},
};

use super::{
    checkpoint::{self, Shelf},
    disk::{self, Stamp},
    format::Format,
    limits,
    listing::{Listing, Subfolder, may_be_log},
    rows::Rows,
    sniff,
};
use crate::{store::Problem, text};

/// More files of one extension than this, or subfolders of one pattern, may be a data set, and are probed first.
const MANY_FILES: usize = 64;
const MANY_SUBFOLDERS: usize = 200;
const PROBES: usize = 16;

enum Verdict {
    Log(Format),
    /// As it was at this stamp.
    NoLog(Stamp),
    Unreadable(io::Error),
}

pub struct Survey {
    /// The files that the user named, which are then the only ones.
    only: Option<BTreeSet<OsString>>,
    /// Whether it is a `checkpoint-N`, whose trainer state belongs to the folder above.
    is_checkpoint: bool,
    rows: Rows,
    listing: Listing,
    /// The files that have been looked into.
    verdicts: BTreeMap<OsString, Verdict>,
    /// Whether a log has been found since those were chosen, which may vouch for others like it.
    should_choose_again: bool,
    /// The folders inside an MLflow run.
    inner: BTreeMap<PathBuf, Listing>,
    pub subfolders: Vec<Subfolder>,
    pub shelf: Shelf,
}

impl Survey {
    pub fn new(only: Option<BTreeSet<OsString>>, is_checkpoint: bool, rows: Rows) -> Self {
        let (listing, verdicts, inner, subfolders, shelf) = Default::default();
        Self { only, is_checkpoint, rows, listing, verdicts, should_choose_again: false, inner, subfolders, shelf }
    }

    /// The logs, by their paths from the folder.
    pub fn refresh(&mut self, folder: &Path) -> io::Result<BTreeMap<PathBuf, Format>> {
        if let Some(only) = self.only.clone() {
            let is_log = |name: &OsString| matches!(self.verdicts.get(name), Some(Verdict::Log(_)));
            let (checkpoints, only): (Vec<_>, Vec<_>) =
                only.into_iter().partition(|name| !is_log(name) && checkpoint::claims(&folder.join(name)));
            self.shelf.stock(&checkpoints, true);
            return Ok(only
                .into_iter()
                .filter_map(|name| Some((name.clone().into(), self.judge_named(folder, name)?)))
                .collect());
        }
        let has_changed = self.listing.refresh(folder, may_be_log)?;
        self.shelf.stock(&self.listing.checkpoints, false);
        let mut logs = if self.is_mlflow_run() { self.mlflow_logs(folder) } else { self.own_logs(folder, has_changed) };
        logs.extend(self.checkpoint_states(folder).into_iter().map(|state| (state, Format::History)));
        if has_changed {
            self.subfolders = self.worth_a_visit(folder, &logs);
        }
        Ok(logs)
    }

    /// Forgets a folder that is gone.
    pub fn clear(&mut self) {
        let shelf = std::mem::take(&mut self.shelf);
        *self = Self { shelf, ..Self::new(self.only.take(), self.is_checkpoint, self.rows.clone()) };
        self.shelf.stock(&[], false);
    }

    /// The folders below this one in which its logs grow.
    pub fn inner_folders(&self) -> impl Iterator<Item = &PathBuf> {
        self.inner.keys().filter(|inner| inner.starts_with("metrics"))
    }

    /// How many files a refresh asks the file system about, beside the logs.
    pub fn cost(&self) -> usize {
        let others = self.verdicts.values().filter(|verdict| !matches!(verdict, Verdict::Log(_))).count();
        1 + self.inner.len() + others + self.shelf.cost()
    }

    pub fn problems(&self, folder: &Path) -> impl Iterator<Item = Problem> {
        self.verdicts.iter().filter_map(move |(name, verdict)| match verdict {
            // One that is gone will be missing from the next listing.
            Verdict::Unreadable(error) if error.kind() == io::ErrorKind::NotFound => None,
            Verdict::Unreadable(error) if self.only.is_some() || sniff::has_log_name(name) => Some(Problem {
                file: text::from_path(folder.join(name)),
                message: format!("cannot be read: {}", text::cause(error)),
            }),
            _ => None,
        })
    }

    fn judge_named(&mut self, folder: &Path, name: OsString) -> Option<Format> {
        let is_there = !Stamp::of(&folder.join(&name)).is_err_and(|error| error.kind() == io::ErrorKind::NotFound);
        let known = self.verdicts.remove(&name).filter(|_| is_there);
        let verdict = is_there.then(|| self.judge(folder, &name, known))?;
        match self.verdicts.entry(name).or_insert(verdict) {
            Verdict::Log(format) => Some(format.clone()),
            Verdict::NoLog(_) => Some(Format::Unknown),
            Verdict::Unreadable(_) => None,
        }
    }

    /// A file stays a log for as long as it exists. One that is none is looked into again when it changes.
    fn judge(&self, folder: &Path, name: &OsStr, known: Option<Verdict>) -> Verdict {
        if let Some(verdict @ Verdict::Log(_)) = known {
            return verdict;
        }
        let path = folder.join(name);
        let look = || {
            let stamp = Stamp::of(&path)?;
            let has_only_grown = |old: &Stamp| {
                old.len >= sniff::SAMPLE_BYTES as u64 && stamp.len > old.len && !sniff::has_log_name(name)
            };
            if matches!(&known, Some(Verdict::NoLog(old)) if (*old == stamp && !stamp.is_fresh()) || has_only_grown(old))
            {
                return Ok(Verdict::NoLog(stamp));
            }
            Ok(sniff::by_content(&path, self.only.is_some(), &self.rows)?.map_or(Verdict::NoLog(stamp), Verdict::Log))
        };
        sniff::by_name(name).map_or_else(look, |format| Ok(Verdict::Log(format))).unwrap_or_else(Verdict::Unreadable)
    }

    fn own_logs(&mut self, folder: &Path, has_changed: bool) -> BTreeMap<PathBuf, Format> {
        self.inner.clear();
        self.should_choose_again |= has_changed;
        loop {
            let names =
                if self.should_choose_again { self.worth_a_look() } else { self.verdicts.keys().cloned().collect() };
            let mut known = std::mem::take(&mut self.verdicts);
            self.should_choose_again = false;
            for name in names {
                let before = known.remove(&name);
                let was_log = matches!(before, Some(Verdict::Log(_)));
                let verdict = self.judge(folder, &name, before);
                self.should_choose_again |=
                    !was_log && matches!(verdict, Verdict::Log(_)) && self.listing.files.len() > MANY_FILES;
                self.verdicts.insert(name, verdict);
            }
            if !self.should_choose_again {
                break;
            }
        }

        let found = self.verdicts.iter().filter_map(|(name, verdict)| match verdict {
            Verdict::Log(format) => Some((PathBuf::from(name), format.clone())),
            _ => None,
        });
        let mut logs: BTreeMap<PathBuf, Format> = found.collect();
        if self.is_checkpoint {
            logs.remove(Path::new("trainer_state.json"));
        }
        // Ray Tune writes the same rows twice, with nested keys spelled differently.
        if logs.contains_key(Path::new("result.json")) && self.listing.has_file("params.json") {
            logs.remove(Path::new("progress.csv"));
        }
        logs
    }

    /// Every file, but of a great many alike only a sample and those whose names stand out, until one of them is a log.
    fn worth_a_look(&self) -> Vec<OsString> {
        let mut by_extension = BTreeMap::<Option<&OsStr>, Vec<&OsString>>::new();
        for name in &self.listing.files {
            by_extension.entry(Path::new(name).extension()).or_default().push(name);
        }
        let mut chosen: BTreeSet<&OsString> =
            self.listing.files.iter().filter(|name| sniff::by_name(name).is_some()).collect();
        for alike in by_extension.into_values() {
            let is_log = |name: &&OsString| matches!(self.verdicts.get(*name), Some(Verdict::Log(_)));
            let logs = || alike.iter().copied().filter(is_log);
            let unusual = unusual(&alike);
            // One `metrics.json` among a data set's annotations does not vouch for them.
            let is_vouched_for = logs().any(|name| !unusual.contains(&name)) || logs().count() >= PROBES;
            if alike.len() <= MANY_FILES || is_vouched_for {
                chosen.extend(&alike);
            } else {
                chosen.extend(sample(&alike).copied().chain(unusual));
            }
        }
        chosen.into_iter().cloned().collect()
    }

    /// Each checkpoint repeats the history up to it, so the newest has it all. The one before covers for a newest
    /// that is half written.
    fn checkpoint_states(&self, folder: &Path) -> Vec<PathBuf> {
        let numbered = self.listing.subfolders.iter().filter_map(|it| Some((checkpoint_number(&it.name)?, &it.name)));
        let states = numbered
            .collect::<BTreeMap<_, _>>()
            .into_values()
            .rev()
            .take(8)
            .map(|name| Path::new(name).join("trainer_state.json"));
        states.filter(|state| disk::is_file(&folder.join(state))).take(2).collect()
    }

    fn is_mlflow_run(&self) -> bool {
        let has = |name| self.listing.has_subfolder(name);
        self.listing.has_file("meta.yaml") && has("metrics") && (has("params") || has("tags") || has("artifacts"))
    }

    /// A `/` in a key makes folders.
    fn mlflow_logs(&mut self, folder: &Path) -> BTreeMap<PathBuf, Format> {
        let mut logs = BTreeMap::from([("meta.yaml".into(), Format::MlflowRun)]);
        let experiment = Path::new("..").join("meta.yaml");
        if disk::is_file(&folder.join(&experiment)) {
            logs.insert(experiment, Format::MlflowExperiment);
        }
        let mut known = std::mem::take(&mut self.inner);
        let mut pending: Vec<PathBuf> = vec!["metrics".into(), "params".into()];
        while let Some(inner) = pending.pop() {
            let mut listing = known.remove(&inner).unwrap_or_default();
            let is_visible = |name: &OsStr| !name.as_encoded_bytes().starts_with(b".");
            if listing
                .refresh(&folder.join(&inner), is_visible)
                .is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
            {
                continue;
            }
            for file in listing.files.iter().map(|name| inner.join(name)) {
                let key = file.iter().skip(1).map(text::from_path).collect::<Vec<_>>().join("/");
                logs.insert(
                    file,
                    if inner.starts_with("metrics") {
                        Format::MlflowMetric { key }
                    } else {
                        Format::MlflowParam { key }
                    },
                );
            }
            let deeper =
                listing.subfolders.iter().filter(|it| it.target.is_none() && inner.iter().count() < limits::NESTING);
            pending.extend(deeper.map(|subfolder| inner.join(&subfolder.name)));
            self.inner.insert(inner, listing);
        }
        logs
    }

    fn worth_a_visit(&self, folder: &Path, logs: &BTreeMap<PathBuf, Format>) -> Vec<Subfolder> {
        let is_wandb_run = logs.values().any(|format| *format == Format::Wandb)
            && self.listing.files.iter().any(|it| it.as_encoded_bytes().starts_with(b"run-"));
        let own_parts: &[&str] = match () {
            () if self.is_mlflow_run() => &["inputs", "metrics", "outputs", "params", "tags"],
            // An MLflow experiment, whose logged models have metrics that their runs have too.
            () if self.listing.has_file("meta.yaml") => &["datasets", "models", "traces"],
            () if is_wandb_run => &["files", "logs", "tmp"],
            () => &[],
        };
        let others = self.listing.subfolders.iter().filter(|it| !own_parts.iter().any(|part| it.name == *part));
        let is_data_set = |alike: &Vec<&Subfolder>| {
            alike.len() > MANY_SUBFOLDERS && sample(alike).all(|it| self.holds_only_data(&folder.join(&it.name)))
        };
        let mut kept: Vec<Subfolder> = by_pattern(others, |it| &it.name)
            .into_iter()
            .filter(|alike| !is_data_set(alike))
            .flatten()
            .cloned()
            .collect();
        kept.sort_unstable();
        kept
    }

    fn holds_only_data(&self, folder: &Path) -> bool {
        let mut survey = Self::new(None, false, self.rows.clone());
        let is_leaf = survey.listing.refresh(folder, may_be_log).is_ok() && survey.listing.subfolders.is_empty();
        is_leaf
            && (survey.listing.has_data_files || survey.listing.files.len() > MANY_FILES)
            && survey.own_logs(folder, true).is_empty()
    }
}

pub fn checkpoint_number(name: &OsStr) -> Option<u64> {
    name.to_str()?.strip_prefix("checkpoint-")?.parse().ok()
}

/// Those of a crowd that are named like logs, or unlike nearly all the others.
fn unusual<'a>(crowd: &[&'a OsString]) -> Vec<&'a OsString> {
    let mut rare: Vec<&OsString> = by_pattern(crowd.iter().copied(), |name| name)
        .into_iter()
        .filter(|alike| alike.len() < PROBES)
        .flatten()
        .collect();
    if rare.len() > MANY_FILES {
        rare.clear();
    }
    rare.into_iter().chain(crowd.iter().copied().filter(|name| sniff::has_log_name(name)).take(MANY_FILES)).collect()
}

/// Evenly spread.
fn sample<T>(items: &[T]) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(PROBES).max(1))
}

/// Groups those whose names differ only in their digits, as `n01440764` and `n02102040` do.
pub fn by_pattern<'a, T: 'a>(items: impl Iterator<Item = &'a T>, name: fn(&T) -> &OsString) -> Vec<Vec<&'a T>> {
    let mut groups = BTreeMap::<Vec<u8>, Vec<&T>>::new();
    for item in items {
        let pattern = name(item).as_encoded_bytes().iter().copied().filter(|byte| !byte.is_ascii_digit()).collect();
        groups.entry(pattern).or_default().push(item);
    }
    groups.into_values().collect()
}
