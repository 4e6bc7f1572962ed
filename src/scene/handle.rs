//! Weak, typed references to what is in a scene.

use std::{
    marker::PhantomData,
    sync::{Arc, Weak},
};

use super::{Entity, Group, Node};

/// Owned by the scene alone, so that every handle dies with it.
#[derive(Debug)]
pub(super) struct Identity {
    pub name: Arc<str>,
    pub group: Group,
}

/// Refers to a node or an entity without keeping it alive. It does not revive if the name is used again.
pub struct Handle<T> {
    pub(super) identity: Weak<Identity>,
    item: PhantomData<fn() -> T>,
}

impl<T> Handle<T> {
    pub(super) fn new(identity: &Arc<Identity>) -> Self {
        Self { identity: Arc::downgrade(identity), item: PhantomData }
    }

    /// Whether what it refers to still exists.
    #[must_use]
    pub fn is_valid(&self) -> bool {
        self.identity.strong_count() > 0
    }

    /// The name of what it refers to, while that exists.
    #[must_use]
    pub fn name(&self) -> Option<Arc<str>> {
        Some(self.identity.upgrade()?.name.clone())
    }

    /// The same handle as another type, if it is valid and refers to one of those.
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

/// What a scene holds: a [`Node`], an entity of one type, or any [`Entity`]. It cannot be implemented elsewhere.
pub trait Item: Stored {}

impl<T: Stored> Item for T {}

#[derive(PartialEq)]
pub enum Content {
    Node(Node),
    Entity(Entity),
}

impl Content {
    pub(super) fn group(&self) -> Group {
        match self {
            Self::Node(_) => Group::Node,
            Self::Entity(entity) => entity.group(),
        }
    }
}

/// The workings of [`Item`], out of reach of other crates.
pub trait Stored: Sized {
    fn is_of(group: Group) -> bool;
    fn wrap(self) -> Content;
    fn peek(content: &Content) -> Option<&Self>;
}

impl Stored for Node {
    fn is_of(group: Group) -> bool {
        group == Group::Node
    }

    fn wrap(self) -> Content {
        Content::Node(self)
    }

    fn peek(content: &Content) -> Option<&Self> {
        if let Content::Node(node) = content { Some(node) } else { None }
    }
}

impl Stored for Entity {
    fn is_of(group: Group) -> bool {
        group != Group::Node
    }

    fn wrap(self) -> Content {
        Content::Entity(self)
    }

    fn peek(content: &Content) -> Option<&Self> {
        if let Content::Entity(entity) = content { Some(entity) } else { None }
    }
}
