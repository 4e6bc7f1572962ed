//! An XR session that runs beside the window, with its own thread and graphics device.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    thread::JoinHandle,
};

use anyhow::anyhow;
use trainscape_base::tasks::Waker;
use trainscape_viewer::state::model::Vr;

use crate::shell::{
    SharedApp,
    xr::{self, EndedBy},
};

pub struct Headset {
    thread: JoinHandle<anyhow::Result<EndedBy>>,
    stop: Arc<AtomicBool>,
    /// Gets a message when the session has opened, and disconnects when the thread ends for any reason.
    started: mpsc::Receiver<()>,
    has_started: bool,
}

/// Disconnects the channel and then wakes the window, when the thread ends.
struct ExitGuard {
    sender: Option<mpsc::Sender<()>>,
    waker: Waker,
}

impl Drop for ExitGuard {
    fn drop(&mut self) {
        self.sender = None;
        (self.waker)();
    }
}

impl Headset {
    /// Starts the thread and returns at once, since a runtime may take many seconds to start.
    pub fn enter(shared: &Arc<SharedApp>, waker: Waker) -> std::io::Result<Self> {
        let (sender, started) = mpsc::channel();
        let stop = Arc::<AtomicBool>::default();
        let thread_shared = shared.clone();
        let thread_stop = stop.clone();
        let mut app = shared.app.lock();
        let thread = std::thread::Builder::new().name("headset".into()).spawn(move || {
            let guard = ExitGuard { sender: Some(sender), waker };
            xr::run_session(&thread_shared, &(), &thread_stop, xr::SessionMode::Window, || {
                guard.sender.iter().for_each(|sender| _ = sender.send(()));
            })
        })?;
        app.set_vr(Vr::Starting);
        Ok(Self { thread, stop, started, has_started: false })
    }

    /// Waits until the session opens or fails, and returns whether it opened.
    pub fn wait_for_start(&mut self) -> bool {
        self.has_started |= self.started.recv().is_ok();
        self.has_started
    }

    pub fn has_started(&self) -> bool {
        self.has_started
    }

    pub fn has_ended(&mut self) -> bool {
        loop {
            match self.started.try_recv() {
                Ok(()) => self.has_started = true,
                Err(reason) => return reason == mpsc::TryRecvError::Disconnected,
            }
        }
    }

    pub fn request_stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Waits for the thread to end.
    pub fn join(self, shared: &SharedApp) -> anyhow::Result<EndedBy> {
        let ending = self.thread.join().unwrap_or_else(|_| Err(anyhow!("its thread failed")));
        shared.app.lock().set_vr(Vr::Off);
        ending
    }
}
