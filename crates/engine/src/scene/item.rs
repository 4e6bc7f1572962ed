//! The types that a scene can hold.

#![warn(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc, clippy::must_use_candidate)]

use super::{Entity, Group, Node, entity::EntityType};

/// What a scene holds: a [`Node`], an entity of one type, or any [`Entity`]. It cannot be implemented elsewhere.
pub trait Item: Sealed {}

impl<T: Sealed> Item for T {}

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

/// The methods behind [`Item`]. Other crates cannot name this trait, and so cannot implement it.
pub trait Sealed: Sized {
    fn is_of(group: Group) -> bool;
    fn into_content(self) -> Content;
    fn from_content(content: &Content) -> Option<&Self>;
}

impl Sealed for Node {
    fn is_of(group: Group) -> bool {
        group == Group::Node
    }

    fn into_content(self) -> Content {
        Content::Node(self)
    }

    fn from_content(content: &Content) -> Option<&Self> {
        if let Content::Node(node) = content { Some(node) } else { None }
    }
}

impl Sealed for Entity {
    fn is_of(group: Group) -> bool {
        group != Group::Node
    }

    fn into_content(self) -> Content {
        Content::Entity(self)
    }

    fn from_content(content: &Content) -> Option<&Self> {
        if let Content::Entity(entity) = content { Some(entity) } else { None }
    }
}

impl<T: EntityType> Sealed for T {
    fn is_of(group: Group) -> bool {
        group == T::GROUP
    }

    fn into_content(self) -> Content {
        Content::Entity(self.into())
    }

    fn from_content(content: &Content) -> Option<&Self> {
        Entity::from_content(content).and_then(T::from_entity)
    }
}
