//! The places that the application can run in. Each asks it for frames, and draws the result.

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

pub use self::stats::Stats;
use crate::{app::App, jobs::Waker};

/// What the window's thread and the headset's share. Each holds the application only to update it and to record a
/// frame, and never while it waits for a display or a GPU, so neither paces the other.
struct Shared {
    app: Mutex<App>,
    stats: Mutex<Stats>,
}

impl Shared {
    fn new(app: App, stats: &mut Stats) -> Self {
        Self { app: Mutex::new(app), stats: Mutex::new(std::mem::take(stats)) }
    }

    fn should_end(&self) -> bool {
        IS_INTERRUPTED.load(Ordering::Relaxed) || self.stats.lock().is_at_limit()
    }

    /// Hands the figures back.
    fn shut_down(&self, stats: &mut Stats) -> anyhow::Result<()> {
        *stats = std::mem::take(&mut self.stats.lock());
        Ok(self.app.lock().shut_down()?)
    }
}

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Turns the first Ctrl-C or termination signal into a request to end in good order. A second ends the program.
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
