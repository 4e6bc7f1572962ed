//! Saves the workspace a moment after it changes, on a thread of its own.

use std::{
    sync::{Arc, mpsc},
    thread::JoinHandle,
    time::Duration,
};

use parking_lot::Mutex;
use trainscape_base::{
    tasks::{Waker, catch_panic},
    time::Instant,
};
use trainscape_store::Problem;

use super::backend::WorkspaceWriter;
use crate::{
    state::router::Location,
    workspace::{SavedState, Workspace},
};

/// The changes within this time are written as one.
const DEBOUNCE: Duration = Duration::from_secs(1);

/// Dropping the autosaver writes the pending change, and waits for the write.
pub struct Autosaver {
    queued: SavedState,
    thread: Option<(mpsc::Sender<SavedState>, JoinHandle<()>)>,
    failure: Arc<Mutex<Option<Problem>>>,
}

impl Autosaver {
    /// `stored` is the state that is saved already.
    pub fn spawn(writer: Box<dyn WorkspaceWriter>, stored: SavedState, waker: Waker) -> std::io::Result<Self> {
        let (sender, queue) = mpsc::channel();
        let failure = Arc::<Mutex<Option<Problem>>>::default();
        let shared_failure = failure.clone();
        let thread = std::thread::Builder::new().name("workspace".into()).spawn(move || {
            while let Ok(first) = queue.recv() {
                let deadline = Instant::now() + DEBOUNCE;
                let later =
                    std::iter::from_fn(|| queue.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok());
                let state = later.last().unwrap_or(first);
                let failure = catch_panic(|| writer.write(&state).err()).unwrap_or_else(|message| {
                    let message = format!("saving failed, which is a bug in Trainscape: {message}");
                    Some(Problem { file: "the workspace".to_owned(), message })
                });
                if std::mem::replace(&mut *shared_failure.lock(), failure.clone()) != failure {
                    // A panic of the waker is only printed. Later changes must still be saved.
                    _ = catch_panic(|| waker());
                }
            }
        })?;
        Ok(Self { queued: stored, thread: Some((sender, thread)), failure })
    }

    pub fn queue_save(&mut self, location: Location, workspace: &Workspace) {
        let has_changed = location != self.queued.location || *workspace != self.queued.workspace;
        if let Some((sender, _)) = self.thread.as_ref().filter(|_| has_changed) {
            self.queued = SavedState { location, workspace: workspace.clone() };
            _ = sender.send(self.queued.clone());
        }
    }

    /// Returns why the last write failed, if it did.
    pub fn failure(&self) -> Option<Problem> {
        self.failure.lock().clone()
    }

    pub fn finish(&mut self) {
        if let Some((sender, thread)) = self.thread.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}

impl Drop for Autosaver {
    fn drop(&mut self) {
        self.finish();
    }
}

#[cfg(test)]
mod tests {
    use trainscape_base::testing::wait_until;

    use super::*;

    /// Records each workspace's tag, and panics at a workspace without one.
    struct TagWriter(mpsc::Sender<String>);

    impl WorkspaceWriter for TagWriter {
        fn write(&self, state: &SavedState) -> Result<(), Problem> {
            self.0.send(state.workspace.tag.as_deref().expect("no tag").to_owned()).unwrap();
            Ok(())
        }
    }

    #[test]
    fn a_panic_is_reported_and_later_changes_are_still_saved() {
        let (sender, written) = mpsc::channel();
        let waker = Arc::new(|| panic!("the waker fails too"));
        let mut autosaver = Autosaver::spawn(Box::new(TagWriter(sender)), SavedState::default(), waker).unwrap();
        let mut workspace = Workspace::default();
        workspace.grid.search = "loss".into();
        autosaver.queue_save(Location::default(), &workspace);
        wait_until("the report", || autosaver.failure().is_some_and(|problem| problem.message.contains("no tag")));

        workspace.tag = Some("loss".into());
        autosaver.queue_save(Location::default(), &workspace);
        autosaver.finish();
        assert_eq!(written.try_recv().unwrap(), "loss");
        assert_eq!(autosaver.failure(), None);
    }
}
