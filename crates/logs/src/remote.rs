//! Reaches the network: object stores, and the HTTP client that they share with tracking servers.

// A headset gets such logs through a room.
#[cfg_attr(target_os = "android", path = "remote/no_bucket.rs")]
mod bucket;
#[cfg(not(target_os = "android"))]
pub mod http;
#[cfg(not(target_os = "android"))]
mod refused_keys;
#[cfg(not(target_os = "android"))]
mod store_error;
#[cfg(not(target_os = "android"))]
pub mod trust;

use std::{sync::LazyLock, time::Duration};

pub use self::bucket::{Object, forget_listings};

/// How many requests may be under way at once.
const THREADS: usize = 12;

/// Work that mostly waits for a network gets more threads than there are cores.
pub fn on_threads_for<R: Send>(is_remote: bool, work: impl FnOnce() -> R + Send) -> R {
    static POOL: LazyLock<Option<rayon::ThreadPool>> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(THREADS).thread_name(|it| format!("remote {it}")).build().ok()
    });
    match is_remote.then(|| POOL.as_ref()).flatten() {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// How likely a folder of an object store is to change.
#[derive(Clone, Copy, Default)]
pub struct PollHints {
    /// The time since the folder was last seen to change.
    pub quiet: Duration,
    /// The time since the newest of the folder's logs was written.
    pub logs_age: Option<Duration>,
    pub is_source: bool,
    pub has_subfolders: bool,
    pub has_failed: bool,
}

/// Returns how long to wait between polls of a folder. Each poll is a request, and requests cost money.
pub fn poll_interval(hints: PollHints) -> Duration {
    let (quiet, longest_mins) = match hints {
        PollHints { has_failed: true, quiet, .. } => (quiet, 15.0),
        PollHints { is_source: true, quiet, logs_age, .. } => (logs_age.unwrap_or(quiet), 0.5),
        PollHints { logs_age: Some(age), .. } => (age, 15.0),
        // New runs may appear in such a folder.
        PollHints { has_subfolders: true, quiet, .. } => (quiet + Duration::from_mins(4), 2.0),
        PollHints { quiet, .. } => (quiet + Duration::from_mins(4), 15.0),
    };
    (quiet / 8).clamp(Duration::from_secs(2), Duration::from_secs_f32(longest_mins * 60.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finished_run_is_seldom_polled_and_a_live_one_often() {
        let secs = |hints| poll_interval(hints).as_secs();
        let run = |age| PollHints { logs_age: Some(Duration::from_secs(age)), ..PollHints::default() };
        assert_eq!([5, 240, 3600, 86_400].map(|age| secs(run(age))), [2, 30, 450, 900]);
        assert_eq!(secs(PollHints { is_source: true, ..run(86_400) }), 30);
        assert_eq!(secs(PollHints { has_failed: true, ..run(86_400) }), 2);
    }
}
