//! What every background thread needs.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Lets the frames go ahead of this thread, and of those that it starts. As a batch thread, it does not take a frame's
/// core on waking. Only Linux gives each thread a priority.
///
/// A thread inherits the niceness of the one that starts it, so the niceness is set and not added to.
#[cfg_attr(any(target_os = "linux", target_os = "android"), expect(unsafe_code, reason = "FFI"))]
pub fn lower_priority() {
    #[cfg(any(target_os = "linux", target_os = "android"))]
    // SAFETY: the parameters are plain numbers, which may be zero, and outlive the call. A failure changes nothing.
    unsafe {
        static NICENESS: std::sync::OnceLock<i32> = std::sync::OnceLock::new();
        let niceness = *NICENESS.get_or_init(|| libc::getpriority(libc::PRIO_PROCESS, 0) + 5);
        libc::sched_setscheduler(0, libc::SCHED_BATCH, &std::mem::zeroed());
        libc::setpriority(libc::PRIO_PROCESS, 0, niceness);
    }
}

/// Runs `work`, and returns the message of its panic as an error.
///
/// What `work` was changing may be left half changed, so the caller drops that or starts it afresh.
pub fn catch_panic<R>(work: impl FnOnce() -> R) -> Result<R, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        message.unwrap_or("there is no message").to_owned()
    })
}

#[cfg(test)]
#[cfg(target_os = "linux")]
mod tests {
    use super::*;

    fn niceness_after_lowering() -> String {
        lower_priority();
        let status = std::fs::read_to_string("/proc/thread-self/stat").unwrap();
        status.rsplit_once(')').unwrap().1.split_whitespace().nth(16).unwrap().to_owned()
    }

    fn on_new_thread<R: Send + 'static>(work: fn() -> R) -> R {
        std::thread::Builder::new().name("lowered".into()).spawn(work).unwrap().join().unwrap()
    }

    #[test]
    fn a_thread_that_a_background_thread_starts_is_no_lower_than_its_parent() {
        let (parent, child) = on_new_thread(|| (niceness_after_lowering(), on_new_thread(niceness_after_lowering)));
        assert_eq!(parent, child);
    }
}
