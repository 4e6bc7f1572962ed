//! Keeps what is to `replicate` in a scene, and the board, in step.

use std::{collections::BTreeSet, sync::Arc};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    Board, Page, Topic,
    board::{self, Entry, MOST_ENTRY_BYTES},
};
use crate::{
    config::is_reserved,
    scene::{Change, Entity, Group, Handle, Item, Listener, Node, Scene, Sharing},
};

#[derive(Serialize, Deserialize)]
struct Thing<T> {
    parent: Option<Arc<str>>,
    parameters: T,
}

/// Nodes or entities.
trait Space: Item + Serialize + DeserializeOwned + Clone {
    const TOPIC: Topic;

    fn find(scene: &Scene, name: &str) -> Option<Handle<Self>>;
}

impl Space for Node {
    const TOPIC: Topic = Topic::Node;

    fn find(scene: &Scene, name: &str) -> Option<Handle<Self>> {
        scene.find_node(name)
    }
}

impl Space for Entity {
    const TOPIC: Topic = Topic::Entity;

    fn find(scene: &Scene, name: &str) -> Option<Handle<Self>> {
        scene.find_entity(name)
    }
}

#[derive(Default)]
struct Ledger {
    /// The board's page as the scene has it.
    page: Page,
    /// Those that could not be placed as they should, for want of their parent or their name.
    unplaced: BTreeSet<Arc<str>>,
}

pub struct Replicator {
    listener: Listener,
    nodes: Ledger,
    entities: Ledger,
}

impl Replicator {
    pub fn new(scene: &mut Scene) -> Self {
        Self { listener: scene.connect(Group::ALL), nodes: Ledger::default(), entities: Ledger::default() }
    }

    /// Posts what has changed here since the last dispatch, and then takes in what has changed elsewhere.
    pub fn follow(&mut self, scene: &mut Scene, board: &Board) {
        let events = self.listener.take();
        let named = |are_nodes: bool| {
            let subjects =
                events.iter().filter(move |it| (it.group == Group::Node) == are_nodes).map(|it| it.subject.clone());
            BTreeSet::from_iter(subjects.filter(|name| !is_reserved(name)))
        };
        let is_reshaped = events.iter().any(|it| matches!(it.change, Change::Create | Change::Delete));
        self.nodes.post::<Node>(named(true), scene, board);
        self.entities.post::<Entity>(named(false), scene, board);
        scene.for_others(|scene| {
            let has_other_nodes = self.nodes.apply::<Node>(scene, board, is_reshaped);
            self.entities.apply::<Entity>(scene, board, is_reshaped || has_other_nodes);
        });
    }

    /// Takes the others' things out of the scene.
    pub fn leave(mut self, scene: &mut Scene) {
        scene.for_others(|scene| {
            self.entities.apply::<Entity>(scene, &Board::default(), false);
            self.nodes.apply::<Node>(scene, &Board::default(), false);
        });
    }
}

impl Ledger {
    fn post<T: Space>(&mut self, names: BTreeSet<Arc<str>>, scene: &Scene, board: &Board) {
        for name in names {
            let handle = T::find(scene, &name);
            if self.page.get(&name).is_some_and(|entry| entry.owner.is_some()) {
                // Someone else's goes missing when a node above it is deleted.
                self.unplaced.extend(handle.is_none().then_some(name));
                continue;
            }
            let describe = |handle: Handle<T>| {
                let owner = scene.sharing(&handle).filter(|sharing| sharing.replicate)?.owner.clone();
                let parent = scene.parent(&handle).and_then(|parent| parent.name());
                let json = serde_json::to_string(&Thing { parent, parameters: scene.get(&handle)? }).ok()?;
                if json.len() > MOST_ENTRY_BYTES {
                    log::warn!("\"{name}\" is too large to share: it is over {} MiB as JSON", MOST_ENTRY_BYTES >> 20);
                    return None;
                }
                Some(Arc::new(Entry { owner, json: json.into() }))
            };
            let entry = handle.and_then(describe);
            if board::write(&mut self.page, name.clone(), entry.clone()) {
                board.post(None, ((T::TOPIC, name), entry));
            }
        }
    }

    /// Says whether anything changed. `retries` has those tried again that are not in place.
    fn apply<T: Space>(&mut self, scene: &mut Scene, board: &Board, retries: bool) -> bool {
        let before = std::mem::replace(&mut self.page, board.page(T::TOPIC));
        let mut due = BTreeSet::from_iter(board::differences(&before, &self.page).map(|(name, _)| name.clone()));
        let has_changed = !due.is_empty();
        if retries {
            due.append(&mut self.unplaced);
        }
        // A second pass finds the parents that came after their children.
        for _ in 0..2 {
            due.retain(|name| !is_reserved(name) && place::<T>(scene, name, self.page.get(name)).is_none());
        }
        self.unplaced.append(&mut due);
        has_changed
    }
}

/// `None` if it should be tried again later.
fn place<T: Space>(scene: &mut Scene, name: &str, entry: Option<&Arc<Entry>>) -> Option<()> {
    let known = T::find(scene, name);
    let sharing = known.as_ref().and_then(|known| scene.sharing(known)).cloned();
    let thing = entry.and_then(|entry| serde_json::from_str::<Thing<T>>(&entry.json).ok());
    let Some((entry, Thing { parent, parameters })) = entry.zip(thing) else {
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
    scene.set_sharing(&handle, Sharing { replicate: true, owner: entry.owner.clone() }).ok()?;
    let parent = parent.map(|parent| scene.find_node(&parent).ok_or(())).transpose().ok()?;
    scene.set_parent(&handle, parent.as_ref()).ok()
}
