//! The `studio` plugin: a sky, a floor, lights, and the table on which a 3D view stands.

use std::f32::consts::FRAC_PI_2;

use glam::{Quat, Vec2};

use super::backdrop::{Backdrop, BackdropPipeline};
use crate::{
    plugin::{Context, Package, Plugin, PluginResult, Registry, TABLE_HEIGHT},
    scene::{Color, Cylinder, FaceSet, Handle, Light, LightKind, Material, Node, Scene, SceneError},
};

const TOP_HALF_SIZE: Vec2 = Vec2::new(0.72, 0.39);
const SCREEN_HALF_SIZE: Vec2 = Vec2::new(0.86, 0.29);
const TOP_THICKNESS: f32 = 0.02;
const CORNER_RADIUS: f32 = 0.06;

const DARK: (Backdrop, Color) = (
    Backdrop {
        zenith: Color::hex(0x08_0b12),
        horizon: Color::hex(0x1a_2233),
        floor: Color::hex(0x0a_0d13),
        pool: Color::hex(0x10_141d),
        grid: Color::hex(0x1d_2432),
        floor_height: 0.0,
    },
    Color::hex(0x1d_2432),
);

const LIGHT: (Backdrop, Color) = (
    Backdrop {
        zenith: Color::hex(0xdd_e5f2),
        horizon: Color::hex(0xfc_fdff),
        floor: Color::hex(0xee_f1f6),
        pool: Color::hex(0xf2_f4f8),
        grid: Color::hex(0xde_e2ea),
        floor_height: 0.0,
    },
    Color::hex(0xf6_f8fc),
);

#[derive(Default)]
pub struct Studio {
    /// The studio's root node, and the table's material.
    root_and_material: Option<(Handle<Node>, Handle<Material>)>,
}

impl Package for Studio {
    fn register(self, registry: &mut Registry) {
        registry.pipeline(BackdropPipeline::new);
        registry.plugin(self);
    }
}

impl Plugin for Studio {
    fn name(&self) -> &'static str {
        "studio"
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        let scene = context.scene();
        let root = scene.create("studio", None, Node::default())?;
        self.root_and_material = Some((root.clone(), scene.create("studio/paint", Some(&root), Material::default())?));
        Ok(add_table_and_lights(scene, &root)?)
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let (backdrop, table) = if context.is_dark() { DARK } else { LIGHT };
        let floor_height = context.floor_height();
        let is_passthrough = context.is_passthrough();
        if !is_passthrough {
            context.draw(Backdrop { floor_height, ..backdrop });
        }
        for (name, node) in room_dependent_nodes(floor_height, is_passthrough) {
            if let Some(handle) = context.scene().find_node(name) {
                context.scene().set(&handle, node)?;
            }
        }
        if let Some((_, paint)) = &self.root_and_material {
            context.scene().set(paint, Material::default().color(table).roughness(0.9))?;
        }
        Ok(())
    }

    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        if let Some((root, _)) = self.root_and_material.take() {
            context.scene().delete(&root);
        }
        Ok(())
    }
}

/// Returns the nodes that depend on the real room. The leg reaches the floor, and a screen hides the room behind the
/// view, whose labels and colours could not be read against it.
fn room_dependent_nodes(floor_height: f32, is_passthrough: bool) -> [(&'static str, Node); 3] {
    let leg_height = (TABLE_HEIGHT - TOP_THICKNESS - floor_height).max(0.0);
    let at_height = |height: f32| Node::default().position([0.0, floor_height + height, 0.0]);
    let screen = Node::default().position([0.0, TABLE_HEIGHT + SCREEN_HALF_SIZE.y - CORNER_RADIUS, -TOP_HALF_SIZE.y]);
    [
        ("studio/leg", at_height(leg_height / 2.0).scale([1.0, leg_height, 1.0])),
        ("studio/foot", at_height(0.01)),
        ("studio/screen", screen.orientation(Quat::from_rotation_x(FRAC_PI_2).into()).visible(is_passthrough)),
    ]
}

fn add_table_and_lights(scene: &mut Scene, root: &Handle<Node>) -> Result<(), SceneError> {
    let paint = Some("studio/paint".to_owned());
    let at_height = |height: f32| Node::default().position([0.0, height, 0.0]);
    let cylinder = |radius, height| Cylinder::default().radius(radius).height(height).material(paint.clone());
    let sun = |position| Node::default().position(position).looking_at([0.0; 3]);
    let light = |kind, intensity| Light::default().kind(kind).intensity(intensity);
    let [(_, leg), (_, foot), (_, screen)] = room_dependent_nodes(0.0, false);
    let parts = [
        ("top", at_height(TABLE_HEIGHT), slab(TOP_HALF_SIZE).material(paint.clone()).into()),
        ("leg", leg, cylinder(0.055, 1.0).into()),
        ("foot", foot, cylinder(0.3, 0.02).into()),
        ("screen", screen, slab(SCREEN_HALF_SIZE).material(paint.clone()).into()),
        ("sky light", Node::default(), light(LightKind::Ambient, 0.48).into()),
        ("key light", sun([-1.0, 3.0, 1.6]), light(LightKind::Directional, 0.5).into()),
        ("fill light", sun([3.0, 1.0, 1.0]), light(LightKind::Directional, 0.28).into()),
    ];
    for (name, node, entity) in parts {
        let name = format!("studio/{name}");
        let node = scene.create(&name, Some(root), node)?;
        scene.create::<crate::scene::Entity>(&name, Some(&node), entity)?;
    }
    Ok(())
}

/// Returns a slab with round corners and a bevelled edge, whose upper face is at 0.
fn slab(half_size: Vec2) -> FaceSet {
    const STEPS_PER_CORNER: u32 = 10;
    const RING: u32 = 4 * (STEPS_PER_CORNER + 1);
    // The rows go from the upper face to the lower. Each has an inset, a height, and the normal's outward and upward
    // parts.
    let profile = [
        (0.004, 0.0, 0.0, 1.0),
        (0.0, -0.004, 1.0, 0.3),
        (0.0, -TOP_THICKNESS, 1.0, 0.0),
        (0.0, -TOP_THICKNESS, 0.0, -1.0),
    ];

    let mut faces = FaceSet::default();
    for (inset, height, outward, upward) in profile {
        for index in 0..RING {
            let corner = (index / (STEPS_PER_CORNER + 1)) as f32;
            let step = (index % (STEPS_PER_CORNER + 1)) as f32;
            let direction = Vec2::from_angle(FRAC_PI_2 * (corner + step / STEPS_PER_CORNER as f32));
            let centre = (half_size - CORNER_RADIUS) * Vec2::from_angle(FRAC_PI_2 * (corner + 0.5)).signum();
            let rim = centre + direction * (CORNER_RADIUS - inset);
            faces.positions.push([rim.x, height, rim.y]);
            faces.normals.push([direction.x * outward, upward, direction.y * outward]);
        }
    }
    for index in 0..2 * RING {
        let next = index / RING * RING + (index + 1) % RING;
        faces.triangles.extend([[index, next, index + RING], [next, next + RING, index + RING]]);
    }
    for face in [0, 3 * RING] {
        faces.triangles.extend((face + 1..face + RING - 1).map(|index| [face, index + 1, index]));
    }
    faces
}
