//! A headset's session beside the window, on a thread and a graphics device of its own.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    thread::JoinHandle,
};

use anyhow::anyhow;

use crate::{
    jobs::Waker,
    shell::{
        Shared,
        xr::{self, Ending},
    },
    ui::Vr,
};

pub struct Headset {
    thread: JoinHandle<anyhow::Result<Ending>>,
    stop: Arc<AtomicBool>,
    /// It is sent to when the session has opened, and hung up when the thread ends, however it does.
    news: mpsc::Receiver<()>,
    has_started: bool,
}

/// Wakes the window once the channel has been hung up.
struct Farewell(Option<mpsc::Sender<()>>, Waker);

impl Drop for Farewell {
    fn drop(&mut self) {
        self.0 = None;
        (self.1)();
    }
}

impl Headset {
    /// Returns at once, since a runtime may take many seconds to start.
    pub fn enter(shared: &Arc<Shared>, waker: Waker) -> std::io::Result<Self> {
        let ((sender, news), stop) = (mpsc::channel(), Arc::<AtomicBool>::default());
        let (own_shared, own_stop, mut app) = (shared.clone(), stop.clone(), shared.app.lock());
        let thread = std::thread::Builder::new().name("headset".into()).spawn(move || {
            let farewell = Farewell(Some(sender), waker);
            xr::wear(&own_shared, &(), &own_stop, xr::Beside::Window, || {
                farewell.0.iter().for_each(|sender| _ = sender.send(()));
            })
        })?;
        app.set_vr(Vr::Starting);
        Ok(Self { thread, stop, news, has_started: false })
    }

    /// Says whether the session opened.
    pub fn wait_for_start(&mut self) -> bool {
        self.has_started |= self.news.recv().is_ok();
        self.has_started
    }

    pub fn has_started(&self) -> bool {
        self.has_started
    }

    pub fn has_ended(&mut self) -> bool {
        loop {
            match self.news.try_recv() {
                Ok(()) => self.has_started = true,
                Err(reason) => return reason == mpsc::TryRecvError::Disconnected,
            }
        }
    }

    pub fn ask_to_leave(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Waits for its end.
    pub fn join(self, shared: &Shared) -> anyhow::Result<Ending> {
        let ending = self.thread.join().unwrap_or_else(|_| Err(anyhow!("its thread failed")));
        shared.app.lock().set_vr(Vr::Off);
        ending
    }
}
