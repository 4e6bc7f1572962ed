//! The renderer's copy of a scene. Only the scene's events keep it up to date.

mod labels;
mod solids;

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use bytemuck::Zeroable as _;
use glam::{Vec2, Vec3, Vec4};

use self::labels::{Label, LabelPlacer};
use super::{
    DrawList, View,
    commands::{self, Mark, Mesh, MeshCommand, Segment, Shared, Sprite, SpritesCommand, TextCommand, Tween},
    uniforms::{LightSource, Lighting, Object},
};
use crate::scene::{
    Change, Color, Entity, FileTexture, Group, Handle, Light, LightKind, Listener, Material, Placement, Scene, Texture,
};

const HEAD_START_SECS: f64 = 1.0 / 90.0;

enum Shape {
    Lines(Shared<Segment>),
    Marks(Shared<Mark>),
    Mesh(Mesh),
    Sprites {
        sprites: Shared<Sprite>,
        sprite_sheet: Option<Texture>,
        tween_secs: f64,
        /// The time at which the sprites were first drawn with these positions.
        start_secs: Option<f64>,
    },
    Text(Label, TextCommand),
}

struct Drawable {
    handle: Handle<Entity>,
    /// The index of its entry in the table of objects.
    object: usize,
    shape: Shape,
    /// The centre of its bounding box, in local space.
    centre: Vec3,
    placement: Placement,
}

pub struct RenderScene {
    listener: Listener,
    drawables: BTreeMap<Arc<str>, Drawable>,
    free_objects: Vec<usize>,
    pub objects: Vec<Object>,
    pub lighting: Lighting,
    /// Whether any sprites were moving in the last frame.
    pub is_moving: bool,
}

impl RenderScene {
    pub fn new(scene: &mut Scene) -> Self {
        Self {
            listener: scene.connect(Group::ALL),
            drawables: BTreeMap::new(),
            free_objects: Vec::new(),
            objects: Vec::new(),
            lighting: lighting(scene),
            is_moving: false,
        }
    }

    /// Applies the events dispatched so far.
    pub fn sync(&mut self, scene: &Scene) {
        let mut changed = BTreeSet::new();
        let mut affects_others = false;
        for event in self.listener.take() {
            match (event.group, event.change) {
                (_, Change::Sharing) => {}
                (Group::Node | Group::Material | Group::Texture | Group::Light, _) | (_, Change::Parent) => {
                    affects_others = true;
                }
                _ => _ = changed.insert(event.subject),
            }
        }
        for name in changed {
            self.rebuild(scene, name);
        }
        if affects_others {
            self.lighting = lighting(scene);
            self.drawables.values_mut().for_each(|drawable| drawable.refresh(scene, &mut self.objects));
        }
    }

    fn rebuild(&mut self, scene: &Scene, name: Arc<str>) {
        self.free_objects.extend(self.drawables.remove(&name).map(|old| old.object));
        let Some(handle) = scene.find_entity(&name) else { return };
        let object = self.free_objects.last().copied().unwrap_or(self.objects.len());
        let Some((shape, centre)) = scene.get(&handle).and_then(|entity| shape_of(entity, object as u32)) else {
            return;
        };
        if self.free_objects.pop().is_none() {
            self.objects.push(Object::zeroed());
        }
        let mut drawable = Drawable { placement: scene.placement(&handle), handle, object, shape, centre };
        drawable.refresh(scene, &mut self.objects);
        self.drawables.insert(name, drawable);
    }

    fn submit_sprites(&mut self, time_secs: f64, list: &mut DrawList) {
        self.is_moving = false;
        for (name, drawable) in self.drawables.iter_mut().filter(|(_, drawable)| drawable.placement.is_visible) {
            let Shape::Sprites { sprites, sprite_sheet, tween_secs, start_secs } = &mut drawable.shape else {
                continue;
            };
            // Without the head start, sprites that get new positions in every frame would never move.
            let elapsed_secs = time_secs - *start_secs.get_or_insert(time_secs - HEAD_START_SECS);
            let remaining = if elapsed_secs < *tween_secs { (1.0 - elapsed_secs / *tween_secs).powi(3) } else { 0.0 };
            self.is_moving |= remaining > 0.0;
            list.push(Tween { name: name.clone(), sprites: sprites.clone(), remaining: remaining as f32 });
            list.push(SpritesCommand { name: name.clone(), sprite_sheet: sprite_sheet.clone() });
        }
    }

    /// Adds a command for everything visible. Translucent things are ordered from far to near.
    pub fn submit(&mut self, view: &View, time_secs: f64, list: &mut DrawList) {
        self.submit_sprites(time_secs, list);
        let (head, _) = view.head();
        let mut blended = Vec::new();
        let mut labels = Vec::new();
        for drawable in self.drawables.values().filter(|drawable| drawable.placement.is_visible) {
            match &drawable.shape {
                Shape::Mesh(mesh) if !mesh.has_translucent_vertices && self.objects[drawable.object].color.w >= 1.0 => {
                    list.push(MeshCommand::<true>(mesh.clone()));
                }
                Shape::Sprites { .. } => {}
                Shape::Text(label, command) => labels.push((label, command, drawable)),
                shape => blended.push((
                    drawable.placement.world_from_local.transform_point3(drawable.centre).distance(head),
                    shape,
                )),
            }
        }

        blended.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, shape) in blended {
            match shape {
                Shape::Lines(segments) => list.push(segments.clone()),
                Shape::Marks(marks) => list.push(marks.clone()),
                Shape::Mesh(mesh) => list.push(MeshCommand::<false>(mesh.clone())),
                Shape::Sprites { .. } | Shape::Text(..) => {}
            }
        }

        labels.sort_by_key(|(label, ..)| Reverse(label.priority));
        let mut placer = LabelPlacer::new(view);
        for (label, command, drawable) in labels {
            if let Some(world_from_ems) = placer.place(label, drawable.placement.world_from_local) {
                self.objects[drawable.object].world_from_local = world_from_ems.into();
                list.push(command.clone());
            }
        }
    }
}

impl Drawable {
    /// Reads the entity's placement, material and texture from the scene.
    fn refresh(&mut self, scene: &Scene, objects: &mut [Object]) {
        self.placement = scene.placement(&self.handle);
        if let (Shape::Sprites { sprite_sheet, .. }, Some(Entity::Sprites(set))) =
            (&mut self.shape, scene.get(&self.handle))
        {
            *sprite_sheet = set.texture.as_deref().and_then(|name| texture(scene, name));
        }
        let plain = |color| Material::default().color(color);
        let material = match scene.get(&self.handle) {
            Some(Entity::LineSet(lines)) => plain(lines.color),
            Some(Entity::Text(text)) => plain(text.color),
            entity => {
                let named =
                    entity.and_then(Entity::material).and_then(|name| scene.find_entity(name)?.cast::<Material>());
                let has_colors = matches!(entity, Some(Entity::FaceSet(faces)) if !faces.colors.is_empty());
                let fallback = || if has_colors { plain(Color::WHITE) } else { Material::default() };
                named.and_then(|material| scene.get(&material).cloned()).unwrap_or_else(fallback)
            }
        };
        if let Shape::Mesh(mesh) = &mut self.shape {
            mesh.texture = material.texture.as_deref().and_then(|name| texture(scene, name));
        }
        objects[self.object] = Object {
            world_from_local: self.placement.world_from_local.into(),
            color: material.color.to_linear().into(),
            roughness: material.roughness,
            glow: material.glow,
            padding: Vec2::ZERO,
        };
    }
}

fn texture(scene: &Scene, name: &str) -> Option<Texture> {
    let find = |name: &str| scene.get(&scene.find_entity(name)?.cast::<Texture>()?).cloned();
    find(name).or_else(|| find(&FileTexture::name_of_pixels(name)))
}

/// Returns an entity's shape and its centre, or `None` if there is nothing to draw.
fn shape_of(entity: &Entity, object: u32) -> Option<(Shape, Vec3)> {
    Some(match entity {
        Entity::LineSet(set) => (Shape::Lines(commands::segments(set, object)), centre_of(set.lines.iter().flatten())?),
        Entity::PointCloud(cloud) => (Shape::Marks(commands::marks(cloud, object)), centre_of(&cloud.points)?),
        Entity::FaceSet(faces) => (Shape::Mesh(commands::mesh(faces, object)), centre_of(&faces.positions)?),
        Entity::Sprites(set) => {
            let sprites = commands::sprites(set, object);
            let tween_secs = set.glide.into();
            (
                Shape::Sprites { sprites, sprite_sheet: None, tween_secs, start_secs: None },
                Vec3::from(*set.points.first()?),
            )
        }
        Entity::Text(text) => {
            let (label, glyphs) = Label::new(text);
            (Shape::Text(label, TextCommand { glyphs: glyphs.into_iter().collect(), object }), text.at.into())
        }
        _ => (Shape::Mesh(commands::mesh(&solids::faces(entity)?, object)), Vec3::ZERO),
    })
}

fn centre_of<'a>(points: impl IntoIterator<Item = &'a [f32; 3]>) -> Option<Vec3> {
    let corners = points.into_iter().map(|&point| (Vec3::from(point), Vec3::from(point)));
    corners.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).map(|(min, max)| min.midpoint(max))
}

/// Collects the visible lights. A scene without any is lit evenly, so that it is not black.
fn lighting(scene: &Scene) -> Lighting {
    let mut lighting = Lighting::default();
    let lights = scene.all::<Light>().map(|(handle, light)| (scene.placement(&handle), light));
    for (Placement { world_from_local, .. }, light) in lights.filter(|(placement, _)| placement.is_visible) {
        let color = Vec4::from(light.color.to_linear()) * light.intensity;
        match light.kind {
            LightKind::Ambient => lighting.ambient += color,
            LightKind::Point => {
                lighting.sources.push(LightSource { position: world_from_local.translation.extend(1.0), color });
            }
            LightKind::Directional => {
                lighting
                    .sources
                    .push(LightSource { position: world_from_local.z_axis.normalize_or_zero().extend(0.0), color });
            }
        }
    }
    if lighting.sources.is_empty() && lighting.ambient == Vec4::ZERO {
        lighting.ambient = Vec4::ONE;
    }
    lighting
}
