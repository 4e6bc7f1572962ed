//! Saves the workspace a moment after it changes, on a thread of its own.

use std::{
    sync::{Arc, mpsc},
    thread::JoinHandle,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use crate::{
    jobs::Waker,
    store::Problem,
    workspace::{Workspace, WorkspaceFile},
};

/// The changes of this long are written as one.
const GATHER: Duration = Duration::from_secs(1);

/// Dropping it writes what is outstanding, and waits for that.
pub struct Keeper {
    offered: Workspace,
    writer: Option<(mpsc::Sender<Workspace>, JoinHandle<()>)>,
    failure: Arc<Mutex<Option<Problem>>>,
}

impl Keeper {
    /// `stored` is what need not be written.
    pub fn spawn(file: WorkspaceFile, stored: Workspace, waker: Waker) -> std::io::Result<Self> {
        let (sender, offers) = mpsc::channel();
        let failure = Arc::<Mutex<Option<Problem>>>::default();
        let report = failure.clone();
        let thread = std::thread::Builder::new().name("workspace".into()).spawn(move || {
            while let Ok(first) = offers.recv() {
                let deadline = Instant::now() + GATHER;
                let later =
                    std::iter::from_fn(|| offers.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok());
                let failure = file.write(&later.last().unwrap_or(first)).err();
                if std::mem::replace(&mut *report.lock(), failure.clone()) != failure {
                    waker();
                }
            }
        })?;
        Ok(Self { offered: stored, writer: Some((sender, thread)), failure })
    }

    pub fn offer(&mut self, workspace: &Workspace) {
        if let Some((sender, _)) = self.writer.as_ref().filter(|_| *workspace != self.offered) {
            self.offered = workspace.clone();
            _ = sender.send(workspace.clone());
        }
    }

    /// Why the last write failed, if it did.
    pub fn failure(&self) -> Option<Problem> {
        self.failure.lock().clone()
    }

    pub fn finish(&mut self) {
        if let Some((sender, thread)) = self.writer.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.finish();
    }
}
