//! The `viewpoints` plugin: a camera for each pose in a file of ApertusVR's view-point manager.

use super::units::METRES_PER_CENTIMETRE;
use crate::{
    plugin::{Context, Plugin, PluginResult},
    scene::{Camera, Handle, Node},
};

#[derive(Default, serde::Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Settings {
    /// Each pose is a position in centimetres, then a quaternion with its W first.
    camera_poses: Vec<[f32; 7]>,
}

#[derive(Default)]
pub struct Viewpoints {
    root: Option<Handle<Node>>,
}

impl Plugin for Viewpoints {
    fn name(&self) -> &'static str {
        "viewpoints"
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        let poses = context.settings::<Settings>()?.camera_poses;
        let scene = context.scene();
        let root = self.root.insert(scene.create("viewpoints", None, Node::default())?);
        for (index, [x, y, z, w, axis @ ..]) in poses.into_iter().enumerate() {
            let name = format!("viewpoints/{:03}", index + 1);
            let position = [x, y, z].map(|centimetres| centimetres * METRES_PER_CENTIMETRE);
            let node = scene.create(
                &name,
                Some(root),
                Node::default().position(position).orientation([axis[0], axis[1], axis[2], w]),
            )?;
            scene.create(&name, Some(&node), Camera::default())?;
        }
        Ok(())
    }

    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        if let Some(root) = self.root.take() {
            context.scene().delete(&root);
        }
        Ok(())
    }
}
