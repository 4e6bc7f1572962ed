//! A value that a job keeps up to date with a key.

use std::sync::Arc;

use parking_lot::Mutex;

use super::{control::JobControl, jobs::Jobs, queue::Priority, thread::catch_panic};

/// A value that is computed from a key on another thread. One computation runs at a time, so keys that come and go
/// in the meantime cost nothing. Dropping the task cancels a computation that has not started.
pub struct Task<K, V> {
    started: Option<K>,
    running: Option<Running<V>>,
    latest: Option<V>,
    failure: Option<String>,
}

struct Running<V> {
    /// The job leaves its value here, or the message of its panic.
    outcome: Arc<Mutex<Option<Result<V, String>>>>,
    control: JobControl,
}

impl<V> Drop for Running<V> {
    fn drop(&mut self) {
        if self.outcome.lock().is_none() {
            self.control.cancel();
        }
    }
}

impl<K, V> Default for Task<K, V> {
    fn default() -> Self {
        Self { started: None, running: None, latest: None, failure: None }
    }
}

impl<K: Clone + PartialEq + Send + 'static, V: Clone + Send + 'static> Task<K, V> {
    /// Returns the latest value, which may be for an earlier key. `compute` is also given the value before.
    ///
    /// If `compute` panics, `name` is listed among the failures of `jobs`, and the next key is tried as usual.
    pub fn get(
        &mut self,
        jobs: &Jobs,
        name: &'static str,
        key: K,
        compute: impl FnOnce(K, Option<V>) -> V + Send + 'static,
    ) -> Option<V> {
        let outdated = self.receive();
        if self.running.is_none() && self.started.as_ref() != Some(&key) {
            self.started = Some(key.clone());
            let outcome = Arc::<Mutex<_>>::default();
            let slot = outcome.clone();
            let previous = self.latest.clone();
            let control = jobs.spawn(name, Priority::View, move |_| {
                let result = catch_panic(move || compute(key, previous));
                let panic = result.as_ref().err().cloned();
                *slot.lock() = Some(result);
                // Freeing a large value is slow too.
                drop(outdated);
                if let Some(message) = panic {
                    std::panic::resume_unwind(Box::new(message));
                }
            });
            self.running = Some(Running { outcome, control });
        }
        self.latest.clone()
    }

    /// Returns the latest value without starting anything.
    pub fn latest(&mut self) -> Option<&V> {
        self.receive();
        self.latest.as_ref()
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Returns the message of the last computation, if that panicked.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// Takes the outcome of a job that has ended, and returns the value that it replaces.
    fn receive(&mut self) -> Option<V> {
        // The pool may cancel a job before it starts. The key is then computed again, if it is still asked for.
        if self.running.take_if(|running| running.control.is_cancelled()).is_some() {
            self.started = None;
        }
        let running = self.running.take_if(|running| running.outcome.lock().is_some())?;
        let outcome = running.outcome.lock().clone()?;
        self.failure = outcome.as_ref().err().cloned();
        self.latest.replace(outcome.ok()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_gives_its_last_value_until_the_next_is_ready_and_skips_keys_in_between() {
        let jobs = Jobs::new(Arc::new(|| ()));
        let mut task = Task::default();
        let gate = Arc::new(Mutex::new(()));
        let mut get = |key: u32| {
            let gate = gate.clone();
            task.get(&jobs, "the list", key, move |key, before: Option<Vec<u32>>| {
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

    #[test]
    fn a_computation_that_the_pool_cancelled_is_started_again() {
        let jobs = Jobs::new(Arc::new(|| ()));
        let control = JobControl::default();
        control.cancel();
        let running = Running { outcome: Arc::default(), control };
        let mut task = Task { started: Some(2), running: Some(running), latest: None, failure: None };
        task.get(&jobs, "the double", 2, |key, _| 2 * key);
        jobs.finish();
        assert_eq!(task.latest(), Some(&4));
    }

    #[test]
    fn a_panic_is_listed_and_the_next_key_is_computed() {
        let jobs = Jobs::new(Arc::new(|| ()));
        let mut task = Task::default();
        let mut settled = |key: u32| {
            let divide = |key, _| 12 / key;
            task.get(&jobs, "the share", key, divide);
            jobs.finish();
            (task.get(&jobs, "the share", key, divide), task.failure().is_some())
        };
        assert_eq!([3, 0, 4].map(&mut settled), [(Some(4), false), (Some(4), true), (Some(3), false)]);
        assert_eq!(jobs.failures().len(), 1);
        assert!(jobs.failures()[0].message.contains("divide by zero"));
    }
}
