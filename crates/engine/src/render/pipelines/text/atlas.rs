//! A texture of glyphs' distance fields, packed in rows. When it is full it starts over, larger if it may.

use std::collections::{HashMap, HashSet};

use bytemuck::{Pod, Zeroable};
use glam::{UVec2, Vec2};

use super::sdf;
use crate::render::{Gpu, font::Glyph};

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Quad {
    /// Two opposite corners of the quad, in ems.
    pub corners: [Vec2; 2],
    /// The same corners in the atlas, in texels.
    pub texels: [Vec2; 2],
    pub object: u32,
}

pub struct Atlas {
    pub texture: wgpu::Texture,
    max_side_texels: u32,
    /// Each glyph's quad when it is at the origin.
    quads: HashMap<Glyph, Quad>,
    /// The position of the next field in the current row.
    next: UVec2,
    row_height: u32,
    /// Whether a glyph has found no room, and was left blank.
    is_full: bool,
}

impl Atlas {
    pub fn new(gpu: &Gpu, side_texels: u32, max_side_texels: u32) -> Self {
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let texture =
            gpu.texture("glyphs", UVec2::splat(side_texels).extend(1), wgpu::TextureFormat::R8Unorm, 1, usage);
        Self { texture, max_side_texels, quads: HashMap::new(), next: UVec2::ZERO, row_height: 0, is_full: false }
    }

    /// Returns a glyph's quad, which is blank if the atlas has no room for it.
    pub fn quad(&mut self, glyph: Glyph, queue: &wgpu::Queue) -> Quad {
        self.quads.get(&glyph).copied().or_else(|| self.add(glyph, queue)).unwrap_or_else(Quad::zeroed)
    }

    /// Starts over with a new texture if the atlas is full and that would help. Returns whether it did, in which case
    /// every earlier quad is invalid.
    pub fn make_room(&mut self, gpu: &Gpu, in_view: impl Iterator<Item = Glyph>) -> bool {
        if !self.is_full {
            return false;
        }
        let side = (self.texture.width() * 2).min(self.max_side_texels);
        if side == self.texture.width() {
            // A view with more glyphs than fit keeps its blanks, or else each frame would compute every field again.
            #[expect(clippy::mutable_key_type, reason = "a font is hashed by its address, not by its caches")]
            let kept: HashSet<Glyph> = in_view.filter(|glyph| self.quads.contains_key(glyph)).collect();
            if kept.len() * 4 >= self.quads.len() * 3 {
                return false;
            }
        }
        *self = Self::new(gpu, side, self.max_side_texels);
        true
    }

    fn add(&mut self, glyph: Glyph, queue: &wgpu::Queue) -> Option<Quad> {
        if self.is_full {
            return None;
        }
        let field = sdf::field(&glyph.outline());
        let at = self.reserve(field.size)?;
        queue.write_texture(
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x: at.x, y: at.y, z: 0 },
                ..self.texture.as_image_copy()
            },
            &field.texels,
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(field.size.x), rows_per_image: None },
            wgpu::Extent3d { width: field.size.x, height: field.size.y, depth_or_array_layers: 1 },
        );
        let texels = [at.as_vec2(), (at + field.size).as_vec2()];
        let quad = Quad { corners: [field.min, field.max], texels, object: 0 };
        self.quads.insert(glyph, quad);
        Some(quad)
    }

    /// Finds room for a field. Fields may touch, because the shader samples only within each.
    fn reserve(&mut self, size: UVec2) -> Option<UVec2> {
        let side = self.texture.width();
        if self.next.x + size.x > side {
            self.next = UVec2::new(0, self.next.y + std::mem::take(&mut self.row_height));
        }
        let at = self.next;
        self.is_full = (at + size).max_element() > side;
        self.next.x += size.x;
        self.row_height = self.row_height.max(size.y);
        (!self.is_full).then_some(at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::font;

    /// Requests glyphs as a frame does. Returns their places, without the blanks, and whether the atlas started over.
    fn show(atlas: &mut Atlas, gpu: &Gpu, ideographs: std::ops::Range<u32>) -> (Vec<[Vec2; 2]>, bool) {
        let text: String = ideographs.filter_map(|index| char::from_u32(0x4e00 + index)).collect();
        let glyphs: Vec<Glyph> = font::layout(&text, false, 0.0).0.iter().map(|it| it.glyph).collect();
        assert_ne!(glyphs[0], glyphs[1], "this system has no CJK font: install the one that scripts/test.sh names");
        for &glyph in &glyphs {
            atlas.quad(glyph, &gpu.queue);
        }
        let is_new = atlas.make_room(gpu, glyphs.iter().copied());
        let places = glyphs.iter().map(|&glyph| atlas.quad(glyph, &gpu.queue).texels);
        (places.filter(|[min, max]| min != max).collect(), is_new)
    }

    #[test]
    fn it_grows_for_a_crowded_view_and_no_fields_overlap() {
        let gpu = Gpu::headless(false).unwrap();
        let (places, is_new) = show(&mut Atlas::new(&gpu, 256, 512), &gpu, 0..60);
        assert_eq!((places.len(), is_new), (60, true));
        for (index, [min, max]) in places.iter().enumerate() {
            assert!(!places[..index].iter().any(|[low, high]| min.cmplt(*high).all() && low.cmplt(*max).all()));
        }
    }

    #[test]
    fn glyphs_out_of_view_make_way_for_new_ones() {
        let gpu = Gpu::headless(false).unwrap();
        let mut atlas = Atlas::new(&gpu, 256, 256);
        assert!((0..10).all(|page| show(&mut atlas, &gpu, page * 10..page * 10 + 10).0.len() == 10));
    }

    #[test]
    fn a_view_that_cannot_fit_does_not_start_over_in_every_frame() {
        let gpu = Gpu::headless(false).unwrap();
        let mut atlas = Atlas::new(&gpu, 256, 256);
        let (places, is_new) = show(&mut atlas, &gpu, 0..60);
        assert!((16..60).contains(&places.len()) && !is_new);
        assert_eq!(show(&mut atlas, &gpu, 55..60).0.len(), 5);
    }
}
