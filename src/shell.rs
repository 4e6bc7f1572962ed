//! The three places that the application can be shown in. Each calls `App::frame` and draws the result.

mod canvas;
pub mod desktop;
pub mod offscreen;
mod stats;
pub mod xr;

use std::sync::atomic::{AtomicBool, Ordering};

use glam::Vec3;

pub use self::stats::Stats;
use crate::jobs::Waker;

/// Where the head of someone seated at the table is.
const SEAT: Vec3 = Vec3::new(0.0, 1.25, 1.05);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Turns the first Ctrl-C or termination signal into a request to end in good order. A second ends the program.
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

fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}
