//! A guest's copy of the host's runs, which lasts across reconnections.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    io,
    sync::Arc,
};

use trainscape_store::{
    Hparam, Kind, Origin, Progress, RemotePayloads, Replica, Run, RunDetails, RunId, RunInfo, Series, Store, Tag,
};

use crate::protocol::{
    error::protocol_violation,
    messages::{GuestMessage, HostMessage, SeriesId, SeriesName},
};

/// Returns the source of payloads for the run with a given name.
pub type RemotePayloadsOfRun = Box<dyn Fn(&Arc<str>) -> Arc<dyn RemotePayloads> + Send>;

struct ReplicatedRun {
    info: RunInfo,
    payloads: Arc<dyn RemotePayloads>,
    hparams: BTreeMap<String, Hparam>,
    details: Arc<RunDetails>,
    origins: Vec<Arc<Origin>>,
    is_loading: bool,
    modified_secs: Option<f64>,
    series: BTreeMap<(Kind, Tag), ReplicatedSeries>,
    /// Whether the host has named the run in this connection.
    is_confirmed: bool,
}

#[derive(Default)]
struct ReplicatedSeries {
    replica: Replica,
    /// The series as last built. It is `None` once the replica has changed.
    built: Option<Arc<Series>>,
    is_confirmed: bool,
}

fn origin(file: &str, payloads: &Arc<dyn RemotePayloads>) -> Arc<Origin> {
    Arc::new(Origin { remote: Some(payloads.clone()), ..Origin::new(file) })
}

pub struct StoreReplica {
    store: Arc<Store>,
    payloads_of_run: RemotePayloadsOfRun,
    runs: BTreeMap<Arc<str>, ReplicatedRun>,
    /// The id of every run that was ever received. A host that restarts may number its runs differently.
    run_ids: HashMap<Arc<str>, RunId>,
    names: HashMap<SeriesId, SeriesName>,
    changed: BTreeSet<Arc<str>>,
    /// Whether the replica may hold something that the host no longer has.
    may_be_stale: bool,
}

impl StoreReplica {
    pub fn new(store: Arc<Store>, payloads_of_run: RemotePayloadsOfRun) -> Self {
        Self {
            store,
            payloads_of_run,
            runs: BTreeMap::new(),
            run_ids: HashMap::new(),
            names: HashMap::new(),
            changed: BTreeSet::new(),
            may_be_stale: false,
        }
    }

    /// Marks everything as unconfirmed for a new connection, and returns the names of all series.
    pub fn begin_connection(&mut self) -> Vec<SeriesName> {
        self.names.clear();
        self.may_be_stale = !self.runs.is_empty();
        let mut held_series = Vec::new();
        for (name, run) in &mut self.runs {
            run.is_confirmed = false;
            for ((kind, tag), series) in &mut run.series {
                series.is_confirmed = false;
                held_series.push(SeriesName { run: name.clone(), kind: *kind, tag: tag.clone() });
            }
        }
        held_series
    }

    /// Returns the message that tells the host which points of a series it need not send. This checksums the series.
    pub fn resume_message(&self, name: SeriesName) -> GuestMessage {
        let series = self.runs.get(&name.run).and_then(|run| run.series.get(&(name.kind, name.tag.clone())));
        GuestMessage::Resume(name, series.map(|series| series.replica.claims()).unwrap_or_default())
    }

    /// Applies a message about the runs, and ignores any other message.
    pub fn apply(&mut self, message: HostMessage) -> io::Result<()> {
        match message {
            HostMessage::Run { name, label, hparams, files } => {
                let next = RunId(self.run_ids.len());
                let info =
                    RunInfo { id: *self.run_ids.entry(name.clone()).or_insert(next), name: name.to_string(), label };
                let payloads = (self.payloads_of_run)(&name);
                let old = self.runs.remove(&name);
                let is_loading = old.as_ref().is_some_and(|old| old.is_loading);
                let modified_secs = old.as_ref().and_then(|old| old.modified_secs);
                let details = old.as_ref().map(|old| old.details.clone()).unwrap_or_default();
                let series = old.map(|old| old.series).unwrap_or_default();
                let origins = files.iter().map(|file| origin(file, &payloads)).collect();
                let hparams = hparams.into_iter().map(|(name, value)| (name, value.0)).collect();
                self.changed.insert(name.clone());
                self.runs.insert(
                    name,
                    ReplicatedRun {
                        info,
                        payloads,
                        hparams,
                        details,
                        origins,
                        is_loading,
                        modified_secs,
                        series,
                        is_confirmed: true,
                    },
                );
            }
            HostMessage::RunState { name, is_loading, modified_secs } => {
                let run = self.run_mut(&name)?;
                run.is_loading = is_loading;
                run.modified_secs = modified_secs;
            }
            HostMessage::RunDetails(name, json) => {
                self.run_mut(&name)?.details = serde_json::from_str(&json).map_err(protocol_violation)?;
            }
            HostMessage::SkippedFiles(json) => {
                self.store.set_skipped(serde_json::from_str(&json).map_err(protocol_violation)?);
            }
            HostMessage::RunRemoved(name) => {
                self.names.retain(|_, series| series.run != name);
                self.runs.remove(&name);
                self.changed.insert(name);
            }
            HostMessage::Series(id, name, plan) => {
                let run = self.run_mut(&name.run)?;
                let series = run.series.entry((name.kind, name.tag.clone())).or_default();
                series.built = None;
                series.is_confirmed = true;
                series.replica.arrange(&plan, |file| origin(file, &run.payloads)).map_err(protocol_violation)?;
                self.names.insert(id, name);
            }
            HostMessage::SeriesRemoved(id) => {
                let SeriesName { run, kind, tag } = self.names.remove(&id).ok_or_else(unknown_name)?;
                self.run_mut(&run)?.series.remove(&(kind, tag));
            }
            HostMessage::Points(id, batch) => {
                let SeriesName { run, kind, tag } = self.names.get(&id).ok_or_else(unknown_name)?.clone();
                let series = self.run_mut(&run)?.series.get_mut(&(kind, tag)).ok_or_else(unknown_name)?;
                series.built = None;
                series.replica.extend(batch).map_err(protocol_violation)?;
            }
            HostMessage::Problems(problems) => self.store.set_problems(problems),
            HostMessage::Progress(progress) => self.publish(progress),
            _ => {}
        }
        Ok(())
    }

    /// Returns a run, and marks it as changed.
    fn run_mut(&mut self, name: &Arc<str>) -> io::Result<&mut ReplicatedRun> {
        self.changed.insert(name.clone());
        self.runs.get_mut(name).ok_or_else(unknown_name)
    }

    fn publish(&mut self, progress: Progress) {
        if progress.is_settled() && std::mem::take(&mut self.may_be_stale) {
            self.changed.extend(self.runs.keys().cloned());
            self.runs.retain(|_, run| run.is_confirmed);
            self.runs.values_mut().for_each(|run| run.series.retain(|_, series| series.is_confirmed));
        }
        for name in std::mem::take(&mut self.changed) {
            match self.runs.get_mut(&name) {
                Some(run) => self.store.put(&Arc::new(run.assemble())),
                None => self.store.remove(&name),
            }
        }
        self.store.set_progress(progress);
    }
}

fn unknown_name() -> io::Error {
    protocol_violation("a message is about something that is not in the catalogue")
}

impl ReplicatedRun {
    fn assemble(&mut self) -> Run {
        let mut run = Run::assemble(self.info.clone(), [], None);
        run.hparams = self.hparams.clone();
        run.details = self.details.clone();
        run.origins.clone_from(&self.origins);
        run.is_loading = self.is_loading;
        run.modified_secs = self.modified_secs;
        for (key @ (kind, tag), ReplicatedSeries { replica, built, .. }) in &mut self.series {
            let series = built.get_or_insert_with(|| Arc::new(replica.series(tag.clone()))).clone();
            _ = if *kind == Kind::Scalar {
                run.series.insert(tag.clone(), series)
            } else {
                run.media.insert(key.clone(), series)
            };
        }
        run
    }
}
