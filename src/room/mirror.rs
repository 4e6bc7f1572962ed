//! A guest's copy of the host's runs, which outlasts its connections.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    io,
    path::Path,
    sync::Arc,
};

use super::{
    garbled,
    protocol::{FromGuest, FromHost, SeriesId, SeriesName},
};
use crate::store::{Holder, Hparam, Kind, Origin, Progress, Replica, Run, RunId, RunInfo, Series, Store, Tag};

/// Makes what fetches the payloads of the run of a name.
pub type Holders = Box<dyn Fn(&Arc<str>) -> Arc<dyn Holder> + Send>;

struct MirroredRun {
    info: RunInfo,
    holder: Arc<dyn Holder>,
    hparams: BTreeMap<String, Hparam>,
    origins: Vec<Arc<Origin>>,
    state: (bool, Option<f64>),
    series: BTreeMap<(Kind, Tag), MirroredSeries>,
    /// Whether the host has named it in this connection.
    is_confirmed: bool,
}

#[derive(Default)]
struct MirroredSeries {
    replica: Replica,
    /// `None` once the replica has changed.
    built: Option<Arc<Series>>,
    is_confirmed: bool,
}

fn origin(file: &str, holder: &Arc<dyn Holder>) -> Arc<Origin> {
    Arc::new(Origin { file: Path::new(file).into(), label: None, holder: Some(holder.clone()) })
}

pub struct Mirror {
    store: Arc<Store>,
    holders: Holders,
    runs: BTreeMap<Arc<str>, MirroredRun>,
    /// Every run there has been. A host that restarts may number them otherwise.
    run_ids: HashMap<Arc<str>, RunId>,
    names: HashMap<SeriesId, SeriesName>,
    changed: BTreeSet<Arc<str>>,
    /// Whether it may hold something that the host no longer has.
    is_doubtful: bool,
}

impl Mirror {
    pub fn new(store: Arc<Store>, holders: Holders) -> Self {
        let (runs, run_ids, names, changed) = Default::default();
        Self { store, holders, runs, run_ids, names, changed, is_doubtful: false }
    }

    /// Begins a connection, and says what the host need not send.
    pub fn claims(&mut self) -> impl Iterator<Item = FromGuest> {
        self.names.clear();
        self.is_doubtful = !self.runs.is_empty();
        self.runs.iter_mut().flat_map(|(name, run)| {
            run.is_confirmed = false;
            run.series.iter_mut().map(|((kind, tag), series)| {
                series.is_confirmed = false;
                FromGuest::Has(SeriesName { run: name.clone(), kind: *kind, tag: tag.clone() }, series.replica.claims())
            })
        })
    }

    /// Passes over what is not about the runs.
    pub fn take(&mut self, message: FromHost) -> io::Result<()> {
        match message {
            FromHost::Run { name, label, hparams, files } => {
                let next = RunId(self.run_ids.len());
                let info =
                    RunInfo { id: *self.run_ids.entry(name.clone()).or_insert(next), name: name.to_string(), label };
                let (holder, (state, series)) = (
                    (self.holders)(&name),
                    self.runs.remove(&name).map(|it| (it.state, it.series)).unwrap_or_default(),
                );
                let origins = files.iter().map(|file| origin(file, &holder)).collect();
                let hparams = hparams.into_iter().map(|(name, value)| (name, value.0)).collect();
                self.changed.insert(name.clone());
                self.runs
                    .insert(name, MirroredRun { info, holder, hparams, origins, state, series, is_confirmed: true });
            }
            FromHost::RunState { name, is_loading, modified_secs } => {
                self.run(&name)?.state = (is_loading, modified_secs);
            }
            FromHost::RunGone(name) => {
                self.names.retain(|_, series| series.run != name);
                self.runs.remove(&name);
                self.changed.insert(name);
            }
            FromHost::Series(id, name, plan) => {
                let run = self.run(&name.run)?;
                let series = run.series.entry((name.kind, name.tag.clone())).or_default();
                (series.built, series.is_confirmed) = (None, true);
                series.replica.arrange(&plan, |file| origin(file, &run.holder)).map_err(garbled)?;
                self.names.insert(id, name);
            }
            FromHost::SeriesGone(id) => {
                let SeriesName { run, kind, tag } = self.names.remove(&id).ok_or_else(unknown)?;
                self.run(&run)?.series.remove(&(kind, tag));
            }
            FromHost::Points(id, excerpt) => {
                let SeriesName { run, kind, tag } = self.names.get(&id).ok_or_else(unknown)?.clone();
                let series = self.run(&run)?.series.get_mut(&(kind, tag)).ok_or_else(unknown)?;
                series.built = None;
                series.replica.extend(excerpt).map_err(garbled)?;
            }
            FromHost::Problems(problems) => self.store.set_problems(problems),
            FromHost::Progress(progress) => self.publish(progress),
            _ => {}
        }
        Ok(())
    }

    /// To be changed.
    fn run(&mut self, name: &Arc<str>) -> io::Result<&mut MirroredRun> {
        self.changed.insert(name.clone());
        self.runs.get_mut(name).ok_or_else(unknown)
    }

    fn publish(&mut self, progress: Progress) {
        if progress.is_settled() && std::mem::take(&mut self.is_doubtful) {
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

fn unknown() -> io::Error {
    garbled("a message is about something that is not in the catalogue")
}

impl MirroredRun {
    fn assemble(&mut self) -> Run {
        let mut run = Run::assemble(self.info.clone(), [], None);
        (run.hparams, run.origins, (run.is_loading, run.modified_secs)) =
            (self.hparams.clone(), self.origins.clone(), self.state);
        for (key @ (kind, tag), MirroredSeries { replica, built, .. }) in &mut self.series {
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
