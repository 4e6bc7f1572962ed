//! Work that is too slow for a frame, done on other threads while the frames show the last result.

use std::sync::{Arc, Weak, mpsc};

use parking_lot::{Condvar, Mutex};

const MOST_THREADS: usize = 4;

/// Asks the shell for a frame. It is called from any thread.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// A waker for a thread that waits on the other half. Any number of calls between two waits count as one.
pub fn bell() -> (Waker, mpsc::Receiver<()>) {
    let (sender, rings) = mpsc::sync_channel(1);
    (Arc::new(move || _ = sender.try_send(())), rings)
}

/// Lets the frames go ahead of this thread, and of those that it starts. As a batch thread, it does not take a frame's
/// core on waking. Only Linux gives each thread a priority.
#[cfg_attr(any(target_os = "linux", target_os = "android"), expect(unsafe_code, reason = "FFI"))]
pub fn give_way() {
    #[cfg(any(target_os = "linux", target_os = "android"))]
    // SAFETY: the parameters are plain numbers, which may be zero, and outlive the call. A failure changes nothing.
    unsafe {
        libc::sched_setscheduler(0, libc::SCHED_BATCH, &std::mem::zeroed());
        libc::nice(5);
    }
}

/// Those who want to hear of changes, each for as long as it keeps its waker.
#[derive(Default)]
pub struct Watchers(Mutex<Vec<Weak<dyn Fn() + Send + Sync>>>);

impl Watchers {
    pub fn add(&self, waker: &Waker) {
        let mut wakers = self.0.lock();
        wakers.retain(|known| known.strong_count() > 0);
        wakers.push(Arc::downgrade(waker));
    }

    pub fn wake(&self) {
        let wakers: Vec<Waker> = self.0.lock().iter().filter_map(Weak::upgrade).collect();
        for waker in wakers {
            waker();
        }
    }
}

/// Threads apart from the loader's, so that neither keeps the other waiting.
#[derive(Clone)]
pub struct Jobs {
    pool: Arc<rayon::ThreadPool>,
    tally: Arc<(Mutex<Tally>, Condvar)>,
    waker: Waker,
}

#[derive(Default)]
struct Tally {
    unfinished: usize,
    has_started_any: bool,
}

/// Counts a job as finished, even if it panics.
struct Finish(Arc<(Mutex<Tally>, Condvar)>);

impl Drop for Finish {
    fn drop(&mut self) {
        self.0.0.lock().unfinished -= 1;
        self.0.1.notify_all();
    }
}

impl Jobs {
    pub fn new(waker: Waker) -> anyhow::Result<Self> {
        // One core is left to the frames. A job that shared theirs would take it for a whole tick of the scheduler.
        let spare_cores = std::thread::available_parallelism().map_or(1, usize::from) - 1;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(spare_cores.clamp(1, MOST_THREADS))
            .thread_name(|index| format!("jobs {index}"))
            .start_handler(|_| give_way())
            .panic_handler(|_| log::error!("a view could not be computed, and stays as it was"));
        Ok(Self { pool: Arc::new(pool.build()?), tally: Arc::default(), waker })
    }

    /// Asks for a frame when `work` is done.
    pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        let mut tally = self.tally.0.lock();
        (tally.unfinished, tally.has_started_any) = (tally.unfinished + 1, true);
        let (finish, waker) = (Finish(self.tally.clone()), self.waker.clone());
        self.pool.spawn_fifo(move || {
            let _finish = finish;
            work();
            waker();
        });
    }

    /// Waits for every job, and says whether there has been any since the last call.
    pub fn finish(&self) -> bool {
        let mut tally = self.tally.0.lock();
        self.tally.1.wait_while(&mut tally, |tally| tally.unfinished > 0);
        std::mem::take(&mut tally.has_started_any)
    }
}

/// A value that is computed from a key on another thread. One computation runs at a time, so keys that come and go
/// in the meantime cost nothing.
pub struct Task<K, V> {
    started: Option<K>,
    /// The job holds this weakly, and is skipped if the task is gone before its turn.
    running: Option<Arc<Mutex<Option<V>>>>,
    latest: Option<V>,
}

impl<K, V> Default for Task<K, V> {
    fn default() -> Self {
        Self { started: None, running: None, latest: None }
    }
}

impl<K: Clone + PartialEq + Send + 'static, V: Clone + Send + 'static> Task<K, V> {
    /// The latest value, which may be for an earlier key. `compute` is also given the value before.
    pub fn get(&mut self, jobs: &Jobs, key: K, compute: impl FnOnce(K, Option<V>) -> V + Send + 'static) -> Option<V> {
        let mut outdated = None;
        if let Some(value) = self.running.as_ref().and_then(|slot| slot.lock().take()) {
            (self.running, outdated) = (None, self.latest.replace(value));
        }
        if self.running.is_none() && self.started.as_ref() != Some(&key) {
            self.started = Some(key.clone());
            let (slot, previous) = (Arc::downgrade(self.running.insert(Arc::default())), self.latest.clone());
            jobs.spawn(move || {
                if let Some(slot) = slot.upgrade() {
                    let value = compute(key, previous);
                    *slot.lock() = Some(value);
                }
                // Freeing a large value is slow too.
                drop(outdated);
            });
        }
        self.latest.clone()
    }
}

/// The same for what is quick enough to compute within a frame, but not in every one.
pub struct Memo<K, V>(Option<(K, V)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    pub fn get(&mut self, key: K, compute: impl FnOnce(&K, Option<V>) -> V) -> V {
        let value = match self.0.take() {
            Some((known, value)) if known == key => value,
            before => compute(&key, before.map(|(_, value)| value)),
        };
        self.0.insert((key, value)).1.clone()
    }
}

/// Part of a key that is equal only to the very same allocation.
pub struct Same<T: ?Sized>(pub Arc<T>);

impl<T: ?Sized> Same<T> {
    pub fn of(shared: &Arc<T>) -> Self {
        Self(shared.clone())
    }
}

impl<T: ?Sized> Clone for Same<T> {
    fn clone(&self) -> Self {
        Self::of(&self.0)
    }
}

impl<T: ?Sized> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_gives_its_last_value_until_the_next_is_ready_and_skips_keys_in_between() {
        let (jobs, mut task) = (Jobs::new(Arc::new(|| ())).unwrap(), Task::default());
        let gate = Arc::new(Mutex::new(()));
        let mut get = |key: u32| {
            let gate = gate.clone();
            task.get(&jobs, key, move |key, before: Option<Vec<u32>>| {
                drop(gate.lock());
                [before.unwrap_or_default(), vec![key]].concat()
            })
        };
        let closed = gate.lock();
        assert_eq!([get(1), get(2)], [None, None]);
        drop(closed);
        assert!(jobs.finish());
        assert_eq!(get(3), Some(vec![1]));
        assert!(jobs.finish());
        assert_eq!((get(3), jobs.finish()), (Some(vec![1, 3]), false));
    }
}
