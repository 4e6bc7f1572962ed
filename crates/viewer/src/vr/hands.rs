//! Draws the hands of the headset's user, and their rays.

use std::f32::consts::FRAC_PI_2;

use glam::{Quat, Vec3};
use trainscape_base::color::mix;
use trainscape_engine::scene::{
    Cone, LineSet, Material, Node, Parts, PointCloud, Retained, Scene, SceneError, Sprites,
};

use super::geometry::{Beam, FINGERS, Hand, Joints, Pose};
use crate::theme::Palette;

const CONTROLLER_METRES: f32 = 0.11;

/// The entities of the left and the right hand.
#[derive(Default)]
pub struct Hands([Entities; 2]);

#[derive(Default)]
struct Entities {
    /// The parts whose positions are in world coordinates.
    ungrouped: Retained,
    controller: Retained,
}

impl Hands {
    pub fn show(
        &mut self,
        scene: &mut Scene,
        hands: &[Option<(Hand, Beam)>; 2],
        palette: &Palette,
    ) -> Result<(), SceneError> {
        for ((entities, hand), side) in self.0.iter_mut().zip(hands).zip(["left", "right"]) {
            let name = format!("headset/{side}");
            let Some((hand, beam)) = hand else {
                entities.ungrouped.clear(scene);
                entities.controller.clear(scene);
                continue;
            };
            let mut parts = Parts::default();
            describe_beam(&mut parts, hand.aim.position, beam, palette);
            if let Some(joints) = &hand.joints {
                describe_joints(&mut parts, joints, beam.is_pressed, palette);
                entities.controller.clear(scene);
            } else {
                show_controller(&mut entities.controller, scene, &format!("{name}/wand"), hand.aim, palette)?;
            }
            entities.ungrouped.show(scene, &name, None, Node::default(), parts)?;
        }
        Ok(())
    }
}

fn describe_beam(parts: &mut Parts, start: Vec3, beam: &Beam, palette: &Palette) {
    let opacity = if beam.is_pressed {
        1.0
    } else if beam.has_cursor {
        0.6
    } else {
        0.25
    };
    // The line stops short, so as not to cover what it points at.
    let line = vec![start.into(), start.lerp(beam.end, 0.9).into()];
    parts.add("ray", LineSet::default().lines(vec![line]).color(palette.accent.opacity(opacity)).width(2.0));
    if beam.has_cursor {
        let at = || PointCloud::default().points(vec![beam.end.lerp(start, 0.003).into()]);
        parts.add(
            "cursor halo",
            at().size(if beam.is_pressed { 11.0 } else { 17.0 }).color(palette.accent.opacity(0.4)),
        );
        parts.add("cursor spot", at().size(6.0).color(palette.text));
    }
}

fn describe_joints(parts: &mut Parts, joints: &Joints, is_pinching: bool, palette: &Palette) {
    let place = |&joint: &usize| joints[joint].position.to_array();
    let bones = FINGERS.iter().map(|finger| finger.iter().map(place).collect());
    parts.add("bones", LineSet::default().lines(bones.collect()).color(palette.axis).width(5.0));
    let mut balls = Sprites::default().size(0.012);
    for (index, finger) in FINGERS.iter().enumerate() {
        let ink = if is_pinching && index < 2 { palette.accent } else { palette.faint_text };
        balls.points.extend(finger[1..].iter().map(place));
        balls.colors.resize(balls.points.len(), ink);
    }
    parts.add("joints", balls);
}

/// Shows a controller as a cone whose tip is where the ray starts.
fn show_controller(
    controller: &mut Retained,
    scene: &mut Scene,
    name: &str,
    aim: Pose,
    palette: &Palette,
) -> Result<(), SceneError> {
    let held =
        aim.then(Pose { position: Vec3::Z * CONTROLLER_METRES / 2.0, orientation: Quat::from_rotation_x(-FRAC_PI_2) });
    let mut parts = Parts::default();
    parts.add("paint", Material::default().color(mix(palette.faint_text, palette.accent, 0.3)).roughness(0.5));
    parts.add("body", Cone::default().radius(0.016).height(CONTROLLER_METRES).material(Some(format!("{name}/paint"))));
    let node = Node::default().position(held.position.into()).orientation(held.orientation.into());
    controller.show(scene, name, None, node, parts)
}
