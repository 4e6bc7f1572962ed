//! Creates, finds, changes and deletes what is in a scene.

#![warn(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc, clippy::must_use_candidate)]

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use glam::Affine3A;

use super::{
    Change, Entity, Event, Group, Handle, Item, Listener, Node, Placement,
    event::EventQueue,
    handle::Identity,
    item::{Content, Sealed as _},
};

/// Why a scene refused a change.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SceneError {
    /// The name is in use. Nodes have one set of names, and entities another.
    #[error("the name \"{0}\" is already in use")]
    DuplicateName(String),
    /// What the handle refers to is deleted, or in another scene.
    #[error("a handle refers to something that is not in the scene")]
    InvalidHandle,
    /// An entity keeps the type that it was created with.
    #[error("\"{0}\" cannot become another type of entity")]
    TypeChange(String),
    /// The nodes would no longer form a tree.
    #[error("\"{0}\" cannot be placed below itself")]
    Cycle(String),
    /// The node or entity is shared, and only its owner may change it.
    #[error("\"{0}\" belongs to another participant")]
    NotOwned(String),
}

/// Who owns a node or an entity, and whether others in a room see it. By default it is this participant's alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sharing {
    /// Whether every participant sees it, and not only this one.
    pub replicate: bool,
    /// The participant who may change it. `None` means this participant.
    pub owner: Option<String>,
}

impl Sharing {
    /// Everyone in the room sees it, and this participant owns it.
    pub const REPLICATED: Self = Self { replicate: true, owner: None };

    /// Lets Trainscape's other crates build this non-exhaustive struct.
    #[doc(hidden)]
    #[must_use]
    pub fn new(replicate: bool, owner: Option<String>) -> Self {
        Self { replicate, owner }
    }

    /// Returns whether another participant owns it.
    #[doc(hidden)]
    #[must_use]
    #[inline]
    pub fn is_foreign(&self) -> bool {
        self.replicate && self.owner.is_some()
    }
}

/// Nodes and entities have separate names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Space {
    Nodes,
    Entities,
}

type Key = (Space, Arc<str>);

impl Identity {
    fn key(&self) -> Key {
        (if self.group == Group::Node { Space::Nodes } else { Space::Entities }, self.name.clone())
    }

    fn event(&self, change: Change) -> Event {
        Event { group: self.group, change, subject: self.name.clone() }
    }
}

struct Slot {
    identity: Arc<Identity>,
    content: Content,
    sharing: Sharing,
    parent: Option<Arc<str>>,
    children: BTreeSet<Key>,
}

/// The scene manager. Every change made through it fires an [`Event`].
#[derive(Default)]
pub struct Scene {
    /// The nodes and the entities by name, indexed by `Space`.
    slots: [BTreeMap<Arc<str>, Slot>; 2],
    events: EventQueue,
    /// Whether a room is applying the changes that other participants made.
    acts_for_others: bool,
}

impl Scene {
    /// Adds a node or an entity, below `parent` or at the top.
    ///
    /// # Errors
    /// If the name is taken, or the parent is gone.
    pub fn create<T: Item>(
        &mut self,
        name: &str,
        parent: Option<&Handle<Node>>,
        item: T,
    ) -> Result<Handle<T>, SceneError> {
        let parent = self.parent_name(parent)?;
        let content = item.into_content();
        let identity = Arc::new(Identity { name: name.into(), group: content.group() });
        let key = identity.key();
        if self.slot(&key).is_some() {
            return Err(SceneError::DuplicateName(name.to_owned()));
        }
        let handle = Handle::new(&identity);
        self.events.fire(identity.event(Change::Create));
        let slot = Slot { identity, content, sharing: Sharing::default(), parent: None, children: BTreeSet::new() };
        self.slots[key.0 as usize].insert(key.1.clone(), slot);
        self.attach(&key, parent);
        Ok(handle)
    }

    /// Returns the node of that name.
    #[must_use]
    pub fn find_node(&self, name: &str) -> Option<Handle<Node>> {
        self.slots[Space::Nodes as usize].get(name).map(|slot| Handle::new(&slot.identity))
    }

    /// Returns the entity of that name. [`Handle::cast`] gives the handle its type.
    #[must_use]
    pub fn find_entity(&self, name: &str) -> Option<Handle<Entity>> {
        self.slots[Space::Entities as usize].get(name).map(|slot| Handle::new(&slot.identity))
    }

    /// Returns everything of one type, in order of name.
    pub fn all<'a, T: Item + 'a>(&'a self) -> impl Iterator<Item = (Handle<T>, &'a T)> {
        let slots = self.slots.iter().flat_map(BTreeMap::values);
        slots.filter_map(|slot| T::from_content(&slot.content).map(|item| (Handle::new(&slot.identity), item)))
    }

    /// Returns the parameters of a node or an entity, while it exists.
    #[must_use]
    pub fn get<T: Item>(&self, handle: &Handle<T>) -> Option<&T> {
        T::from_content(&self.resolve(handle).ok()?.content)
    }

    /// Replaces the parameters of a node or an entity. Setting what is already there fires no event.
    ///
    /// # Errors
    /// If the item is deleted or is another participant's, or `item` is an [`Entity`] of another type.
    pub fn set<T: Item>(&mut self, handle: &Handle<T>, item: T) -> Result<(), SceneError> {
        let slot = self.resolve_own(handle)?;
        let content = item.into_content();
        if content.group() != slot.identity.group {
            return Err(SceneError::TypeChange(slot.identity.name.to_string()));
        }
        if content != slot.content {
            self.edit(&slot.identity.key(), Change::Parameters, |slot| slot.content = content);
        }
        Ok(())
    }

    /// Returns the node that an item is directly below.
    #[must_use]
    pub fn parent<T>(&self, handle: &Handle<T>) -> Option<Handle<Node>> {
        self.find_node(self.resolve(handle).ok()?.parent.as_ref()?)
    }

    /// Moves something below another node, or to the top.
    ///
    /// # Errors
    /// If the item or the parent is deleted, the item is another participant's, or a node would end up below itself.
    pub fn set_parent<T>(&mut self, handle: &Handle<T>, parent: Option<&Handle<Node>>) -> Result<(), SceneError> {
        let slot = self.resolve_own(handle)?;
        let parent = self.parent_name(parent)?;
        if self.ancestors_from(parent.as_deref()).any(|above| Arc::ptr_eq(&above.identity, &slot.identity)) {
            return Err(SceneError::Cycle(slot.identity.name.to_string()));
        }
        if slot.parent != parent {
            let key = slot.identity.key();
            self.attach(&key, parent);
            self.edit(&key, Change::Parent, |_| ());
        }
        Ok(())
    }

    /// Returns who owns an item, and whether others see it.
    #[must_use]
    pub fn sharing<T>(&self, handle: &Handle<T>) -> Option<&Sharing> {
        Some(&self.resolve(handle).ok()?.sharing)
    }

    /// Gives an item another owner, or changes whether others see it.
    ///
    /// # Errors
    /// If the item is deleted, or is another participant's.
    pub fn set_sharing<T>(&mut self, handle: &Handle<T>, sharing: Sharing) -> Result<(), SceneError> {
        let slot = self.resolve_own(handle)?;
        if slot.sharing != sharing {
            self.edit(&slot.identity.key(), Change::Sharing, |slot| slot.sharing = sharing);
        }
        Ok(())
    }

    /// Deletes an entity, or a node with everything below it, even what others have put there. It does nothing if the
    /// item is already deleted, or is another participant's.
    pub fn delete<T>(&mut self, handle: &Handle<T>) {
        let Ok(key) = self.resolve_own(handle).map(|slot| slot.identity.key()) else { return };
        self.attach(&key, None);
        let mut pending = vec![key];
        while let Some(slot) = pending.pop().and_then(|(space, name)| self.slots[space as usize].remove(&name)) {
            self.events.fire(slot.identity.event(Change::Delete));
            pending.extend(slot.children);
        }
    }

    /// Starts listening to some groups. What is already in the scene arrives first, as [`Change::Create`].
    pub fn connect(&mut self, groups: &[Group]) -> Listener {
        let existing = self.slots.iter().flat_map(BTreeMap::values).map(|slot| slot.identity.event(Change::Create));
        self.events.connect(groups, existing)
    }

    /// Hands the events so far to the listeners. The application does this for its scene once a frame, so call it
    /// only on a scene of your own, as in a test.
    pub fn dispatch(&mut self) {
        self.events.dispatch();
    }

    /// Lets `work` change what belongs to other participants.
    #[doc(hidden)]
    pub fn for_others(&mut self, work: impl FnOnce(&mut Self)) {
        self.acts_for_others = true;
        work(self);
        self.acts_for_others = false;
    }

    /// Returns where an entity is in the world. A deleted entity is invisible.
    #[doc(hidden)]
    #[must_use]
    pub fn placement<T>(&self, entity: &Handle<T>) -> Placement {
        let slot = self.resolve(entity).ok();
        let start = Placement { world_from_local: Affine3A::IDENTITY, is_visible: slot.is_some() };
        let nodes = self
            .ancestors_from(slot.and_then(|slot| slot.parent.as_deref()))
            .filter_map(|slot| Node::from_content(&slot.content));
        nodes.fold(start, |below, node| Placement {
            world_from_local: node.parent_from_node() * below.world_from_local,
            is_visible: below.is_visible && node.visible,
        })
    }

    /// Returns a node and its ancestors, nearest first.
    fn ancestors_from(&self, node: Option<&str>) -> impl Iterator<Item = &Slot> {
        let nodes = &self.slots[Space::Nodes as usize];
        std::iter::successors(node.and_then(|name| nodes.get(name)), |slot| nodes.get(slot.parent.as_ref()?))
    }

    fn slot(&self, (space, name): &Key) -> Option<&Slot> {
        self.slots[*space as usize].get(name)
    }

    fn resolve<T>(&self, handle: &Handle<T>) -> Result<&Slot, SceneError> {
        let identity = handle.identity.upgrade().ok_or(SceneError::InvalidHandle)?;
        self.slot(&identity.key())
            .filter(|slot| Arc::ptr_eq(&slot.identity, &identity))
            .ok_or(SceneError::InvalidHandle)
    }

    fn resolve_own<T>(&self, handle: &Handle<T>) -> Result<&Slot, SceneError> {
        let slot = self.resolve(handle)?;
        if slot.sharing.is_foreign() && !self.acts_for_others {
            return Err(SceneError::NotOwned(slot.identity.name.to_string()));
        }
        Ok(slot)
    }

    fn parent_name(&self, parent: Option<&Handle<Node>>) -> Result<Option<Arc<str>>, SceneError> {
        parent.map(|parent| Ok(self.resolve(parent)?.identity.name.clone())).transpose()
    }

    fn edit(&mut self, (space, name): &Key, change: Change, edit: impl FnOnce(&mut Slot)) {
        if let Some(slot) = self.slots[*space as usize].get_mut(name) {
            edit(slot);
            self.events.fire(slot.identity.event(change));
        }
    }

    fn attach(&mut self, key: &Key, parent: Option<Arc<str>>) {
        let Some(slot) = self.slots[key.0 as usize].get_mut(&key.1) else { return };
        let former = std::mem::replace(&mut slot.parent, parent.clone());
        let nodes = &mut self.slots[Space::Nodes as usize];
        if let Some(former) = former.and_then(|name| nodes.get_mut(&name)) {
            former.children.remove(key);
        }
        if let Some(parent) = parent.and_then(|name| nodes.get_mut(&name)) {
            parent.children.insert(key.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{Quat, Vec3};

    use super::*;
    use crate::scene::{Cone, Sphere};

    fn events_of(listener: &Listener) -> Vec<String> {
        listener.take().iter().map(|event| format!("{:?} {}", event.change, event.subject)).collect()
    }

    #[test]
    fn a_name_is_unique_among_nodes_and_among_entities() {
        let mut scene = Scene::default();
        scene.create("a", None, Node::default()).unwrap();
        let ball = scene.create("a", None, Sphere::default()).unwrap();
        assert_eq!(scene.create("a", None, Cone::default()).unwrap_err(), SceneError::DuplicateName("a".into()));
        assert_eq!(scene.get(&ball), Some(&Sphere::default()));
    }

    #[test]
    fn a_handle_stays_dead_and_works_in_its_own_scene_only() {
        let mut scene = Scene::default();
        let mut other = Scene::default();
        let old = scene.create("ball", None, Sphere::default()).unwrap();
        scene.delete(&old);
        let new = scene.create("ball", None, Sphere::default()).unwrap();
        other.create("ball", None, Sphere::default()).unwrap();

        assert!(!old.is_valid() && new.is_valid());
        assert_eq!(scene.set(&old, Sphere::default()), Err(SceneError::InvalidHandle));
        assert_eq!(other.get(&new), None);
        let any = new.cast::<Entity>().unwrap();
        assert_eq!(scene.set(&any, Cone::default().into()), Err(SceneError::TypeChange("ball".into())));
    }

    #[test]
    fn transforms_and_visibility_pass_down_the_tree() {
        let mut scene = Scene::default();
        let turn = Quat::from_rotation_y(std::f32::consts::FRAC_PI_2).into();
        let top = Node::default().position([0.0, 1.0, 0.0]).orientation(turn).scale([2.0; 3]).visible(false);
        let top = scene.create("top", None, top).unwrap();
        let arm = scene.create("arm", Some(&top), Node::default().position([1.0, 0.0, 0.0])).unwrap();
        let ball = scene.create("ball", Some(&arm), Sphere::default()).unwrap();

        let placement = scene.placement(&ball);
        assert!(Vec3::from(placement.world_from_local.translation).abs_diff_eq(Vec3::new(0.0, 1.0, -2.0), 1e-5));
        assert!(!placement.is_visible);

        assert_eq!(scene.set_parent(&top, Some(&arm)), Err(SceneError::Cycle("top".into())));
        scene.set_parent(&arm, None).unwrap();
        scene.delete(&top);
        assert!(scene.placement(&ball).is_visible);
    }

    #[test]
    fn listeners_receive_each_change_of_their_groups_once_it_is_dispatched() {
        let mut scene = Scene::default();
        let ball = scene.create("ball", None, Sphere::default()).unwrap();
        let spheres = scene.connect(&[Group::Sphere]);
        let nodes = scene.connect(&[Group::Node]);
        assert_eq!(events_of(&spheres), ["Create ball"]);

        let shelf = scene.create("shelf", None, Node::default()).unwrap();
        scene.set(&ball, Sphere::default()).unwrap();
        scene.set(&ball, Sphere::default().radius(2.0)).unwrap();
        scene.set_parent(&ball, Some(&shelf)).unwrap();
        scene.set_sharing(&ball, Sharing { replicate: true, owner: Some("guest".into()) }).unwrap();
        assert!(scene.sharing(&ball).unwrap().replicate);
        scene.delete(&shelf);
        assert_eq!(events_of(&spheres), [""; 0]);

        scene.dispatch();
        assert_eq!(events_of(&spheres), ["Parameters ball", "Parent ball", "Sharing ball", "Delete ball"]);
        assert_eq!(events_of(&nodes), ["Create shelf", "Delete shelf"]);
        scene.dispatch();
        assert_eq!(events_of(&spheres), [""; 0]);
    }
}
