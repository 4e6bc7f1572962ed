//! The shells that run the application: a window, a headset, a server and so on. Each asks the application for frames,
//! and draws them.

#[cfg(target_os = "android")]
pub mod android;
mod canvas;
#[cfg(not(target_os = "android"))]
pub mod desktop;
mod java;
pub mod offscreen;
mod painter;
#[cfg(not(target_os = "android"))]
pub mod server;
#[cfg(any(target_os = "android", test))]
mod standalone;
mod stats;
mod stereo;
pub mod xr;

use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use trainscape_base::tasks::Waker;
use trainscape_viewer::app::App;

pub use self::stats::Stats;

/// The state that the window's thread and the headset's thread share. Each locks the application only to update it and
/// to record a frame, and never while it waits for a display or a GPU, so neither thread slows the other.
struct SharedApp {
    app: Mutex<App>,
    stats: Mutex<Stats>,
}

impl SharedApp {
    fn new(app: App, stats: &mut Stats) -> Self {
        Self { app: Mutex::new(app), stats: Mutex::new(std::mem::take(stats)) }
    }

    fn should_end(&self) -> bool {
        IS_INTERRUPTED.load(Ordering::Relaxed) || self.stats.lock().is_at_limit()
    }

    /// Shuts the application down, and moves the frame statistics back into `stats`.
    fn shut_down(&self, stats: &mut Stats) -> anyhow::Result<()> {
        *stats = std::mem::take(&mut self.stats.lock());
        Ok(self.app.lock().shut_down()?)
    }
}

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Turns the first Ctrl-C or termination signal into a request for a clean shutdown. A second signal exits at once.
#[cfg(not(target_os = "android"))]
pub fn catch_interrupts(waker: Waker) {
    let on_signal = move || {
        if IS_INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
        waker();
    };
    if let Err(error) = ctrlc::set_handler(on_signal) {
        log::debug!("signals keep their handlers: {error}");
    }
}
