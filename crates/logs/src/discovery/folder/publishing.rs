//! Turns a folder's logs into named runs, and puts those in the store.

use std::{collections::BTreeMap, path::Path, sync::Arc};

use trainscape_base::{tasks::catch_panic, text};
use trainscape_store::{Log, Run, Store};

use super::{Attempts, Folder, Published};
use crate::{
    discovery::{
        checkpoints::timeline::Timelines,
        log_file::LogFile,
        runs::experiments::{experiment_of, experiments},
    },
    format::Role,
    run_names::{PreferredName, RunNames},
};

/// The logs of one run.
#[derive(Default)]
struct RunLogs<'a> {
    logs: Vec<&'a Log>,
    /// The run's name within the folder, if it is one of the folder's experiments.
    experiment: Option<&'a str>,
    /// Whether the run is the folder's own or one of its experiments, and not one of a database.
    is_of_folder: bool,
}

/// Returns the key of an experiment's run. No database gives a key with a NUL in it.
fn experiment_key(words: &str) -> String {
    format!("\0{words}")
}

impl Folder {
    /// Names the runs that are new or renamed, and takes those that are gone out of the store. Says whether there
    /// were any such runs.
    pub fn name_runs(&mut self, names: &mut RunNames, store: &Store) -> bool {
        self.experiments = experiments(&Vec::from_iter(self.own_logs()));
        let preferred_name = |RunLogs { logs, experiment, .. }: RunLogs<'_>| match experiment {
            Some(experiment) => Some(self.name.of_experiment(experiment)),
            None => self.name.preferred_name(&logs),
        };
        let preferred_names = self.logs_by_run().into_iter().filter_map(|(key, it)| Some((key, preferred_name(it)?)));
        let preferred_names: BTreeMap<String, PreferredName> = preferred_names.collect();
        let mut former_ids = BTreeMap::new();
        for (key, gone) in self.runs.extract_if(.., |key, it| preferred_names.get(key) != Some(&it.preferred_name)) {
            store.remove(&gone.info.name);
            names.release(&gone.info);
            former_ids.insert(key, gone.info.id);
        }
        let has_other_runs = !former_ids.is_empty() || preferred_names.len() != self.runs.len();
        for (key, preferred_name) in preferred_names {
            let former_id = former_ids.get(&key).copied();
            let claim = || Published { info: names.claim(&preferred_name, former_id), preferred_name, run: None };
            self.runs.entry(key).or_insert_with(claim);
        }
        has_other_runs
    }

    /// Puts the named runs that changed in the store.
    pub fn publish(&mut self, store: &Store) {
        self.is_stale = false;
        self.was_checked = true;
        self.publish_panic = catch_panic(|| self.put_changed_runs(store)).err();
    }

    fn put_changed_runs(&mut self, store: &Store) {
        let is_loading = self.files().any(LogFile::is_loading);
        let logs = self.files().filter(|file| file.info.role != Role::Settings);
        let modified: BTreeMap<&Path, f64> = logs.filter_map(|it| Some((it.path(), it.modified_secs()?))).collect();
        let mut changed = Vec::new();
        for (key, logs) in self.logs_by_run() {
            let Some(published) = self.runs.get(&key) else { continue };
            let modified_secs = logs.logs.iter().filter_map(|log| modified.get(&*log.origin.file).copied());
            let run =
                Run { is_loading, modified_secs: modified_secs.reduce(f64::max), ..self.assemble(published, &logs) };
            if !published.run.as_ref().is_some_and(|previous| run.is_same_as(previous)) {
                changed.push((key, Arc::new(run)));
            }
        }
        for (key, run) in changed {
            store.put(&run);
            self.runs.entry(key).and_modify(|published| published.run = Some(run));
        }
    }

    fn assemble(&self, published: &Published, RunLogs { logs, experiment, is_of_folder }: &RunLogs<'_>) -> Run {
        let mut run = Run::assemble(published.info.clone(), logs.iter().copied(), published.run.as_deref());
        self.inherited.iter().rev().filter(|_| *is_of_folder).for_each(|settings| run.inherit_settings(settings));
        let details = Arc::make_mut(&mut run.details);
        // Version 0.1 made one run of all experiments, and one of each attempt.
        if experiment.is_some() {
            details.former_names.push(self.name.of_own_run());
            let labels = logs.iter().filter(|log| log.has_scalars()).filter_map(|log| log.origin.label.as_ref());
            details.former_tag_prefixes.extend(labels.map(|label| format!("{label}/")));
        } else if let Attempts::First(later) = &self.attempts {
            let count = later.iter().filter(|log| log.identity.id.is_some()).count();
            details.former_names.extend(published.preferred_name.alternatives().skip(1).take(count));
        }
        run
    }

    pub fn remove_runs(mut self, names: &mut RunNames, store: &Store) {
        self.files.clear();
        self.timelines = Timelines::default();
        self.attempts = Attempts::Only;
        self.name_runs(names, store);
    }

    fn logs_by_run(&self) -> BTreeMap<String, RunLogs<'_>> {
        let is_name_unknown =
            |file: &LogFile| matches!(file.info.role, Role::NamedRun | Role::ManyRuns) && file.is_unread();
        if self.files().any(is_name_unknown) || matches!(self.attempts, Attempts::Later) {
            return BTreeMap::new();
        }
        let mut files = Vec::from_iter(self.files().filter(|file| file.info.role != Role::NoRun));
        // Event files are named by their start time and then by a counter, so this is the order in which they were begun.
        if files.iter().filter(|file| file.info.is_chained).count() > 1 {
            // The dots between the numbers of such a name are no decimal points.
            files.sort_by_cached_key(|file| text::natural_key(&text::from_path(file.path()).replace('.', " ")));
        }
        let files = files.into_iter().flat_map(LogFile::logs);
        let later = if let Attempts::First(logs) = &self.attempts { &logs[..] } else { &[] };
        let (later_checkpoints, later): (Vec<&Log>, Vec<&Log>) =
            later.iter().partition(|log| log.origin.format == Timelines::FORMAT);
        let own = |log| ("", log);
        // Checkpoints come last, so that no restart supersedes them: a checkpoint is valid for as long as its file
        // exists.
        let checkpoints = self.timelines.logs().chain(later_checkpoints.into_iter().map(own));
        let mut runs = BTreeMap::<String, RunLogs<'_>>::new();
        let mut settings = Vec::new();
        for (key, log) in files.chain(later.into_iter().map(own)).chain(checkpoints) {
            if !key.is_empty() {
                runs.entry(key.to_owned()).or_default().logs.push(log);
            } else if log.origin.is_settings {
                settings.push(log);
            } else {
                let experiment = Some(&self.experiments).filter(|all| !all.is_empty());
                let experiment = experiment.and_then(|all| all.get_key_value(&experiment_of(log)));
                let run =
                    runs.entry(experiment.map(|(words, _)| experiment_key(words)).unwrap_or_default()).or_default();
                run.experiment = experiment.map(|(_, name)| name.as_str());
                run.is_of_folder = true;
                run.logs.push(log);
            }
        }
        let adds_nothing = |log: &&Log| (log.origin.is_console || log.origin.is_settings) && !log.has_points();
        runs.retain(|_, run| !run.logs.iter().all(adds_nothing));
        for run in runs.values_mut().filter(|run| run.is_of_folder) {
            let settings = settings_for(run, &settings);
            run.logs.splice(..0, settings);
        }
        runs
    }
}

/// Returns the settings files that are of a run. One that names an experiment is of that experiment's run alone, unless
/// it is the only such file in a folder of one run.
fn settings_for<'a>(run: &RunLogs<'_>, settings: &[&'a Log]) -> Vec<&'a Log> {
    if let ([_] | [], None) = (settings, run.experiment) {
        return settings.to_vec();
    }
    let own: Vec<String> = run.logs.iter().map(|log| experiment_of(log)).collect();
    let experiments: Vec<String> = settings.iter().map(|log| experiment_of(log)).collect();
    let is_only = run.experiment.is_none() && experiments.iter().filter(|words| !words.is_empty()).count() == 1;
    let applies = |words: &String| words.is_empty() || is_only || own.contains(words);
    settings.iter().zip(&experiments).filter(|(_, words)| applies(words)).map(|(log, _)| *log).collect()
}
