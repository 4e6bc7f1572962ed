//! A value that is computed again only when its key changes.

use std::sync::Arc;

/// A value that is quick enough to compute within a frame, but not in every one.
pub struct Memo<K, V>(Option<(K, V)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    pub fn get(&mut self, key: K, compute: impl FnOnce(&K, Option<V>) -> V) -> V {
        let value = match self.0.take() {
            Some((known, value)) if known == key => value,
            before => compute(&key, before.map(|(_, value)| value)),
        };
        self.0.insert((key, value)).1.clone()
    }
}

/// A part of a key that is equal only to the very same allocation.
pub struct ByPtr<T: ?Sized>(pub Arc<T>);

impl<T: ?Sized> ByPtr<T> {
    pub fn of(shared: &Arc<T>) -> Self {
        Self(shared.clone())
    }
}

impl<T: ?Sized> Clone for ByPtr<T> {
    fn clone(&self) -> Self {
        Self::of(&self.0)
    }
}

impl<T: ?Sized> PartialEq for ByPtr<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
