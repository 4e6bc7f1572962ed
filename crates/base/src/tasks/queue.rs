//! Decides which job runs next. It has no threads and no clock of its own.

use std::time::Duration;

use super::control::JobControl;
use crate::time::Instant;

/// A job that has run for this long no longer keeps others waiting for its core.
const SLOW: Duration = Duration::from_millis(40);
/// Reading takes no more threads than this, so that some are always left for the views.
const MOST_READS: usize = 3;

/// The order in which waiting jobs start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Priority {
    /// The job writes something of the user's. It is never cancelled, and the program waits for it before it ends.
    Save,
    /// The job computes what is on the screen.
    View,
    /// The job reads a payload, which may take minutes.
    Read,
}

pub(super) struct Job {
    /// What the job computes, as a list of problems would name it.
    pub name: &'static str,
    pub priority: Priority,
    pub control: JobControl,
    pub not_before: Option<Instant>,
    pub work: Box<dyn FnOnce(&JobControl) + Send>,
}

pub(super) struct Running {
    pub priority: Priority,
    pub control: JobControl,
    since: Instant,
}

pub(super) enum Next {
    Run(Job),
    /// No job may start before this time, or before something changes.
    Wait(Option<Instant>),
}

pub(super) struct Queue {
    /// How many quick jobs run side by side.
    cores: usize,
    pub waiting: Vec<Job>,
    pub running: Vec<Running>,
}

impl Queue {
    pub fn new(cores: usize) -> Self {
        Self { cores, waiting: Vec::new(), running: Vec::new() }
    }

    /// Takes the oldest job of the highest priority that may start at `now`. A cancelled job is only dropped when it
    /// is run, so it waits for nothing.
    pub fn next(&mut self, now: Instant) -> Next {
        if let Some(index) = self.waiting.iter().position(|job| job.control.is_cancelled()) {
            return self.start(index, now);
        }
        let reads = self.running.iter().filter(|job| job.priority == Priority::Read).count();
        let turns_slow = || self.running.iter().map(|job| job.since + SLOW).filter(|&time| time > now);
        let core_is_free = if turns_slow().count() < self.cores { now } else { turns_slow().min().unwrap_or(now) };
        let start_of = |job: &Job| job.not_before.map_or(core_is_free, |time| time.max(core_is_free));
        let allowed = self.waiting.iter().enumerate();
        let allowed = allowed.filter(|(_, job)| job.priority != Priority::Read || reads < MOST_READS);

        match allowed.map(|(index, job)| (start_of(job), job.priority, index)).min() {
            Some((start, _, index)) if start <= now => self.start(index, now),
            later => Next::Wait(later.map(|(start, ..)| start)),
        }
    }

    fn start(&mut self, index: usize, now: Instant) -> Next {
        let job = self.waiting.remove(index);
        self.running.push(Running { priority: job.priority, control: job.control.clone(), since: now });
        Next::Run(job)
    }

    /// Returns whether a save is waiting while none is running.
    pub fn has_unserved_save(&self) -> bool {
        self.waiting.iter().any(|job| job.priority == Priority::Save)
            && self.running.iter().all(|job| job.priority != Priority::Save)
    }

    pub fn finished(&mut self, control: &JobControl) {
        if let Some(index) = self.running.iter().position(|job| job.control.is_same(control)) {
            self.running.remove(index);
        }
    }

    /// Lists the priorities of the jobs that are running or due. A job that is put off does not count.
    pub fn unfinished(&self) -> impl Iterator<Item = Priority> {
        let due = self.waiting.iter().filter(|job| job.not_before.is_none());
        due.map(|job| job.priority).chain(self.running.iter().map(|job| job.priority))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn queue_of(jobs: &[(&'static str, Priority)]) -> Queue {
        let job = |&(name, priority)| Job {
            name,
            priority,
            control: JobControl::default(),
            not_before: None,
            work: Box::new(|_| ()),
        };
        Queue { waiting: jobs.iter().map(job).collect(), ..Queue::new(1) }
    }

    fn started(queue: &mut Queue, now: Instant) -> Option<&'static str> {
        if let Next::Run(job) = queue.next(now) { Some(job.name) } else { None }
    }

    #[test]
    fn jobs_start_by_priority_and_a_slow_one_gives_up_its_core() {
        let mut queue = queue_of(&[
            ("read", Priority::Read),
            ("first", Priority::View),
            ("second", Priority::View),
            ("save", Priority::Save),
        ]);
        let start = Instant::now();
        let order = [0, 0, 1, 2, 3].map(|turn| started(&mut queue, start + SLOW * turn));
        assert_eq!(order, [Some("save"), None, Some("first"), Some("second"), Some("read")]);
    }

    #[test]
    fn reads_leave_threads_to_the_views() {
        let mut queue = queue_of(&[("read", Priority::Read); 5]);
        let start = Instant::now();
        assert_eq!((0..5).filter_map(|turn| started(&mut queue, start + SLOW * turn)).count(), MOST_READS);
        queue.waiting.append(&mut queue_of(&[("chart", Priority::View)]).waiting);
        assert_eq!(started(&mut queue, start + SLOW * 5), Some("chart"));
    }

    #[test]
    fn a_cancelled_job_does_not_wait_behind_slow_reads() {
        let mut queue = queue_of(&[("read", Priority::Read); MOST_READS + 1]);
        let start = Instant::now();
        assert_eq!((0..4).filter_map(|turn| started(&mut queue, start + SLOW * turn)).count(), MOST_READS);
        queue.waiting[0].control.cancel();
        assert_eq!(started(&mut queue, start + SLOW * 4), Some("read"));
    }

    #[test]
    fn a_job_that_is_put_off_waits_for_its_time() {
        let mut queue = queue_of(&[("later", Priority::View)]);
        let start = Instant::now();
        queue.waiting[0].not_before = Some(start + SLOW);
        assert!(matches!(queue.next(start), Next::Wait(Some(time)) if time == start + SLOW));
        assert_eq!(queue.unfinished().count(), 0);
        assert_eq!(started(&mut queue, start + SLOW), Some("later"));
    }
}
