//! The draw commands that entities become. Their vertices are in local space, and each names its entry in the table of
//! objects.
//!
//! Moving or recolouring an entity changes only that entry, so its vertices stay on the GPU.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::{ComputeCommand, DrawCommand, Layer, font::PlacedGlyph};
use crate::scene::{Color, FaceSet, LineSet, PointCloud, Sprites, Texture};

/// Identifies a piece of a batch. Pieces with equal keys have equal contents.
pub type Key = (u64, usize);

/// Elements that never change, so that a batch can tell by their [`Key`] whether it has them already.
pub struct Shared<T> {
    id: u64,
    pub elements: Arc<[T]>,
}

impl<T> Shared<T> {
    pub fn piece(&self) -> (Key, usize) {
        ((self.id, 0), self.elements.len())
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self { id: self.id, elements: self.elements.clone() }
    }
}

impl<T> FromIterator<T> for Shared<T> {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), elements: elements.into_iter().collect() }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Segment {
    from: [f32; 3],
    to: [f32; 3],
    width_points: f32,
    object: u32,
}

impl DrawCommand for Shared<Segment> {
    const LAYER: Layer = Layer::Translucent;
}

pub fn segments(set: &LineSet, object: u32) -> Shared<Segment> {
    let ends = set.lines.iter().flat_map(|line| {
        let dot = if let [only] = line[..] { Some((only, only)) } else { None };
        line.windows(2).map(|pair| (pair[0], pair[1])).chain(dot)
    });
    ends.map(|(from, to)| Segment { from, to, width_points: set.width, object }).collect()
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Mark {
    position: [f32; 3],
    size_points: f32,
    color: [u8; 4],
    shape: u32,
    object: u32,
}

impl DrawCommand for Shared<Mark> {
    const LAYER: Layer = Layer::Translucent;
}

pub fn marks(cloud: &PointCloud, object: u32) -> Shared<Mark> {
    let colors = cloud.colors.iter().chain(std::iter::repeat(&cloud.color));
    let mark = |(&position, color): (_, &Color)| Mark {
        position,
        size_points: cloud.size,
        color: color.0,
        shape: cloud.shape as u32,
        object,
    };
    cloud.points.iter().zip(colors).map(mark).collect()
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Sprite {
    position: [f32; 3],
    size: f32,
    color: [u8; 4],
    /// The index of this sprite's picture in the sprite sheet.
    picture: u32,
    /// The width and height of a picture in the sheet. A width of 0 makes the sprite a ball.
    tile: [u16; 2],
    object: u32,
}

/// Moves an entity's sprites toward their target positions.
#[derive(Clone)]
pub struct Tween {
    pub name: Arc<str>,
    pub sprites: Shared<Sprite>,
    /// The fraction of the way that remains. It falls from 1, when the sprites get these targets, to 0.
    pub remaining: f32,
}

impl ComputeCommand for Tween {}

/// Draws an entity's sprites where its [`Tween`] has moved them.
pub struct SpritesCommand {
    pub name: Arc<str>,
    pub sprite_sheet: Option<Texture>,
}

impl DrawCommand for SpritesCommand {
    const LAYER: Layer = Layer::Opaque;
}

pub fn sprites(set: &Sprites, object: u32) -> Shared<Sprite> {
    let tile = set.tile.map(|side| side.try_into().unwrap_or(0));
    let sprite = |(index, &position): (usize, _)| Sprite {
        position,
        size: set.sizes.get(index).copied().unwrap_or(set.size),
        color: set.colors.get(index).unwrap_or(&Color::WHITE).0,
        picture: index as u32,
        tile: if index < set.pictures as usize { tile } else { [0; 2] },
        object,
    };
    set.points.iter().enumerate().map(sprite).collect()
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Vertex {
    position: [f32; 3],
    normal: [f32; 3],
    color: [u8; 4],
    object: u32,
    uv: [f32; 2],
}

#[derive(Clone)]
pub struct Mesh {
    pub vertices: Shared<Vertex>,
    pub triangles: Shared<[u32; 3]>,
    pub has_translucent_vertices: bool,
    /// The texture of the mesh's material.
    pub texture: Option<Texture>,
}

pub struct MeshCommand<const IS_OPAQUE: bool>(pub Mesh);

impl<const IS_OPAQUE: bool> DrawCommand for MeshCommand<IS_OPAQUE> {
    const LAYER: Layer = if IS_OPAQUE { Layer::Opaque } else { Layer::Translucent };
}

pub fn mesh(faces: &FaceSet, object: u32) -> Mesh {
    let exists = |triangle: &&[u32; 3]| triangle.iter().all(|&index| (index as usize) < faces.positions.len());
    let triangles: Shared<[u32; 3]> = faces.triangles.iter().filter(exists).copied().collect();

    let mut normals: Vec<Vec3> = faces.normals.iter().copied().map(Vec3::from).collect();
    if normals.len() != faces.positions.len() {
        normals = vec![Vec3::ZERO; faces.positions.len()];
        for triangle in &*triangles.elements {
            let [a, b, c] = triangle.map(|index| Vec3::from(faces.positions[index as usize]));
            let area_normal = (b - a).cross(c - a);
            for &index in triangle {
                normals[index as usize] += area_normal;
            }
        }
    }

    let colors = faces.colors.iter().chain(std::iter::repeat(&Color::WHITE));
    let uvs = faces.texture_coordinates.iter().chain(std::iter::repeat(&[0.0; 2]));
    let vertices =
        faces.positions.iter().zip(normals).zip(colors.zip(uvs)).map(|((&position, normal), (color, &uv))| Vertex {
            uv,
            position,
            normal: normal.normalize_or(Vec3::Y).into(),
            color: color.0,
            object,
        });
    Mesh {
        vertices: vertices.collect(),
        texture: None,
        triangles,
        has_translucent_vertices: !faces.colors.iter().all(|color| color.is_opaque()),
    }
}

#[derive(Clone)]
pub struct TextCommand {
    pub glyphs: Shared<PlacedGlyph>,
    pub object: u32,
}

impl DrawCommand for TextCommand {
    const LAYER: Layer = Layer::Translucent;
}
