//! Weak, typed references to what is in a scene.

#![warn(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc, clippy::must_use_candidate)]

use std::{
    marker::PhantomData,
    sync::{Arc, Weak},
};

use super::{Group, Item};

/// The name and group of a node or an entity. Only the scene owns it, so deleting it invalidates every handle.
#[derive(Debug)]
pub(super) struct Identity {
    pub name: Arc<str>,
    pub group: Group,
}

/// Refers to a node or an entity without keeping it alive. A handle stays invalid even if the name is used again.
pub struct Handle<T> {
    pub(super) identity: Weak<Identity>,
    item: PhantomData<fn() -> T>,
}

impl<T> Handle<T> {
    pub(super) fn new(identity: &Arc<Identity>) -> Self {
        Self { identity: Arc::downgrade(identity), item: PhantomData }
    }

    /// Returns whether the node or entity still exists.
    #[must_use]
    pub fn is_valid(&self) -> bool {
        self.identity.strong_count() > 0
    }

    /// Returns the name of the node or entity, while it exists.
    #[must_use]
    pub fn name(&self) -> Option<Arc<str>> {
        Some(self.identity.upgrade()?.name.clone())
    }

    /// Returns this handle as a handle to `U`, if it is valid and refers to a `U`.
    #[must_use]
    pub fn cast<U: Item>(&self) -> Option<Handle<U>> {
        self.identity.upgrade().filter(|identity| U::is_of(identity.group)).as_ref().map(Handle::new)
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        Self { identity: self.identity.clone(), item: PhantomData }
    }
}

impl<T> std::fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Handle").field(&self.name()).finish()
    }
}
