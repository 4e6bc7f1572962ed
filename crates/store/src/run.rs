//! One training run: the logs of one folder, merged.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use crate::{FileUsage, Hparam, Kind, Log, Origin, Rank, ReadFile, RunDetails, Series, Tag, merge};

/// A number that runs are given in the order they were found. A run keeps it for as long as it is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RunId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunInfo {
    pub id: RunId,
    /// The name that its logs give it, or else its folder's path below the source, `.` for the source itself. It is
    /// unique in a store.
    pub name: String,
    /// The name in the views: the name after its experiment, or the folder's own name in place of `.`.
    pub label: String,
}

#[derive(Clone)]
pub struct Run {
    pub info: RunInfo,
    /// The scalars.
    pub series: BTreeMap<Tag, Arc<Series>>,
    /// Every other kind of series: where each item is, to be decoded when it is wanted.
    pub media: BTreeMap<(Kind, Tag), Arc<Series>>,
    /// The ranks of the scalars that are their mean. Only a training that the analysis has joined has any.
    pub ranks: BTreeMap<Tag, Arc<[Rank]>>,
    pub hparams: BTreeMap<String, Hparam>,
    pub details: Arc<RunDetails>,
    /// The files that the run was read from.
    pub origins: Vec<Arc<Origin>>,
    /// Whether the run's files hold more than has been read, so its series are shorter than they will be.
    pub is_loading: bool,
    /// When the latest of its files was modified, in seconds since the Unix epoch, as of its last change.
    pub modified_secs: Option<f64>,
}

impl Run {
    /// Merges flushed logs, given oldest first. A series that has not changed since `previous` keeps its
    /// allocation, which is how views know that they need not redraw it.
    pub fn assemble<'a>(info: RunInfo, logs: impl IntoIterator<Item = &'a Log>, previous: Option<&Self>) -> Self {
        let logs: Vec<&Log> = logs.into_iter().collect();
        let merged = merge::merge(&logs);
        // As with tags, an event file's value takes precedence over a text log's, and that over printed output.
        let mut by_precedence = logs.clone();
        by_precedence.sort_by_key(|log| (!log.origin.is_console, !log.origin.is_settings, log.origin.label.is_none()));
        let hparams = by_precedence.into_iter().flat_map(|log| log.hparams.clone()).collect();
        let former_name = |subfolder: &String| match info.name.as_str() {
            "." => subfolder.clone(),
            name => format!("{name}/{subfolder}"),
        };
        let subfolders: BTreeSet<&String> = logs.iter().flat_map(|log| &log.metadata.former_subfolder).collect();
        let details = RunDetails {
            files: merged.files,
            step_keys: merged.step_keys,
            tracker_id: logs.iter().find_map(|log| log.identity.id.clone()),
            fork: logs.iter().find_map(|log| log.metadata.fork.clone()),
            exit_code: exit_code(&logs),
            former_names: subfolders.into_iter().map(former_name).collect(),
            former_tag_prefixes: merge::prefix_of_copies(&logs).map(String::from).into_iter().collect(),
            ..RunDetails::default()
        };

        let mut run = Self {
            info,
            series: BTreeMap::new(),
            media: BTreeMap::new(),
            ranks: BTreeMap::new(),
            hparams,
            details: Arc::new(details),
            origins: logs.iter().map(|log| log.origin.clone()).collect(),
            is_loading: false,
            modified_secs: None,
        };
        for (key, (logged_tag, parts)) in merged.series {
            let before = previous
                .and_then(|run| if key.0 == Kind::Scalar { run.series.get(&key.1) } else { run.media.get(&key) });
            let series = before
                .filter(|series| series.is_made_of(&parts))
                .cloned()
                .unwrap_or_else(|| Arc::new(Series::new(logged_tag, parts)));
            match key {
                (Kind::Scalar, tag) => run.series.insert(tag, series),
                _ => run.media.insert(key, series),
            };
        }
        run
    }

    /// Adds the settings of a file in a folder above the run, where the run has none of its own by the same name.
    pub fn inherit_settings(&mut self, log: &Log) {
        let details = Arc::make_mut(&mut self.details);
        details.has_only_inherited_hparams |= self.hparams.is_empty() && !log.hparams.is_empty();
        let mut file = ReadFile { usage: FileUsage::Settings, ..ReadFile::of(log) };
        file.remark("it is in a folder above the run");
        details.files.push(file);
        self.origins.push(log.origin.clone());
        for (name, value) in &log.hparams {
            self.hparams.entry(name.clone()).or_insert_with(|| value.clone());
        }
    }

    /// Says whether the run's own folder gives it hyperparameters.
    pub fn has_own_hparams(&self) -> bool {
        !self.hparams.is_empty() && !self.details.has_only_inherited_hparams
    }

    /// Returns the series of every kind.
    pub fn all_series(&self) -> impl Iterator<Item = (Kind, &Tag, &Arc<Series>)> {
        let scalars = self.series.iter().map(|(tag, series)| (Kind::Scalar, tag, series));
        scalars.chain(self.media.iter().map(|((kind, tag), series)| (*kind, tag, series)))
    }

    /// Returns whether assembling this after `previous` changed nothing.
    pub fn is_same_as(&self, previous: &Self) -> bool {
        let pointers = |run: &Self| run.series.values().chain(run.media.values()).map(Arc::as_ptr).collect::<Vec<_>>();
        (&self.info, self.is_loading, &self.hparams) == (&previous.info, previous.is_loading, &previous.hparams)
            && self.details == previous.details
            && pointers(self) == pointers(previous)
    }

    /// Returns whether `file` is one of its logs, by any path.
    pub fn is_read_from(&self, file: &std::path::Path) -> bool {
        let is_log = |place| self.origins.iter().any(|origin| origin.file.canonicalize().is_ok_and(|log| log == place));
        file.canonicalize().is_ok_and(is_log)
    }

    pub fn is_empty(&self) -> bool {
        self.series.is_empty() && self.media.is_empty() && self.hparams.is_empty()
    }
}

/// Returns the exit code of the last attempt. The code of an earlier one says nothing of a run that was resumed.
fn exit_code(logs: &[&Log]) -> Option<i32> {
    let last = logs.iter().rposition(|log| log.metadata.exit_code.is_some())?;
    let is_resumed = logs[last + 1..].iter().any(|log| log.identity.id.is_some());
    logs[last].metadata.exit_code.filter(|_| !is_resumed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Status, Step,
        testing::{info, log_of},
    };

    fn current_steps(run: &Run, tag: &str) -> Vec<i64> {
        let current = run.series[tag].segments().iter().filter(|segment| segment.status != Status::Superseded);
        current.flat_map(|segment| segment.points().map(|point| point.step.0)).collect()
    }

    #[test]
    fn a_restart_reaches_tags_that_are_written_later_or_never_again() {
        let points: &[_] = &[(0, 0.0), (10, 0.0), (20, 0.0)];
        let first = log_of(&[("later", points), ("never", points)]);
        let mut second = log_of(&[]);
        second.restart(Step(10));
        let track = second.track(Kind::Scalar, "later");
        second.push(track, crate::testing::point(30, 0.0));
        second.flush();

        let run = Run::assemble(info(0, "a"), [&first, &second], None);
        assert_eq!(current_steps(&run, "later"), [0, 30]);
        assert_eq!(current_steps(&run, "never"), [0]);
    }

    #[test]
    fn only_a_series_that_grew_is_rebuilt() {
        let mut log = log_of(&[("grows", &[(0, 0.0)]), ("rests", &[(0, 0.0)])]);
        let before = Run::assemble(info(0, "a"), [&log], None);
        let track = log.track(Kind::Scalar, "grows");
        log.push(track, crate::testing::point(1, 0.0));
        log.flush();
        let after = Run::assemble(info(0, "a"), [&log], Some(&before));

        assert!(Arc::ptr_eq(&before.series["rests"], &after.series["rests"]));
        assert_eq!((before.series["grows"].len(), after.series["grows"].len()), (1, 2));
    }
}
