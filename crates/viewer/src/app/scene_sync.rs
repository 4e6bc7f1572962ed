//! Keeps the nodes of the 3D view in the scene, and updates only the nodes whose parts changed.

use std::collections::HashMap;

use trainscape_base::tasks::ByPtr;
use trainscape_engine::scene::{Node, Parts, Retained, Scene, SceneError};

use crate::{view::scene::NodeParts, widgets::scene::view_root};

/// The budget of a paced frame, in `NodeParts::cost`. Once it is spent, costly nodes wait for the next frame.
const COST_OF_A_FRAME: usize = 1500;

#[derive(Default)]
pub struct SceneSync {
    shown: HashMap<String, ShownNode>,
    /// The first node that the last frame deferred. The next frame starts there, so that no node is starved.
    next_node: usize,
}

#[derive(Default)]
struct ShownNode {
    entities: Retained,
    parts: Option<ByPtr<Parts>>,
}

impl SceneSync {
    /// Makes the table hold exactly `nodes`. If `is_paced` is set, costly nodes may be deferred to later calls.
    pub fn show(&mut self, scene: &mut Scene, nodes: &[&NodeParts], is_paced: bool) -> Result<(), SceneError> {
        for (_, mut gone) in self.shown.extract_if(|name, _| nodes.iter().all(|node| node.name != *name)) {
            gone.entities.clear(scene);
        }
        let first = std::mem::take(&mut self.next_node).min(nodes.len());
        let mut cost = 0;
        let mut first_skipped = None;
        for index in (first..nodes.len()).chain(0..first) {
            let NodeParts { name, parts, cost: own_cost } = nodes[index];
            let parts = ByPtr::of(parts);
            if self.shown.get(name).is_some_and(|shown| shown.parts.as_ref() == Some(&parts)) {
                continue;
            }
            if is_paced && *own_cost > 0 && cost >= COST_OF_A_FRAME {
                first_skipped.get_or_insert(index);
                continue;
            }
            cost += own_cost;
            let shown = self.shown.entry(name.clone()).or_default();
            let view_root = view_root(scene)?;
            shown.entities.show(scene, name, Some(&view_root), Node::default(), Parts::clone(&parts.0))?;
            shown.parts = Some(parts);
        }
        self.next_node = first_skipped.unwrap_or(0);
        Ok(())
    }

    pub fn clear(&mut self, scene: &mut Scene) {
        for (_, mut gone) in self.shown.drain() {
            gone.entities.clear(scene);
        }
    }
}

/// Returns a scene that holds what a view built.
#[cfg(test)]
pub fn scene_of(built: &crate::view::scene::ViewScene) -> Scene {
    let mut scene = Scene::default();
    SceneSync::default().show(&mut scene, &Vec::from_iter(&built.nodes), false).unwrap();
    scene
}

#[cfg(test)]
mod tests {
    use trainscape_engine::scene::Sphere;

    use super::*;

    #[test]
    fn costly_nodes_come_a_few_to_a_frame_until_all_are_there() {
        let node = |index: usize| {
            let mut parts = Parts::default();
            parts.add("ball", Sphere::default());
            NodeParts { cost: 400, ..NodeParts::new(index.to_string(), parts) }
        };
        let nodes: Vec<NodeParts> = (0..9).map(node).collect();
        let mut scene = Scene::default();
        let mut sync = SceneSync::default();
        let counts = [(); 4].map(|()| {
            sync.show(&mut scene, &Vec::from_iter(&nodes), true).unwrap();
            scene.all::<Sphere>().count()
        });
        assert_eq!(counts, [4, 8, 9, 9]);
    }
}
