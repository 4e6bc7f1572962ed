//! Synchronises a scene's replicated nodes and entities with a room's shared state.

use std::{collections::BTreeSet, sync::Arc};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use trainscape_engine::scene::{Change, Entity, Group, Handle, Item, Listener, Node, Scene, Sharing};
use trainscape_room::{
    SharedState, Topic, TopicMap,
    shared_state::{self, Entry, MOST_ENTRY_BYTES},
};

use crate::config::is_reserved;

#[derive(Serialize, Deserialize)]
struct ReplicatedItem<T> {
    parent: Option<Arc<str>>,
    parameters: T,
}

/// A kind of scene item that has its own topic: a node or an entity.
trait Replicable: Item + Serialize + DeserializeOwned + Clone {
    const TOPIC: Topic;

    fn find(scene: &Scene, name: &str) -> Option<Handle<Self>>;
}

impl Replicable for Node {
    const TOPIC: Topic = Topic::Node;

    fn find(scene: &Scene, name: &str) -> Option<Handle<Self>> {
        scene.find_node(name)
    }
}

impl Replicable for Entity {
    const TOPIC: Topic = Topic::Entity;

    fn find(scene: &Scene, name: &str) -> Option<Handle<Self>> {
        scene.find_entity(name)
    }
}

#[derive(Default)]
struct SyncState {
    /// The topic's entries as they were last applied to the scene.
    entries: TopicMap,
    /// The items that could not be placed, because their parent is missing or their name is taken.
    unplaced: BTreeSet<Arc<str>>,
}

pub struct Replicator {
    listener: Listener,
    nodes: SyncState,
    entities: SyncState,
}

impl Replicator {
    pub fn new(scene: &mut Scene) -> Self {
        Self { listener: scene.connect(Group::ALL), nodes: SyncState::default(), entities: SyncState::default() }
    }

    /// Posts what has changed here since the last dispatch, and then applies what has changed elsewhere.
    pub fn follow(&mut self, scene: &mut Scene, shared_state: &SharedState) {
        let events = self.listener.take();
        let named = |are_nodes: bool| {
            let subjects =
                events.iter().filter(move |it| (it.group == Group::Node) == are_nodes).map(|it| it.subject.clone());
            BTreeSet::from_iter(subjects.filter(|name| !is_reserved(name)))
        };
        let has_structure_changed = events.iter().any(|it| matches!(it.change, Change::Create | Change::Delete));
        self.nodes.post::<Node>(named(true), scene, shared_state);
        self.entities.post::<Entity>(named(false), scene, shared_state);
        scene.for_others(|scene| {
            let have_nodes_changed = self.nodes.apply::<Node>(scene, shared_state, has_structure_changed);
            self.entities.apply::<Entity>(scene, shared_state, has_structure_changed || have_nodes_changed);
        });
    }

    /// Removes the other participants' items from the scene.
    pub fn leave(mut self, scene: &mut Scene) {
        scene.for_others(|scene| {
            self.entities.apply::<Entity>(scene, &SharedState::default(), false);
            self.nodes.apply::<Node>(scene, &SharedState::default(), false);
        });
    }
}

impl SyncState {
    fn post<T: Replicable>(&mut self, names: BTreeSet<Arc<str>>, scene: &Scene, shared_state: &SharedState) {
        for name in names {
            let handle = T::find(scene, &name);
            if self.entries.get(&name).is_some_and(|entry| entry.owner.is_some()) {
                // Another participant's item goes missing when a node above it is deleted.
                self.unplaced.extend(handle.is_none().then_some(name));
                continue;
            }
            let describe = |handle: Handle<T>| {
                let owner = scene.sharing(&handle).filter(|sharing| sharing.replicate)?.owner.clone();
                let parent = scene.parent(&handle).and_then(|parent| parent.name());
                let json = serde_json::to_string(&ReplicatedItem { parent, parameters: scene.get(&handle)? }).ok()?;
                if json.len() > MOST_ENTRY_BYTES {
                    log::warn!("\"{name}\" is too large to share: it is over {} MiB as JSON", MOST_ENTRY_BYTES >> 20);
                    return None;
                }
                Some(Arc::new(Entry { owner, json: json.into() }))
            };
            let entry = handle.and_then(describe);
            if shared_state::write(&mut self.entries, name.clone(), entry.clone()) {
                shared_state.post(None, ((T::TOPIC, name), entry));
            }
        }
    }

    /// Says whether anything changed. If `should_retry`, the unplaced items are tried again.
    fn apply<T: Replicable>(&mut self, scene: &mut Scene, shared_state: &SharedState, should_retry: bool) -> bool {
        let before = std::mem::replace(&mut self.entries, shared_state.page(T::TOPIC));
        let mut due =
            BTreeSet::from_iter(shared_state::differences(&before, &self.entries).map(|(name, _)| name.clone()));
        let has_changed = !due.is_empty();
        if should_retry {
            due.append(&mut self.unplaced);
        }
        // A second pass finds the parents that came after their children.
        for _ in 0..2 {
            due.retain(|name| !is_reserved(name) && place::<T>(scene, name, self.entries.get(name)).is_none());
        }
        self.unplaced.append(&mut due);
        has_changed
    }
}

/// Makes the scene match one entry. Returns `None` if that should be tried again later.
fn place<T: Replicable>(scene: &mut Scene, name: &str, entry: Option<&Arc<Entry>>) -> Option<()> {
    let known = T::find(scene, name);
    let sharing = known.as_ref().and_then(|known| scene.sharing(known)).cloned();
    let item = entry.and_then(|entry| serde_json::from_str::<ReplicatedItem<T>>(&entry.json).ok());
    let Some((entry, ReplicatedItem { parent, parameters })) = entry.zip(item) else {
        known
            .iter()
            .filter(|_| sharing.as_ref().is_some_and(Sharing::is_foreign))
            .for_each(|known| scene.delete(known));
        return Some(());
    };
    if sharing.is_some_and(|sharing| !sharing.replicate) {
        return None;
    }
    let handle = match known {
        Some(known) if scene.set(&known, parameters.clone()).is_ok() => known,
        of_other_type => {
            if let Some(known) = &of_other_type {
                scene.delete(known);
            }
            scene.create(name, None, parameters).ok()?
        }
    };
    scene.set_sharing(&handle, Sharing::new(true, entry.owner.clone())).ok()?;
    let parent = parent.map(|parent| scene.find_node(&parent).ok_or(())).transpose().ok()?;
    scene.set_parent(&handle, parent.as_ref()).ok()
}
