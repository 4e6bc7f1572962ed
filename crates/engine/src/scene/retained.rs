//! Lets code describe its entities anew each time, and changes the scene only where the description has changed.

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
        parent_node: Option<&Handle<Node>>,
        node: Node,
        parts: Parts,
    ) -> Result<(), SceneError> {
        let parent = match self.node.clone().filter(Handle::is_valid) {
            Some(known) => scene.set(&known, node).map(|()| known)?,
            None => self.node.insert(scene.create(name, parent_node, node)?).clone(),
        };
        let mut stale = std::mem::take(&mut self.entities);
        let result = parts.0.into_iter().try_for_each(|(part, entity)| {
            let mut known = stale.remove(&part).filter(Handle::is_valid);
            // An entity cannot change its type, so a part whose type has changed is deleted and created again.
            if let Some(old) = known.take_if(|it| scene.get(it).map(Entity::group) != Some(entity.group())) {
                scene.delete(&old);
            }
            let handle = match known {
                Some(known) => scene.set(&known, entity).map(|()| known)?,
                None => scene.create(&format!("{name}/{part}"), Some(&parent), entity)?,
            };
            self.entities.insert(part, handle);
            Ok(())
        });
        for handle in stale.values() {
            scene.delete(handle);
        }
        result
    }

    pub fn clear(&mut self, scene: &mut Scene) {
        if let Some(node) = std::mem::take(self).node {
            scene.delete(&node);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Cone, Sphere};

    #[test]
    fn a_part_may_become_another_type_and_still_goes_when_it_is_left_out() {
        let mut scene = Scene::default();
        let mut retained = Retained::default();
        for entity in [Some(Sphere::default().into()), Some(Cone::default().into()), None::<Entity>] {
            let parts = Parts(Vec::from_iter(entity.clone().map(|entity| ("part".to_owned(), entity))));
            retained.show(&mut scene, "whole", None, Node::default(), parts).unwrap();
            assert_eq!(scene.find_entity("whole/part").and_then(|it| scene.get(&it).cloned()), entity);
        }
    }
}
