//! The objects that the config's `scene` places around the 3D view.

use glam::{EulerRot, Quat};
use trainscape_engine::scene::{Handle, Node, Scene, SceneError, Sharing};

use crate::config::Prop;

#[derive(Default)]
pub struct Props {
    nodes: Vec<Handle<Node>>,
}

impl Props {
    /// Replaces the props, and returns why any could not be placed.
    pub fn show(&mut self, scene: &mut Scene, props: &[Prop]) -> Vec<SceneError> {
        self.nodes.drain(..).for_each(|node| scene.delete(&node));
        let place = |prop: &Prop| {
            let parent = prop.parent.as_ref().and_then(|parent| scene.find_node(parent));
            let node = scene.create(&prop.name, parent.as_ref(), node_of(prop))?;
            self.nodes.push(node.clone());
            let entity = scene.create(&prop.name, Some(&node), prop.entity.clone())?;
            let sharing = if prop.replicate == Some(true) { Sharing::REPLICATED } else { Sharing::default() };
            scene.set_sharing(&node, sharing.clone()).and(scene.set_sharing(&entity, sharing))
        };
        props.iter().map(place).filter_map(Result::err).collect()
    }
}

fn node_of(prop: &Prop) -> Node {
    let [x, y, z] = prop.rotation.unwrap_or_default().map(f32::to_radians);
    let node = Node::default()
        .position(prop.position.unwrap_or_default())
        .orientation(Quat::from_euler(EulerRot::YXZ, y, x, z).into())
        .scale(prop.scale.unwrap_or([1.0; 3]))
        .visible(prop.visible.unwrap_or(true));
    match prop.look_at {
        Some(target) => node.looking_at(target),
        None => node,
    }
}
