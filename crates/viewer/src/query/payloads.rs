//! A value that is computed from payloads. No thread waits for one: the computation runs again when they have come.

use std::{cell::RefCell, sync::Arc, time::Duration};

use trainscape_base::{
    tasks::{Jobs, Priority, Task},
    time::Instant,
};
use trainscape_store::{
    Kind, Series,
    payload::{self, NotReady, Payload, PayloadLoader, PayloadRequest},
};

/// How long a query waits for the payloads of an outdated key. Without this wait, nothing would ever be shown while the
/// time cursor moves faster than payloads are read.
const STALE_KEY_TIMEOUT: Duration = Duration::from_millis(500);

/// Gives one computation its payloads, and records which it asked for.
pub struct Payloads<'a> {
    loader: &'a PayloadLoader,
    requests: RefCell<Requests>,
}

/// Holding a request keeps its read going, and its payload in memory.
#[derive(Default)]
struct Requests {
    ready: Vec<Arc<PayloadRequest>>,
    pending: Vec<Arc<PayloadRequest>>,
    failed: Vec<Arc<PayloadRequest>>,
}

impl Payloads<'_> {
    /// Returns the payload of the `index`th point of a series that is not superseded.
    pub fn nth(&self, kind: Kind, series: &Series, index: usize) -> Result<Arc<Payload>, NotReady> {
        let item = payload::items(kind, series).nth(index).ok_or("it is no longer there")?;
        let request = self.loader.request(&item);
        let outcome = request.poll();
        let mut requests = self.requests.borrow_mut();
        match outcome {
            Ok(_) => requests.ready.push(request),
            Err(NotReady::Pending(_)) => requests.pending.push(request),
            Err(NotReady::Failed(_)) => requests.failed.push(request),
        }
        outcome
    }
}

impl Requests {
    /// Says whether the computation would have a different result if it ran again.
    fn have_changed(&self) -> bool {
        if self.pending.is_empty() {
            self.failed.iter().any(|request| request.poll().is_ok())
        } else {
            !self.pending.iter().any(|request| matches!(request.poll(), Err(NotReady::Pending(_))))
        }
    }
}

/// One run of the computation.
struct Attempt<K, V> {
    key: K,
    /// When the first attempt for this key began.
    since: Instant,
    requests: Requests,
    /// The outcome of the last attempt that waited for nothing, which may be this one.
    outcome: Option<Result<V, String>>,
}

/// A [`Task`] whose computation reads payloads. Dropping it cancels the reads that nobody else wants.
pub struct PayloadQuery<K, V> {
    task: Task<(K, u64), Arc<Attempt<K, V>>>,
    /// Counts how often payloads have arrived, so that the same key is computed again.
    round: u64,
    /// The start of the last attempt for which a frame was scheduled at its timeout.
    timer: Option<Instant>,
}

impl<K, V> Default for PayloadQuery<K, V> {
    fn default() -> Self {
        Self { task: Task::default(), round: 0, timer: None }
    }
}

impl<K, V> PayloadQuery<K, V>
where
    K: Clone + PartialEq + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
{
    /// Returns the latest outcome, which may be for an earlier key. `compute` is also given the value before.
    ///
    /// What `compute` returns is dropped if any payload that it asked for was pending. So it may pass over such a one
    /// and go on to ask for the others, which are then all read in one go.
    pub fn get(
        &mut self,
        loader: &Arc<PayloadLoader>,
        name: &'static str,
        key: K,
        compute: impl FnOnce(&K, &Payloads<'_>, Option<&V>) -> Result<V, NotReady> + Send + 'static,
    ) -> Result<V, NotReady> {
        let key = self.next_key(key, loader.jobs());
        let own_loader = loader.clone();
        let attempt = self.task.get(loader.jobs(), name, (key, self.round), move |(key, _), before| {
            let of_this_key = before.as_ref().filter(|it| it.key == key);
            let since = of_this_key.map_or_else(Instant::now, |it| it.since);
            // The value of another key is worth showing in the meantime, but its failure is not.
            let earlier = before.as_ref().and_then(|it| it.outcome.as_ref());
            let earlier = earlier.filter(|outcome| outcome.is_ok() || of_this_key.is_some());
            let payloads = Payloads { loader: &own_loader, requests: RefCell::default() };
            let result = compute(&key, &payloads, earlier.and_then(|outcome| outcome.as_ref().ok()));
            let requests = payloads.requests.into_inner();
            let outcome = match result {
                Ok(value) if requests.pending.is_empty() => Some(Ok(value)),
                Err(NotReady::Failed(reason)) if requests.pending.is_empty() => Some(Err(reason)),
                _ => earlier.cloned(),
            };
            Arc::new(Attempt { key, since, requests, outcome })
        });
        check_panic(&self.task)?;
        match attempt.as_ref().and_then(|attempt| attempt.outcome.clone()) {
            Some(outcome) => outcome.map_err(NotReady::Failed),
            None => Err(NotReady::Pending(self.percent())),
        }
    }

    /// Returns `wanted`, or the previous key while its computation is worth finishing.
    fn next_key(&mut self, wanted: K, jobs: &Jobs) -> K {
        let Some(attempt) = self.task.latest().cloned().filter(|_| !self.task.is_running()) else { return wanted };
        // After a panic, the latest attempt is the one before it, and trying its key again would only panic again.
        if self.task.failure().is_some() {
            return wanted;
        }
        let has_changed = attempt.requests.have_changed();
        self.round += u64::from(has_changed);
        let time_left = STALE_KEY_TIMEOUT.saturating_sub(attempt.since.elapsed());
        if attempt.key == wanted || attempt.requests.pending.is_empty() || (time_left.is_zero() && !has_changed) {
            return wanted;
        }
        if !has_changed && self.timer.replace(attempt.since) != Some(attempt.since) {
            // The end of any job asks for a frame.
            jobs.spawn_after(time_left, "a timer", Priority::View, |_| ());
        }
        attempt.key.clone()
    }

    /// Returns the progress of a slow read that the query waits for.
    pub fn percent(&mut self) -> Option<u8> {
        self.task.latest()?.requests.pending.iter().find_map(|request| match request.poll() {
            Err(NotReady::Pending(percent)) => percent,
            _ => None,
        })
    }

    /// Cancels the pending reads and the retries of failed ones, and then forgets the last outcome too. A query that
    /// has neither is left as it is.
    pub fn cancel(&mut self) {
        let requests = self.task.latest().map(|attempt| &attempt.requests);
        let is_waiting = requests.is_some_and(|it| !it.pending.is_empty() || !it.failed.is_empty());
        if is_waiting || self.task.is_running() {
            *self = Self::default();
        }
    }
}

/// Fails if the last computation of `task` panicked.
pub fn check_panic<K, V>(task: &Task<K, V>) -> Result<(), NotReady>
where
    K: Clone + PartialEq + Send + 'static,
    V: Clone + Send + 'static,
{
    task.failure().map_or(Ok(()), |message| Err(format!("computing it panicked: {message}").into()))
}

#[cfg(test)]
mod tests {
    use std::{
        path::Path,
        sync::atomic::{AtomicBool, Ordering},
    };

    use trainscape_base::{tasks::JobControl, testing::wait_until};
    use trainscape_store::{
        Log, Origin, PayloadReader, Point, Run,
        testing::{info, point},
    };

    use super::*;

    /// Gives each point's step as text. Step 9 takes until it is cancelled, and step 5 fails until it is repaired.
    #[derive(Debug, Default)]
    struct Steps {
        is_repaired: AtomicBool,
    }

    impl PayloadReader for Steps {
        fn read(&self, _: &Path, _: Kind, _: &str, point: Point, control: &JobControl) -> anyhow::Result<Payload> {
            if point.step.0 == 9 {
                loop {
                    control.report(3, 10)?;
                    std::thread::yield_now();
                }
            }
            anyhow::ensure!(point.step.0 != 5 || self.is_repaired.load(Ordering::Relaxed), "it is half written");
            Ok(Payload::Text(point.step.0.to_string()))
        }
    }

    struct Fixture {
        loader: Arc<PayloadLoader>,
        reader: &'static Steps,
        series: Arc<Series>,
        query: PayloadQuery<Vec<usize>, String>,
    }

    impl Fixture {
        fn new() -> Self {
            let reader = Box::leak(Box::<Steps>::default());
            let origin = Origin { reader: Some(reader), ..Origin::new("log") };
            let mut log = Log::new(Arc::new(origin));
            (0..10).for_each(|step| log.add(Kind::Text, "note", point(step, step as f64)));
            log.flush();
            let series = Run::assemble(info(0, "a"), [&log], None).media[&(Kind::Text, "note".into())].clone();
            let loader = Arc::new(PayloadLoader::new(Jobs::new(Arc::new(|| ())), Arc::default()));
            Self { loader, reader, series, query: PayloadQuery::default() }
        }

        /// Joins the texts that can be read.
        fn get(&mut self, indices: &[usize]) -> Result<String, NotReady> {
            let series = self.series.clone();
            self.query.get(&self.loader, "the notes", indices.to_vec(), move |indices, payloads, _| {
                let found = indices.iter().filter_map(|&index| payloads.nth(Kind::Text, &series, index).ok());
                Ok(found.map(|it| if let Payload::Text(text) = &*it { text.clone() } else { String::new() }).collect())
            })
        }
    }

    #[test]
    fn no_value_is_shown_that_lacks_a_pending_payload() {
        let mut fixture = Fixture::new();
        let mut first = None;
        wait_until("a value", || {
            first = fixture.get(&[1, 2, 3]).ok();
            first.is_some()
        });
        assert_eq!(first.unwrap(), "123");
    }

    #[test]
    fn a_payload_that_failed_is_taken_in_when_it_can_be_read() {
        let mut fixture = Fixture::new();
        wait_until("the value without it", || fixture.get(&[4, 5]) == Ok("4".into()));
        fixture.reader.is_repaired.store(true, Ordering::Relaxed);
        wait_until("the value with it", || fixture.get(&[4, 5]) == Ok("45".into()));
    }

    #[test]
    fn a_slow_read_shows_its_progress_and_gives_way_to_another_key() {
        let mut fixture = Fixture::new();
        wait_until("the progress", || fixture.get(&[9]) == Err(NotReady::Pending(Some(30))));
        wait_until("the other value", || fixture.get(&[1]) == Ok("1".into()));
        assert!(fixture.loader.jobs().finish());
    }

    #[test]
    fn cancelling_ends_a_slow_read() {
        let mut fixture = Fixture::new();
        wait_until("the progress", || fixture.get(&[9]) == Err(NotReady::Pending(Some(30))));
        fixture.query.cancel();
        assert!(fixture.loader.jobs().finish());
    }

    #[test]
    fn a_computation_that_panics_on_its_payload_comes_to_rest_and_the_next_key_is_computed() {
        let Fixture { loader, series, mut query, .. } = Fixture::new();
        let mut get = |index: usize| {
            let series = series.clone();
            query.get(&loader, "the notes", vec![index], move |_, payloads, _| {
                payloads.nth(Kind::Text, &series, index)?;
                assert_ne!(index, 1);
                Ok(index.to_string())
            })
        };
        wait_until("the panic", || matches!(get(1), Err(NotReady::Failed(reason)) if reason.contains("panicked")));
        loader.jobs().finish();
        assert!(get(1).is_err() && !loader.jobs().finish());
        wait_until("the next value", || get(2) == Ok("2".into()));
    }

    #[test]
    fn the_failure_of_one_key_does_not_hide_the_progress_of_the_next() {
        let Fixture { loader, series, mut query, .. } = Fixture::new();
        let mut get = |index: usize| {
            let series = series.clone();
            query.get(&loader, "the notes", vec![index], move |_, payloads, _| {
                payloads.nth(Kind::Text, &series, index).map(|_| String::new())
            })
        };
        wait_until("the failure", || matches!(get(5), Err(NotReady::Failed(_))));
        wait_until("the progress", || get(9) == Err(NotReady::Pending(Some(30))));
    }
}
