//! Lets code describe entities afresh, and changes the scene only where the description did.

use std::collections::HashMap;

use super::{Entity, Handle, Node, Scene, SceneError};

/// A node, and the entities that were last described for it.
#[derive(Default)]
pub struct Retained {
    node: Option<Handle<Node>>,
    entities: HashMap<String, Handle<Entity>>,
}

/// Entities, each with a name that is unique in its list.
#[derive(Clone, Default)]
pub struct Parts(Vec<(String, Entity)>);

impl Parts {
    pub fn add(&mut self, name: impl Into<String>, entity: impl Into<Entity>) {
        self.0.push((name.into(), entity.into()));
    }
}

impl Retained {
    /// Makes the node `name` hold exactly `parts`, each named `name/part`.
    pub fn show(
        &mut self,
        scene: &mut Scene,
        name: &str,
        within: Option<&Handle<Node>>,
        node: Node,
        parts: Parts,
    ) -> Result<(), SceneError> {
        let parent = match self.node.clone().filter(Handle::is_valid) {
            Some(known) => scene.set(&known, node).map(|()| known)?,
            None => self.node.insert(scene.create(name, within, node)?).clone(),
        };
        let mut stale = std::mem::take(&mut self.entities);
        let shown = parts.0.into_iter().try_for_each(|(part, entity)| {
            let handle = match stale.remove(&part).filter(Handle::is_valid) {
                Some(known) => scene.set(&known, entity).map(|()| known)?,
                None => scene.create(&format!("{name}/{part}"), Some(&parent), entity)?,
            };
            self.entities.insert(part, handle);
            Ok(())
        });
        for handle in stale.values() {
            scene.delete(handle);
        }
        shown
    }

    pub fn clear(&mut self, scene: &mut Scene) {
        if let Some(node) = std::mem::take(self).node {
            scene.delete(&node);
        }
    }
}
