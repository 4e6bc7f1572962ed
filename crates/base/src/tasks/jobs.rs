//! The threads that run jobs. They are apart from the loader's, so that neither keeps the other waiting.

use std::{sync::Arc, time::Duration};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::{
    control::JobControl,
    queue::{Job, Next, Priority, Queue},
    thread::{catch_panic, lower_priority},
    wake::Waker,
};
use crate::time::Instant;

const MOST_CORES: usize = 4;
/// Threads beyond the cores only work while slow jobs hold the others. A save may start one more than this.
const MOST_THREADS: usize = 12;
const MOST_FAILURES: usize = 20;

/// A job that panicked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JobFailure {
    pub name: &'static str,
    pub message: String,
}

/// A handle to the threads. They end when the last handle is dropped.
#[derive(Clone)]
pub struct Jobs(Arc<Owner>);

struct Owner(Arc<Pool>);

struct Pool {
    state: Mutex<State>,
    /// Each thread waits on the one at its own index.
    has_work: [Condvar; MOST_THREADS + 1],
    has_finished: Condvar,
    waker: Waker,
}

struct State {
    queue: Queue,
    threads: usize,
    /// Whether a thread has been woken or started, and has yet to look at the queue.
    is_waking: bool,
    /// How many [`PendingJob`]s there are.
    pending: usize,
    has_had_any: bool,
    is_closed: bool,
    failures: Vec<JobFailure>,
}

/// Stands for work that is done elsewhere, so that [`Jobs::finish`] waits for it until this is dropped.
pub struct PendingJob(Arc<Pool>);

impl Jobs {
    /// `waker` is called after each job that is neither cancelled nor quiet.
    pub fn new(waker: Waker) -> Self {
        // One core is left to the frames. A job that shared theirs would take it for a whole tick of the scheduler.
        let spare_cores = std::thread::available_parallelism().map_or(1, usize::from) - 1;
        let state = State {
            queue: Queue::new(spare_cores.clamp(1, MOST_CORES)),
            threads: 0,
            is_waking: false,
            pending: 0,
            has_had_any: false,
            is_closed: false,
            failures: Vec::new(),
        };
        let has_work = std::array::from_fn(|_| Condvar::new());
        let pool = Pool { state: Mutex::new(state), has_work, has_finished: Condvar::new(), waker };
        Self(Arc::new(Owner(Arc::new(pool))))
    }

    fn pool(&self) -> &Arc<Pool> {
        &self.0.0
    }

    /// Queues `work`. If it panics, `name` is listed among the [`Self::failures`].
    pub fn spawn(
        &self,
        name: &'static str,
        priority: Priority,
        work: impl FnOnce(&JobControl) + Send + 'static,
    ) -> JobControl {
        self.push(name, priority, None, Box::new(work))
    }

    /// Queues `work` to start after `delay`. Until it starts, [`Self::finish`] does not wait for it.
    pub fn spawn_after(
        &self,
        delay: Duration,
        name: &'static str,
        priority: Priority,
        work: impl FnOnce(&JobControl) + Send + 'static,
    ) -> JobControl {
        self.push(name, priority, Some(Instant::now() + delay), Box::new(work))
    }

    fn push(
        &self,
        name: &'static str,
        priority: Priority,
        not_before: Option<Instant>,
        work: Box<dyn FnOnce(&JobControl) + Send>,
    ) -> JobControl {
        let pool = self.pool();
        let control = JobControl::watched(pool.waker.clone());
        let mut state = pool.state.lock();
        state.has_had_any |= not_before.is_none();
        state.queue.waiting.push(Job { name, priority, control: control.clone(), not_before, work });
        pool.ensure_worker(&mut state);
        // Where there are no threads, as in a browser, the caller does the work.
        while state.threads == 0
            && let Next::Run(job) = state.queue.next(Instant::now())
        {
            pool.run(&mut state, job);
        }
        control
    }

    pub fn pending(&self) -> PendingJob {
        let mut state = self.pool().state.lock();
        state.pending += 1;
        state.has_had_any = true;
        PendingJob(self.pool().clone())
    }

    /// Waits for every job, and says whether there has been any since the last call.
    pub fn finish(&self) -> bool {
        let pool = self.pool();
        let mut state = pool.state.lock();
        pool.has_finished
            .wait_while(&mut state, |state| state.pending > 0 || state.queue.unfinished().next().is_some());
        std::mem::take(&mut state.has_had_any)
    }

    /// Cancels every job but the saves, and waits for the saves alone. A save that was put off starts at once.
    pub fn finish_saves(&self) {
        let pool = self.pool();
        let mut state = pool.state.lock();
        state.wind_down();
        pool.ensure_worker(&mut state);
        pool.has_finished.wait_while(&mut state, |state| state.queue.unfinished().any(|it| it == Priority::Save));
    }

    pub fn failures(&self) -> Vec<JobFailure> {
        self.pool().state.lock().failures.clone()
    }

    pub fn forget_failures(&self) {
        self.pool().state.lock().failures.clear();
    }
}

impl State {
    /// Cancels every job but the saves, and makes every save due.
    fn wind_down(&mut self) {
        for job in self.queue.waiting.iter_mut().filter(|job| job.priority == Priority::Save) {
            job.not_before = None;
        }
        let waiting = self.queue.waiting.iter().map(|job| (job.priority, &job.control));
        let running = self.queue.running.iter().map(|job| (job.priority, &job.control));
        for (_, control) in waiting.chain(running).filter(|(priority, _)| *priority != Priority::Save) {
            control.cancel();
        }
    }
}

impl Pool {
    /// Ensures that some thread looks at the waiting jobs.
    fn ensure_worker(self: &Arc<Self>, state: &mut State) {
        // A thread that wakes calls on the next one itself. Waking a second from a frame can cost the frame its core.
        if state.queue.waiting.is_empty() || state.is_waking {
            return;
        }
        if state.threads > state.queue.running.len() {
            // The first idle thread gets the job. Threads that took turns would each end up on the frame's core.
            state.is_waking = self.has_work.iter().any(Condvar::notify_one);
        } else if state.threads < MOST_THREADS + usize::from(state.queue.has_unserved_save()) {
            let pool = self.clone();
            let index = state.threads;
            let thread = std::thread::Builder::new().name(format!("jobs {index}"));
            state.is_waking = thread.spawn(move || pool.work(index)).is_ok();
            state.threads += usize::from(state.is_waking);
        }
    }

    fn wake_all(&self) {
        for has_work in &self.has_work {
            has_work.notify_all();
        }
    }

    fn work(self: Arc<Self>, index: usize) {
        lower_priority();
        let has_work = &self.has_work[index];
        let mut state = self.state.lock();
        loop {
            state.is_waking = false;
            let now = Instant::now();
            match state.queue.next(now) {
                Next::Run(job) => {
                    self.ensure_worker(&mut state);
                    self.run(&mut state, job);
                }
                Next::Wait(_) if state.is_closed && state.queue.waiting.is_empty() => {
                    state.threads -= 1;
                    // A thread that is still waiting saw a job that has been taken since.
                    self.wake_all();
                    return;
                }
                Next::Wait(Some(time)) => _ = has_work.wait_for(&mut state, time - now),
                Next::Wait(None) => has_work.wait(&mut state),
            }
        }
    }

    fn run(&self, state: &mut MutexGuard<'_, State>, job: Job) {
        let Job { name, control, work, .. } = job;
        // `work` is dropped outside the lock, because it may own a `Jobs` or a `PendingJob`, whose drops take the lock.
        let failure = MutexGuard::unlocked(state, || {
            let control = &control;
            let outcome = catch_panic(move || {
                if !control.is_cancelled() {
                    work(control);
                }
            });
            outcome.err().map(|message| JobFailure { name, message })
        });
        let new_failure = failure.filter(|it| !state.failures.contains(it) && state.failures.len() < MOST_FAILURES);
        let should_wake = new_failure.is_some() || control.wants_wake();
        state.failures.extend(new_failure);
        // The job counts as running until the waker has returned, so that `finish` never returns ahead of the waker.
        if should_wake {
            // The panic of a waker is only printed. It must not end the thread and leave the job running for good.
            _ = MutexGuard::unlocked(state, || catch_panic(|| (self.waker)()));
        }
        state.queue.finished(&control);
        self.has_finished.notify_all();
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        state.wind_down();
        state.is_closed = true;
        self.0.wake_all();
    }
}

impl Drop for PendingJob {
    fn drop(&mut self) {
        self.0.state.lock().pending -= 1;
        self.0.has_finished.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{
        atomic::{AtomicUsize, Ordering},
        mpsc,
    };

    use super::*;
    use crate::testing::wait_until;

    fn jobs() -> Jobs {
        Jobs::new(Arc::new(|| ()))
    }

    #[test]
    fn jobs_that_hang_keep_neither_a_view_nor_the_exit_waiting() {
        let jobs = jobs();
        let gate = Arc::new(Mutex::new(()));
        let _closed = gate.lock();
        let hanging =
            [Priority::Read, Priority::Read, Priority::Read, Priority::Read, Priority::View].map(|priority| {
                let gate = gate.clone();
                jobs.spawn("hanging", priority, move |_| drop(gate.lock()))
            });
        wait_until("them to start", || jobs.pool().state.lock().queue.running.len() == 4);

        let (sender, done) = mpsc::channel();
        for priority in [Priority::View, Priority::Save] {
            let sender = sender.clone();
            jobs.spawn("quick", priority, move |_| sender.send(priority).unwrap());
            assert_eq!(done.recv(), Ok(priority));
        }
        jobs.finish_saves();
        assert!(hanging.iter().all(JobControl::is_cancelled));
    }

    #[test]
    fn quick_jobs_stay_on_the_first_thread_after_a_slow_one_started_a_second() {
        let jobs = jobs();
        let (sender, released) = mpsc::channel();
        jobs.spawn("slow", Priority::View, move |_| released.recv().unwrap());
        wait_until("it to start", || jobs.pool().state.lock().queue.running.len() == 1);
        jobs.spawn("releasing", Priority::View, move |_| sender.send(()).unwrap());
        jobs.finish();
        assert_eq!(jobs.pool().state.lock().threads, 2);

        for _ in 0..4 {
            let (sender, name) = mpsc::channel();
            jobs.spawn("quick", Priority::View, move |_| {
                sender.send(std::thread::current().name().unwrap().to_owned()).unwrap();
            });
            jobs.finish();
            assert_eq!(name.recv().unwrap(), "jobs 0");
        }
    }

    #[test]
    fn a_job_reports_its_progress_and_stops_when_it_is_cancelled() {
        let jobs = jobs();
        let control = jobs.spawn("endless", Priority::Read, |control| {
            while control.report(1, 4).is_ok() {
                std::thread::yield_now();
            }
        });
        wait_until("its progress", || control.percent() == Some(25));
        control.cancel();
        assert!(jobs.finish());
    }

    #[test]
    fn a_save_runs_even_if_it_was_put_off_and_every_thread_hangs() {
        let jobs = jobs();
        let gate = Arc::new(Mutex::new(()));
        let _closed = gate.lock();
        for _ in 0..MOST_THREADS {
            let gate = gate.clone();
            jobs.spawn("hanging", Priority::View, move |_| drop(gate.lock()));
        }
        wait_until("them to start", || jobs.pool().state.lock().queue.running.len() == MOST_THREADS);
        let (sender, done) = mpsc::channel();
        jobs.spawn_after(Duration::from_hours(1), "saving", Priority::Save, move |_| sender.send(()).unwrap());
        jobs.finish_saves();
        assert_eq!(done.try_recv(), Ok(()));
    }

    #[test]
    fn only_a_job_that_changes_something_calls_the_waker() {
        let wakes = Arc::new(AtomicUsize::new(0));
        let counter = wakes.clone();
        let jobs = Jobs::new(Arc::new(move || _ = counter.fetch_add(1, Ordering::Relaxed)));
        jobs.spawn("quiet", Priority::Read, |control| {
            control.set_quiet(true);
            control.report(1, 2).unwrap();
        });
        jobs.spawn("cancelled", Priority::Read, |control| {
            control.cancel();
            control.report(1, 2).unwrap_err();
        });
        jobs.spawn("usual", Priority::View, |_| ());
        jobs.finish();
        assert_eq!((wakes.load(Ordering::Relaxed), jobs.failures()), (1, vec![]));
    }

    #[test]
    fn a_waker_that_panics_leaves_no_job_running() {
        let jobs = Jobs::new(Arc::new(|| panic!("the window is gone")));
        jobs.spawn("the chart", Priority::View, |_| ());
        assert!(jobs.finish());
    }

    #[test]
    fn the_threads_end_with_the_last_handle_even_if_a_job_holds_it() {
        let jobs = jobs();
        let pool = Arc::downgrade(jobs.pool());
        let pending = jobs.pending();
        jobs.spawn_after(Duration::from_hours(1), "put off", Priority::Read, move |_| drop(pending));
        let (sender, handle) = mpsc::channel::<Jobs>();
        jobs.spawn("the last holder", Priority::View, move |_| drop(handle.recv()));
        assert!(sender.send(jobs).is_ok());
        wait_until("the pool to be freed", || pool.strong_count() == 0);
    }

    #[test]
    fn a_panic_is_listed_once_and_later_jobs_run() {
        let jobs = jobs();
        for _ in 0..2 {
            jobs.spawn("the chart", Priority::View, |_| panic!("no axis"));
        }
        let (sender, done) = mpsc::channel();
        jobs.spawn("the table", Priority::View, move |_| sender.send(7).unwrap());
        jobs.finish();
        assert_eq!(jobs.failures(), [JobFailure { name: "the chart", message: "no axis".into() }]);
        assert_eq!(done.try_recv(), Ok(7));
    }
}
