//! Keeps the store in step with an MLflow tracking server.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use rayon::prelude::*;

use super::server::{ListedRun, Metric, Server};
use crate::{
    source::{
        folder::Address,
        mlflow::{logged_order, param},
        names::{Names, Wish},
    },
    store::{Identity, Kind, Log, Origin, Point, Problem, Progress, Run, RunInfo, Store},
};

const BUSY_POLL: Duration = Duration::from_secs(2);
const IDLE_POLL: Duration = Duration::from_secs(30);
/// A resumed run logs steps below its highest, which no listing shows. So those of a running one are asked for anyway.
const RECHECK: Duration = Duration::from_mins(1);
/// A server tells no sizes, so each metric counts as this much of the progress.
const METRIC_BYTES: u64 = 100_000;

pub struct Tracker {
    server: Server,
    names: Names,
    /// By their ids.
    runs: HashMap<String, Tracked>,
    last_change: Option<Instant>,
}

struct Tracked {
    wish: Wish,
    info: RunInfo,
    /// Has its parameters.
    own: Log,
    status: String,
    metrics: BTreeMap<String, History>,
    published: Option<Arc<Run>>,
}

struct History {
    log: Log,
    /// What the last listing gave as its latest point.
    listed: Point,
    /// When it was read. `None` once it is known to have changed.
    read_at: Option<Instant>,
    /// The last page's token, how many points that had, and the last of them. `None` has all read afresh.
    bookmark: Option<(String, usize, Point)>,
}

impl Tracker {
    /// `loader` is its place among those of the store.
    pub fn new(server: Server, loader: usize) -> Self {
        Self { server, names: Names::of_loader(loader), runs: HashMap::new(), last_change: None }
    }

    /// Reads all that is new, and returns how long to leave the server alone. After a failure, what was read stands.
    pub fn update(&mut self, store: &Store, should_stop: &AtomicBool) -> Duration {
        let start = Instant::now();
        let listed = self.list(store);
        let listing_took = start.elapsed();
        let failure = listed.and_then(|()| self.read_metrics(store, should_stop)).err();
        let has_failed = failure.is_some();
        store.set_problems(Vec::from_iter(failure.map(|message| Problem { file: self.server.source(), message })));
        store.set_progress(Progress::Following);

        let quiet = self.last_change.get_or_insert(start).elapsed();
        (quiet / 8)
            .clamp(if has_failed { 5 * BUSY_POLL } else { BUSY_POLL }, IDLE_POLL)
            .max((5 * listing_took).min(RECHECK))
    }

    fn list(&mut self, store: &Store) -> Result<(), String> {
        let experiments = self.server.experiments()?;
        let listed = self.server.runs(&experiments)?;
        let groups: HashMap<&str, &String> = experiments.iter().map(|it| (it.id.as_str(), &it.name)).collect();
        let (source, prefix) = (self.server.source(), self.server.prefix.clone());
        let address =
            Address { path: source.clone().into(), name: prefix.clone(), prefix, own_name: self.server.name() };

        let (origin, mut known) = (Origin::of(source), std::mem::take(&mut self.runs));
        let ids: HashSet<&str> = listed.iter().map(|it| it.info.run_id.as_str()).collect();
        for (_, run) in known.extract_if(|id, _| !ids.contains(id.as_str())) {
            self.withdraw(&run, store);
        }
        for ListedRun { info, data } in listed {
            let mut own = Log::new(origin.clone());
            let group = groups.get(info.experiment_id.as_str()).copied().cloned();
            own.identity =
                Identity { name: Some(info.run_name), id: Some(info.run_id.clone()), group, is_deleted: false };
            own.hparams = data.params.into_iter().map(|it| (it.key, param(&it.value))).collect();
            // A run that starts between two pages shifts the others, and one is listed twice.
            let Some(wish) = address.wish(&[&own]).filter(|_| !self.runs.contains_key(&info.run_id)) else { continue };
            let mut run = match known.remove(&info.run_id) {
                Some(run) if run.wish == wish => Tracked { own, ..run },
                Some(run) => {
                    self.withdraw(&run, store);
                    Tracked { info: self.names.claim(&wish, Some(run.info.id)), wish, own, published: None, ..run }
                }
                None => {
                    let (status, metrics, published) = Default::default();
                    Tracked { info: self.names.claim(&wish, None), wish, own, status, metrics, published }
                }
            };
            if run.take_listing(info.status, data.metrics) {
                self.last_change = self.last_change.map(|_| Instant::now());
            }
            run.publish(store);
            self.runs.insert(info.run_id, run);
        }
        Ok(())
    }

    fn withdraw(&mut self, run: &Tracked, store: &Store) {
        store.remove(&run.info.name);
        self.names.release(&run.info);
    }

    fn read_metrics(&mut self, store: &Store, should_stop: &AtomicBool) -> Result<(), String> {
        let (server, is_first) = (&self.server, self.last_change.is_none());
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

impl Tracked {
    /// Says whether it shows a change.
    fn take_listing(&mut self, status: String, latest: Vec<Metric>) -> bool {
        let has_other_status = std::mem::replace(&mut self.status, status) != self.status;
        for metric in latest {
            let (listed, log) = (metric.point(), Log::new(self.own.origin.clone()));
            let history =
                self.metrics.entry(metric.key).or_insert(History { log, listed, read_at: None, bookmark: None });
            if std::mem::replace(&mut history.listed, listed) != listed || has_other_status {
                history.read_at = None;
            }
        }
        self.metrics.values().any(|history| history.read_at.is_none())
    }

    fn publish(&mut self, store: &Store) {
        let logs = self.metrics.values().map(|history| &history.log).chain([&self.own]);
        let run = Run {
            is_loading: self.metrics.values().any(|it| it.read_at.is_none() && !it.log.has_points()),
            origins: vec![self.own.origin.clone()],
            ..Run::assemble(self.info.clone(), logs, self.published.as_deref())
        };
        if !self.published.as_ref().is_some_and(|published| run.is_same_as(published)) {
            store.put(self.published.insert(Arc::new(run)));
        }
    }
}

impl History {
    /// From its last page on. If points have come in ahead of those that were read, it starts over.
    fn read(&mut self, server: &Server, run_id: &str, key: &str) -> Result<(), String> {
        let (token, known, last) =
            self.bookmark.clone().map_or((String::new(), 0, None), |it| (it.0, it.1, Some(it.2)));
        let pages = server.history(run_id, key, token)?;
        let mut points: Vec<Point> = pages.iter().flat_map(|page| &page.1).map(Metric::point).collect();
        let is_in_order = points.is_sorted_by(|a, b| logged_order(a, b).is_le());
        if last.is_none() {
            self.log = Log::new(self.log.origin.clone());
        } else if !is_in_order || points.get(known - 1) != last.as_ref() {
            self.bookmark = None;
            return self.read(server, run_id, key);
        }
        let page = pages.iter().rfind(|page| !page.1.is_empty()).filter(|_| is_in_order);
        self.bookmark = page.zip(points.last()).map(|(page, &last)| (page.0.clone(), page.1.len(), last));
        points.sort_by(logged_order);
        for &point in &points[known..] {
            self.log.add(Kind::Scalar, key, point);
        }
        self.log.flush();
        self.read_at = Some(Instant::now());
        Ok(())
    }
}
