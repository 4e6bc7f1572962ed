//! Hands out payloads without ever blocking: each is pending, ready or failed.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
    time::Duration,
};

use parking_lot::Mutex;
use trainscape_base::{
    tasks::{JobControl, Jobs, PendingJob, Priority, catch_panic},
    time::Instant,
};

use super::{
    cache::{PayloadCache, PayloadKey},
    reference::{NO_REPLY, PayloadRef},
    types::Payload,
};
use crate::{Kind, Origin, Point, Problem};

const JOB_NAME: &str = "reading a payload";
const FIRST_RETRY: Duration = Duration::from_secs(1);
const SLOWEST_RETRY: Duration = Duration::from_secs(30);
/// A read that fails is not tried again before this many times as long as it took.
const RETRY_PAUSE_FACTOR: u32 = 10;

/// Why a payload, or something that is made of payloads, cannot be had now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NotReady {
    /// It is being read. A long read says how many per cent it has done.
    Pending(Option<u8>),
    /// The text is a sentence for the user.
    Failed(String),
}

impl<T: Into<String>> From<T> for NotReady {
    fn from(reason: T) -> Self {
        Self::Failed(reason.into())
    }
}

/// Starts one read for each payload that is asked for, however many ask.
pub struct PayloadLoader {
    jobs: Jobs,
    cache: Arc<PayloadCache>,
    requests: Mutex<Requests>,
}

#[derive(Default)]
struct Requests {
    by_key: HashMap<PayloadKey, Weak<PayloadRequest>>,
    /// The size at which the dropped requests are next cleared out.
    sweep_at: usize,
}

/// One payload that somebody wants. Dropping the last handle cancels the read.
///
/// Any failure may pass, as when a file is half written or a host is away. So a read that fails is tried again, at
/// growing intervals, for as long as the request is held.
pub struct PayloadRequest {
    jobs: Jobs,
    cache: Arc<PayloadCache>,
    key: PayloadKey,
    origin: Arc<Origin>,
    kind: Kind,
    tag: Box<str>,
    point: Point,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    outcome: Option<Result<Arc<Payload>, String>>,
    job: Option<JobControl>,
    retry_pause: Duration,
}

impl PayloadLoader {
    pub fn new(jobs: Jobs, cache: Arc<PayloadCache>) -> Self {
        Self { jobs, cache, requests: Mutex::default() }
    }

    pub fn jobs(&self) -> &Jobs {
        &self.jobs
    }

    /// Returns at once. The waker of the jobs is called when the request's state changes.
    pub fn request(&self, item: &PayloadRef<'_>) -> Arc<PayloadRequest> {
        let key = PayloadKey::of(item);
        let mut requests = self.requests.lock();
        if let Some(known) = requests.by_key.get(&key).and_then(Weak::upgrade) {
            return known;
        }
        if requests.by_key.len() >= requests.sweep_at {
            requests.by_key.retain(|_, request| request.strong_count() > 0);
            requests.sweep_at = 2 * requests.by_key.len() + 64;
        }
        let cached = self.cache.get(&key);
        let request = Arc::new(PayloadRequest {
            jobs: self.jobs.clone(),
            cache: self.cache.clone(),
            key: key.clone(),
            origin: item.origin.clone(),
            kind: item.kind,
            tag: item.tag.into(),
            point: item.point,
            state: Mutex::new(State { outcome: cached.clone().map(Ok), ..State::default() }),
        });
        requests.by_key.insert(key, Arc::downgrade(&request));
        drop(requests);
        if cached.is_none() {
            request.start();
        }
        request
    }
}

impl PayloadRequest {
    pub fn poll(&self) -> Result<Arc<Payload>, NotReady> {
        let state = self.state.lock();
        match &state.outcome {
            Some(outcome) => outcome.clone().map_err(NotReady::Failed),
            None => Err(NotReady::Pending(state.job.as_ref().and_then(JobControl::percent))),
        }
    }

    fn start(self: &Arc<Self>) {
        #[expect(clippy::redundant_closure_for_method_calls, reason = "the method is not general over the lifetime")]
        let Some(remote) = &self.origin.remote else { return self.decode_with(|item, control| item.read(control)) };
        let mut awaited = AwaitedReply { request: Arc::downgrade(self), _pending: self.jobs.pending() };
        remote.request(self.kind, &self.tag, self.point, Box::new(move |packed| awaited.receive(packed)));
    }

    /// Runs `decode` as a job. The job does not keep the request alive, so that dropping it cancels the job.
    fn decode_with(
        self: &Arc<Self>,
        decode: impl FnOnce(&PayloadRef<'_>, &JobControl) -> Result<Payload, Problem> + Send + 'static,
    ) {
        let request = Arc::downgrade(self);
        let Self { kind, point, .. } = **self;
        let tag = self.tag.clone();
        let origin = self.origin.clone();
        let cache = self.cache.clone();
        let key = self.key.clone();
        let is_retry = self.state.lock().outcome.is_some();
        let job = self.jobs.spawn(JOB_NAME, Priority::Read, move |control| {
            // The failure stays on the screen during a retry, so no frame is needed unless the outcome changes.
            control.set_quiet(is_retry);
            let started = Instant::now();
            let item = PayloadRef { point, kind, tag: &tag, origin: &origin };
            let outcome = match catch_panic(|| decode(&item, control)) {
                Ok(decoded) => decoded.map(Arc::new).map_err(|problem| problem.to_string()),
                Err(message) => {
                    if let Some(request) = request.upgrade() {
                        request.settle(Err(format!("reading it panicked: {message}")), control);
                    }
                    // The pool lists the panic.
                    std::panic::resume_unwind(Box::new(message));
                }
            };
            // A payload that nobody waits for any longer is kept too, since the work is done.
            if let Ok(payload) = &outcome {
                cache.insert(key, payload);
            }
            let Some(request) = request.upgrade() else { return };
            let has_failed = outcome.is_err();
            request.settle(outcome, control);
            if has_failed {
                request.retry_later(started.elapsed());
            }
        });
        self.state.lock().job = Some(job);
    }

    /// Stores the outcome, and lets the job that is ending ask for a frame if the outcome is new.
    fn settle(&self, outcome: Result<Arc<Payload>, String>, control: &JobControl) {
        let mut state = self.state.lock();
        control.set_quiet(matches!((&state.outcome, &outcome), (Some(Err(old)), Err(new)) if old == new));
        state.outcome = Some(outcome);
    }

    fn retry_later(self: &Arc<Self>, took: Duration) {
        let pause = (2 * self.state.lock().retry_pause).clamp(FIRST_RETRY, SLOWEST_RETRY);
        self.state.lock().retry_pause = pause;
        let request = Arc::downgrade(self);
        self.jobs.spawn_after(pause.max(took * RETRY_PAUSE_FACTOR), JOB_NAME, Priority::Read, move |control| {
            control.set_quiet(true);
            if let Some(request) = request.upgrade() {
                request.start();
            }
        });
    }
}

/// A request that waits for another machine. If this is dropped without a reply, the request fails.
struct AwaitedReply {
    request: Weak<PayloadRequest>,
    /// It is dropped after the job that unpacks the reply is queued, so `Jobs::finish` cannot return in between.
    _pending: PendingJob,
}

impl AwaitedReply {
    /// Hands the first reply to the request. Later calls do nothing.
    fn receive(&mut self, packed: Result<Vec<u8>, String>) {
        if let Some(request) = std::mem::take(&mut self.request).upgrade() {
            request.decode_with(move |item, _| item.unpack(packed));
        }
    }
}

impl Drop for AwaitedReply {
    fn drop(&mut self) {
        self.receive(Err(NO_REPLY.to_owned()));
    }
}

impl Drop for PayloadRequest {
    fn drop(&mut self) {
        let state = self.state.get_mut();
        if let Some(job) = state.job.as_ref().filter(|_| !matches!(state.outcome, Some(Ok(_)))) {
            job.cancel();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::{
        path::Path,
        sync::atomic::{AtomicBool, AtomicUsize, Ordering},
    };

    use trainscape_base::testing::wait_until;

    use super::*;
    use crate::{PayloadReader, PayloadReply, RemotePayloads, testing::point};

    /// Does what the tag says, and counts its calls.
    #[derive(Debug, Default)]
    struct Scripted {
        calls: AtomicUsize,
        is_written: AtomicBool,
    }

    impl PayloadReader for Scripted {
        fn read(&self, _: &Path, _: Kind, tag: &str, _: Point, control: &JobControl) -> anyhow::Result<Payload> {
            self.calls.fetch_add(1, Ordering::Relaxed);
            if tag == "endless" {
                loop {
                    control.report(1, 2)?;
                    std::thread::yield_now();
                }
            }
            assert_ne!(tag, "panics");
            anyhow::ensure!(tag != "growing" || self.is_written.load(Ordering::Relaxed), "it is half written");
            Ok(Payload::Text(tag.into()))
        }
    }

    struct Fixture {
        loader: PayloadLoader,
        reader: &'static Scripted,
        wakes: Arc<AtomicUsize>,
        origin: Arc<Origin>,
    }

    impl Fixture {
        fn new() -> Self {
            let reader = Box::leak(Box::<Scripted>::default());
            let origin = Origin { reader: Some(reader), ..Origin::new("log") };
            let wakes = Arc::new(AtomicUsize::new(0));
            let counter = wakes.clone();
            let jobs = Jobs::new(Arc::new(move || _ = counter.fetch_add(1, Ordering::Relaxed)));
            Self { loader: PayloadLoader::new(jobs, Arc::default()), reader, wakes, origin: Arc::new(origin) }
        }

        fn request(&self, tag: &str) -> Arc<PayloadRequest> {
            self.loader.request(&PayloadRef { point: point(0, 0.0), kind: Kind::Text, tag, origin: &self.origin })
        }
    }

    #[test]
    fn a_payload_is_read_once_and_then_comes_from_the_cache() {
        let fixture = Fixture::new();
        let both = [(); 2].map(|()| fixture.request("note"));
        fixture.loader.jobs.finish();
        assert!(both.into_iter().all(|request| request.poll().is_ok()));
        assert!(fixture.request("note").poll().is_ok());
        assert_eq!(fixture.reader.calls.load(Ordering::Relaxed), 1);
    }

    #[test]
    fn a_slow_read_is_pending_with_its_progress_and_ends_when_nobody_wants_it() {
        let fixture = Fixture::new();
        let slow = fixture.request("endless");
        wait_until("its progress", || slow.poll().err() == Some(NotReady::Pending(Some(50))));
        let quick = fixture.request("note");
        wait_until("the other payload", || quick.poll().is_ok());
        drop(slow);
        assert!(fixture.loader.jobs.finish());
    }

    #[test]
    fn a_failure_is_tried_again_and_wakes_the_window_only_when_the_outcome_changes() {
        let fixture = Fixture::new();
        let request = fixture.request("growing");
        wait_until("the second try", || fixture.reader.calls.load(Ordering::Relaxed) >= 2);
        fixture.loader.jobs.finish();
        let reason = "log: the text \"growing\" at step 0 cannot be decoded: it is half written";
        assert_eq!(request.poll().err(), Some(reason.into()));
        assert_eq!(fixture.wakes.load(Ordering::Relaxed), 1);

        fixture.reader.is_written.store(true, Ordering::Relaxed);
        wait_until("the try that succeeds", || request.poll().is_ok());
        fixture.loader.jobs.finish();
        assert_eq!(fixture.wakes.load(Ordering::Relaxed), 2);
    }

    /// Answers a request for the tag `note`, and drops any other.
    #[derive(Debug)]
    struct Host;

    impl RemotePayloads for Host {
        fn request(&self, _: Kind, tag: &str, _: Point, reply: PayloadReply) {
            if tag == "note" {
                reply(Ok(Payload::Text(tag.into()).pack().unwrap()));
            }
        }
    }

    #[test]
    fn a_remote_reply_is_unpacked_and_one_that_is_dropped_fails_the_request() {
        let origin = Origin { remote: Some(Arc::new(Host)), ..Origin::new("log") };
        let fixture = Fixture { origin: Arc::new(origin), ..Fixture::new() };
        let [answered, dropped] = ["note", "other"].map(|tag| fixture.request(tag));
        fixture.loader.jobs.finish();
        assert!(answered.poll().is_ok());
        assert_eq!(dropped.poll().err(), Some("log: the connection has ended".into()));
    }

    #[test]
    fn a_panic_fails_the_request_and_is_listed() {
        let fixture = Fixture::new();
        let request = fixture.request("panics");
        fixture.loader.jobs.finish();
        assert!(matches!(request.poll(), Err(NotReady::Failed(reason)) if reason.contains("panicked")));
        assert_eq!(fixture.loader.jobs.failures().len(), 1);
    }
}
