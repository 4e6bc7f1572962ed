//! The thread that analyses a store whenever it changes.

use std::{
    io,
    sync::{Arc, Weak, mpsc},
    time::Duration,
};

use parking_lot::Mutex;
use trainscape_analysis::{Analysis, Analyzer, Choices, is_live, now_secs};
use trainscape_base::tasks::{self, Waker, catch_panic};
use trainscape_store::{Progress, Store};

/// How often an unchanged store is analysed again while some run is live, to notice when the run stops logging.
const LIVE_INTERVAL: Duration = Duration::from_secs(5);
/// How often an unchanged store is analysed again while no run is live.
const IDLE_INTERVAL: Duration = Duration::from_mins(1);
/// The pause in which the changes of one round of loading gather into one analysis.
const DEBOUNCE: Duration = Duration::from_millis(3);

/// The results that no frame has taken yet.
#[derive(Default)]
pub struct Update {
    pub analysis: Option<Analysis>,
    /// The message of the panic that ended the latest round, if one did.
    pub panic: Option<String>,
}

/// The receiving end of the thread's results. The thread ends with its store.
pub struct AnalysisThread {
    update: Arc<Mutex<Option<Update>>>,
    choices: Arc<Mutex<Choices>>,
}

impl AnalysisThread {
    /// Starts the thread on a new store. Unless the runs are displayed, the analyses have no runs.
    pub fn spawn(is_displayed: bool, waker: Waker) -> io::Result<(Self, Arc<Store>)> {
        let (sender, changes) = mpsc::sync_channel(1);
        let store = Arc::new(Store::new(move || _ = sender.try_send(())));
        let update = Arc::<Mutex<Option<Update>>>::default();
        let choices = Arc::<Mutex<Choices>>::default();
        let worker = Worker {
            store: Arc::downgrade(&store),
            is_displayed,
            update: update.clone(),
            choices: choices.clone(),
            waker,
            analyzer: Analyzer::default(),
            published: None,
            interval: IDLE_INTERVAL,
        };
        std::thread::Builder::new().name("analysis".into()).spawn(move || worker.run(&changes))?;
        Ok((Self { update, choices }, store))
    }

    /// Sets the choices of the next analysis.
    pub fn set_choices(&self, choices: Choices) {
        *self.choices.lock() = choices;
    }

    /// Takes the latest results. The lock is only ever held to move them.
    pub fn take_update(&self) -> Option<Update> {
        self.update.lock().take()
    }
}

struct Worker {
    store: Weak<Store>,
    is_displayed: bool,
    update: Arc<Mutex<Option<Update>>>,
    choices: Arc<Mutex<Choices>>,
    waker: Waker,
    analyzer: Analyzer,
    /// The last analysis that was published, and whether each of its runs was live.
    published: Option<(Analysis, Vec<bool>)>,
    interval: Duration,
}

impl Worker {
    /// Runs until the store, which holds the sender of `changes`, is dropped. After a panic it starts afresh.
    fn run(mut self, changes: &mpsc::Receiver<()>) {
        tasks::lower_priority();
        while changes.recv_timeout(self.interval) != Err(mpsc::RecvTimeoutError::Disconnected) {
            std::thread::sleep(DEBOUNCE);
            _ = changes.try_recv();
            if let Err(message) = catch_panic(|| self.analyze()) {
                self.update.lock().get_or_insert_default().panic = Some(message);
                self.interval = LIVE_INTERVAL;
                // The waker may be what panicked.
                _ = catch_panic(|| {
                    self.published = None;
                    self.analyzer = Analyzer::default();
                    (self.waker)();
                });
            }
        }
    }

    fn analyze(&mut self) {
        // Runs get their colours as they appear, so the first runs should appear together.
        let snapshot = self.store.upgrade().map(|store| store.snapshot());
        let Some(mut snapshot) = snapshot.filter(|it| it.progress != Progress::Searching) else { return };
        snapshot.runs.retain(|_| self.is_displayed);
        self.analyzer.set_choices(self.choices.lock().clone());
        let analysis = self.analyzer.analyze(&snapshot, now_secs());
        let live: Vec<bool> = analysis.runs.iter().map(|run| is_live(run, analysis.now_secs)).collect();
        self.interval = if live.contains(&true) { LIVE_INTERVAL } else { IDLE_INTERVAL };

        // An analysis that finds nothing new asks for no frame.
        let is_unchanged = self.published.as_ref().is_some_and(|(published, published_live)| {
            Arc::ptr_eq(&published.runs, &analysis.runs)
                && Arc::ptr_eq(&published.findings, &analysis.findings)
                && Arc::ptr_eq(&published.problems, &analysis.problems)
                && Arc::ptr_eq(&published.skipped, &analysis.skipped)
                && published.progress == analysis.progress
                && *published_live == live
        });
        if !is_unchanged {
            self.published = Some((analysis.clone(), live));
            // The update that no frame took is freed outside the lock.
            let untaken = self.update.lock().replace(Update { analysis: Some(analysis), panic: None });
            drop(untaken);
            (self.waker)();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use trainscape_base::testing::wait_until;
    use trainscape_store::testing::run_of;

    use super::*;

    #[test]
    fn a_panic_is_reported_and_later_changes_are_still_analysed() {
        let has_panicked = AtomicBool::new(false);
        let waker = Arc::new(move || assert!(has_panicked.swap(true, Ordering::Relaxed), "the first call fails"));
        let (thread, store) = AnalysisThread::spawn(true, waker).unwrap();
        store.set_progress(Progress::Following);
        wait_until("the report", || {
            thread.take_update().and_then(|update| update.panic).as_deref() == Some("the first call fails")
        });

        store.put(&run_of(0, "a", &[("loss", &[(0, 1.0)])]));
        wait_until("the run", || {
            let update = thread.take_update().filter(|update| update.panic.is_none());
            update.and_then(|update| update.analysis).is_some_and(|analysis| analysis.runs.len() == 1)
        });
    }
}
