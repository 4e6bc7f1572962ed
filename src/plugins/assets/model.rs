//! The types in which every format's parser returns a model.

use std::sync::Arc;

use anyhow::ensure;
use image::RgbaImage;
use trainscape_base::{encoding, text};

use crate::scene::{Color, Entity, FaceSet, Material, Texture};

pub const MAX_FILE_BYTES: usize = 256 << 20;
/// The limit on the vertices of a whole model, and on its triangles.
pub const MAX_ELEMENTS: usize = 3_000_000;
const MAX_SUBMESHES: usize = 4096;

/// The triangles that share one material, in the file's own space.
#[derive(Default)]
pub struct Submesh {
    pub faces: FaceSet,
    pub material: Option<Material>,
    pub texture: Option<Texture>,
}

impl Submesh {
    /// Adds the submesh's entities to `parts`, each with its name below the node `file_node`.
    pub fn add_entities(
        &self,
        parts: &mut Vec<(String, Entity)>,
        file_node: &str,
        index: usize,
        material: Option<&str>,
    ) {
        let own = self.material.clone().filter(|_| material.is_none()).map(|mut own| {
            if let Some(texture) = &self.texture {
                parts.push((format!("texture {index}"), texture.clone().into()));
                own.texture = Some(format!("{file_node}/texture {index}"));
            }
            parts.push((format!("material {index}"), own.into()));
            format!("{file_node}/material {index}")
        });
        let faces = self.faces.clone().material(own.or(material.map(String::from)));
        parts.push((format!("faces {index}"), faces.into()));
    }
}

/// The submeshes of a model that is being parsed. Adding one fails if the model would exceed the limits.
#[derive(Default)]
pub struct SubmeshList {
    pub all: Vec<Submesh>,
    vertex_count: usize,
    triangle_count: usize,
}

impl SubmeshList {
    pub fn add(&mut self, submesh: Submesh) -> anyhow::Result<()> {
        self.vertex_count += submesh.faces.positions.len();
        self.triangle_count += submesh.faces.triangles.len();
        ensure!(
            self.vertex_count <= MAX_ELEMENTS && self.triangle_count <= MAX_ELEMENTS && self.all.len() < MAX_SUBMESHES,
            "it has over {} vertices or triangles, or over {MAX_SUBMESHES} parts, which is the limit",
            text::grouped(MAX_ELEMENTS)
        );
        self.all.push(submesh);
        Ok(())
    }
}

pub fn texture(picture: &RgbaImage) -> Texture {
    Texture::default().width(picture.width()).pixels(Arc::new(picture.pixels().map(|pixel| Color(pixel.0)).collect()))
}

/// Decodes text in any encoding, and turns its line ends into line feeds, which the parsers require.
pub fn lines(bytes: &[u8]) -> String {
    encoding::with_line_feeds(&encoding::decode(bytes).0)
}
