//! Keeps the store in step with an MLflow tracking server.

use std::{
    any::Any,
    collections::{BTreeMap, HashMap, HashSet},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use rayon::prelude::*;
use trainscape_store::{Identity, Kind, Log, Origin, Point, Problem, Progress, Run, RunInfo, Store};

use super::{
    client::{ListedRun, Metric, Server},
    values::{logged_order, param},
};
use crate::{
    format::tracker::Tracker,
    poller::Poller,
    run_names::{FolderName, PreferredName, RunNames},
};

const BUSY_POLL: Duration = Duration::from_secs(2);
const IDLE_POLL: Duration = Duration::from_secs(30);
/// A resumed run logs steps below its highest, which no listing shows. So a running run's metrics are read this often
/// anyway.
const RECHECK: Duration = Duration::from_mins(1);
/// A server tells no sizes, so each metric counts as this much of the progress.
const METRIC_BYTES: u64 = 100_000;

pub fn tracker(url: &str) -> Result<Arc<dyn Tracker>, String> {
    Ok(Arc::new(Server::parse(url)?))
}

impl Tracker for Server {
    fn name(&self) -> String {
        self.address()
    }

    fn merge(&self, other: &dyn Tracker) -> Option<Arc<dyn Tracker>> {
        let other: &dyn Any = other;
        Some(Arc::new(self.merged_with(other.downcast_ref()?)?))
    }

    fn poller(&self, prefix: &str, names: RunNames) -> Box<dyn Poller> {
        let folder_name = FolderName { prefix: prefix.to_owned(), path: prefix.to_owned(), own: self.address() };
        Box::new(ServerPoller {
            server: self.clone(),
            folder_name,
            names,
            runs: HashMap::new(),
            last_change: None,
            panic: None,
        })
    }
}

struct ServerPoller {
    server: Server,
    folder_name: FolderName,
    names: RunNames,
    /// The runs by their MLflow ids.
    runs: HashMap<String, PolledRun>,
    last_change: Option<Instant>,
    panic: Option<Problem>,
}

struct PolledRun {
    preferred_name: PreferredName,
    info: RunInfo,
    /// The log that holds the run's name and parameters.
    settings: Log,
    status: String,
    metrics: BTreeMap<String, History>,
    published: Option<Arc<Run>>,
}

/// The last page of a metric that was read.
#[derive(Clone)]
struct Cursor {
    token: String,
    len: usize,
    last: Point,
}

struct History {
    log: Log,
    /// The metric's latest point in the last listing.
    listed: Point,
    /// When the metric was read. It is `None` once the metric is known to have changed.
    read_at: Option<Instant>,
    /// Where the next read resumes. Without a cursor, the whole metric is read afresh.
    cursor: Option<Cursor>,
}

impl Poller for ServerPoller {
    /// After a failed request, what was read stays in the store.
    fn poll(&mut self, store: &Store, should_stop: &AtomicBool) -> Option<Duration> {
        let start = Instant::now();
        let listed = self.list(store);
        let listing_took = start.elapsed();
        let failure = listed.and_then(|()| self.read_metrics(store, should_stop)).err();
        let shortest_pause = if failure.is_some() { 5 * BUSY_POLL } else { BUSY_POLL };
        let failure = failure.map(|message| Problem { file: self.server.source(), message });
        store.set_problems(self.panic.iter().cloned().chain(failure).collect());
        store.set_progress(Progress::Following);

        let quiet = self.last_change.get_or_insert(start).elapsed();
        Some((quiet / 8).clamp(shortest_pause, IDLE_POLL).max((5 * listing_took).min(RECHECK)))
    }

    fn restart(&mut self, panic: Problem) {
        self.runs.clear();
        self.names.release_all();
        self.panic = Some(panic);
    }
}

impl ServerPoller {
    fn list(&mut self, store: &Store) -> Result<(), String> {
        let experiments = self.server.experiments()?;
        let listed = self.server.runs(&experiments)?;
        let groups: HashMap<&str, &String> = experiments.iter().map(|it| (it.id.as_str(), &it.name)).collect();
        let origin = Origin::of(self.server.source());
        let mut known = std::mem::take(&mut self.runs);
        let ids: HashSet<&str> = listed.iter().map(|it| it.info.run_id.as_str()).collect();
        for (_, run) in known.extract_if(|id, _| !ids.contains(id.as_str())) {
            self.withdraw(&run, store);
        }
        for ListedRun { info, data } in listed {
            let mut settings = Log::new(origin.clone());
            let group = groups.get(info.experiment_id.as_str()).copied().cloned();
            settings.identity =
                Identity { name: Some(info.run_name), id: Some(info.run_id.clone()), group, is_deleted: false };
            settings.hparams = data.params.into_iter().map(|it| (it.key, param(&it.value))).collect();
            // A run that starts between two pages shifts the others, and one is listed twice.
            let Some(preferred_name) =
                self.folder_name.preferred_name(&[&settings]).filter(|_| !self.runs.contains_key(&info.run_id))
            else {
                continue;
            };
            let mut run = match known.remove(&info.run_id) {
                Some(run) if run.preferred_name == preferred_name => PolledRun { settings, ..run },
                Some(run) => {
                    self.withdraw(&run, store);
                    PolledRun {
                        info: self.names.claim(&preferred_name, Some(run.info.id)),
                        preferred_name,
                        settings,
                        published: None,
                        ..run
                    }
                }
                None => PolledRun {
                    info: self.names.claim(&preferred_name, None),
                    preferred_name,
                    settings,
                    status: String::new(),
                    metrics: BTreeMap::new(),
                    published: None,
                },
            };
            if run.apply_listing(info.status, data.metrics) {
                self.last_change = self.last_change.map(|_| Instant::now());
            }
            run.publish(store);
            self.runs.insert(info.run_id, run);
        }
        self.names.remove_unclaimed(store);
        Ok(())
    }

    fn withdraw(&mut self, run: &PolledRun, store: &Store) {
        store.remove(&run.info.name);
        self.names.release(&run.info);
    }

    fn read_metrics(&mut self, store: &Store, should_stop: &AtomicBool) -> Result<(), String> {
        let server = &self.server;
        let is_first = self.last_change.is_none();
        let total_bytes = METRIC_BYTES * self.runs.values().map(|run| run.metrics.len() as u64).sum::<u64>();
        let done = AtomicU64::new(0);
        self.runs.par_iter_mut().try_for_each(|(id, run)| {
            let is_running = run.status == "RUNNING";
            let is_due = |it: &History| it.read_at.is_none_or(|at| is_running && at.elapsed() > RECHECK);
            let due = run.metrics.par_iter_mut().filter(|(_, it)| is_due(it) && !should_stop.load(Ordering::Relaxed));
            let read = due.try_for_each(|(key, history)| {
                if is_first {
                    let read_bytes = done.fetch_add(METRIC_BYTES, Ordering::Relaxed);
                    store.set_progress(Progress::Loading { read_bytes, total_bytes });
                }
                history.read(server, id, key)
            });
            run.publish(store);
            read
        })
    }
}

impl PolledRun {
    /// Takes in a run's listing, and says whether it shows a change.
    fn apply_listing(&mut self, status: String, latest: Vec<Metric>) -> bool {
        let has_other_status = std::mem::replace(&mut self.status, status) != self.status;
        for metric in latest {
            let listed = metric.point();
            let log = Log::new(self.settings.origin.clone());
            let history =
                self.metrics.entry(metric.key).or_insert(History { log, listed, read_at: None, cursor: None });
            if std::mem::replace(&mut history.listed, listed) != listed || has_other_status {
                history.read_at = None;
            }
        }
        self.metrics.values().any(|history| history.read_at.is_none())
    }

    fn publish(&mut self, store: &Store) {
        let logs = self.metrics.values().map(|history| &history.log).chain([&self.settings]);
        let run = Run {
            is_loading: self.metrics.values().any(|it| it.read_at.is_none() && !it.log.has_points()),
            origins: vec![self.settings.origin.clone()],
            ..Run::assemble(self.info.clone(), logs, self.published.as_deref())
        };
        if !self.published.as_ref().is_some_and(|published| run.is_same_as(published)) {
            store.put(self.published.insert(Arc::new(run)));
        }
    }
}

impl History {
    /// Reads from the last page on. If points have come in ahead of those that were read, it starts over.
    fn read(&mut self, server: &Server, run_id: &str, key: &str) -> Result<(), String> {
        let (token, known, last) = self
            .cursor
            .clone()
            .map_or((String::new(), 0, None), |cursor| (cursor.token, cursor.len, Some(cursor.last)));
        let pages = server.history(run_id, key, token)?;
        let mut points: Vec<Point> = pages.iter().flat_map(|page| &page.1).map(Metric::point).collect();
        let is_in_order = points.is_sorted_by(|a, b| logged_order(a, b).is_le());
        if last.is_none() {
            self.log = Log::new(self.log.origin.clone());
        } else if !is_in_order || points.get(known - 1) != last.as_ref() {
            self.cursor = None;
            return self.read(server, run_id, key);
        }
        let page = pages.iter().rfind(|page| !page.1.is_empty()).filter(|_| is_in_order);
        self.cursor =
            page.zip(points.last()).map(|(page, &last)| Cursor { token: page.0.clone(), len: page.1.len(), last });
        points.sort_by(logged_order);
        for &point in &points[known..] {
            self.log.add(Kind::Scalar, key, point);
        }
        self.log.flush();
        self.read_at = Some(Instant::now());
        Ok(())
    }
}
