//! How one thread tells another that something has changed.

use std::sync::{Arc, Weak, mpsc};

use parking_lot::Mutex;

/// Asks the shell for a frame. It is called from any thread.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// Makes a waker for a thread that waits on the receiver. Any number of calls between two waits count as one.
pub fn wake_channel() -> (Waker, mpsc::Receiver<()>) {
    let (sender, receiver) = mpsc::sync_channel(1);
    (Arc::new(move || _ = sender.try_send(())), receiver)
}

/// A list of wakers to call after a change. Each is held weakly, so it is called only while its owner keeps it.
#[derive(Default)]
pub struct Watchers(Mutex<Vec<Weak<dyn Fn() + Send + Sync>>>);

impl Watchers {
    pub fn add(&self, waker: &Waker) {
        let mut wakers = self.0.lock();
        wakers.retain(|known| known.strong_count() > 0);
        wakers.push(Arc::downgrade(waker));
    }

    pub fn wake(&self) {
        let wakers: Vec<Waker> = self.0.lock().iter().filter_map(Weak::upgrade).collect();
        for waker in wakers {
            waker();
        }
    }
}
