//! How the rest of the program learns that the scene changed.

#![warn(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc, clippy::must_use_candidate)]

use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::Group;

/// What happened to the subject of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// The subject was created, or was already there when the listener connected.
    Create,
    /// The subject has new parameters.
    Parameters,
    /// The subject has another parent node.
    Parent,
    /// The subject has a new [`Sharing`](super::Sharing).
    Sharing,
    /// The subject was deleted.
    Delete,
}

/// Says that something changed. The new state is read from the scene.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// What kind of node or entity the subject is.
    pub group: Group,
    /// What happened to the subject.
    pub change: Change,
    /// The subject's name.
    pub subject: Arc<str>,
}

/// Receives the events of some groups, until it is dropped.
pub struct Listener(Arc<Inbox>);

impl std::fmt::Debug for Listener {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Listener").field(&self.0.groups).finish()
    }
}

#[derive(Default)]
struct Inbox {
    groups: Vec<Group>,
    events: Mutex<Vec<Event>>,
    waker: Mutex<Option<Box<dyn Fn() + Send>>>,
}

impl Listener {
    /// Has `wake` called whenever events arrive. With `Context::waker`, a plugin gets a frame in which to answer them
    /// even when the window is idle.
    #[must_use]
    pub fn waking(self, wake: impl Fn() + Send + 'static) -> Self {
        *self.0.waker.lock() = Some(Box::new(wake));
        self
    }

    /// Returns the events dispatched since the last call, oldest first.
    #[must_use]
    pub fn take(&self) -> Vec<Event> {
        std::mem::take(&mut self.0.events.lock())
    }
}

/// A double queue. Changes gather at the back during a frame, and move to the listeners at the front all at once,
/// so a listener never sees half a frame's work, and what it changes in answer waits for the next frame.
#[derive(Default)]
pub(super) struct EventQueue {
    back: Vec<Event>,
    /// Each listener's inbox, and the index of the first event in `back` that was fired after it connected.
    front: Vec<(Weak<Inbox>, usize)>,
}

impl EventQueue {
    pub fn fire(&mut self, event: Event) {
        self.back.push(event);
    }

    pub fn connect(&mut self, groups: &[Group], existing: impl Iterator<Item = Event>) -> Listener {
        let events = Mutex::new(existing.filter(|event| groups.contains(&event.group)).collect());
        let inbox = Arc::new(Inbox { groups: groups.to_vec(), events, ..Inbox::default() });
        self.front.push((Arc::downgrade(&inbox), self.back.len()));
        Listener(inbox)
    }

    pub fn dispatch(&mut self) {
        self.front.retain_mut(|(inbox, start)| {
            let Some(inbox) = inbox.upgrade() else { return false };
            let events = self.back[std::mem::take(start)..].iter().filter(|event| inbox.groups.contains(&event.group));
            let mut events = events.cloned().peekable();
            if events.peek().is_some() {
                inbox.events.lock().extend(events);
                inbox.waker.lock().iter().for_each(|wake| wake());
            }
            true
        });
        self.back.clear();
    }
}
