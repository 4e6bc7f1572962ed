//! The small pictures of samples, cut from a logged sheet and packed for the scene.

use std::sync::Arc;

use glam::Vec3;
use image::{RgbaImage, imageops};
use trainscape_engine::{
    camera::Ray,
    scene::{Color, Parts, Sprites, Texture},
};

use crate::view::scene::NODE;

const SHEET_PIXELS: u32 = 2048;
const LONGEST_SIDE_PIXELS: u32 = 128;

/// A grid of pictures, row by row.
#[derive(Clone, Copy)]
pub struct SpriteSheet<'a> {
    pub image: &'a RgbaImage,
    pub tile: [u32; 2],
}

#[derive(Clone)]
pub struct PackedSprites {
    /// The items whose pictures are packed, in the order of the packing.
    pub items: Vec<usize>,
    texture: Texture,
    tile: [u32; 2],
}

impl SpriteSheet<'_> {
    /// Cuts out one picture, and shrinks it so that its longer side is at most `side`.
    fn cut(self, item: usize, side: u32) -> Option<RgbaImage> {
        let [width, height] = self.tile;
        let item = u32::try_from(item).ok()?;
        let columns = self.image.width().checked_div(width)?;
        let rows = self.image.height().checked_div(height)?;
        let row = item.checked_div(columns).filter(|&row| row < rows)?;
        let [to_width, to_height] = self.shrunk(side);
        Some(imageops::thumbnail(
            &*imageops::crop_imm(self.image, item % columns * width, row * height, width, height),
            to_width,
            to_height,
        ))
    }

    fn shrunk(self, side: u32) -> [u32; 2] {
        let shrink = (side as f32 / self.tile[0].max(self.tile[1]) as f32).min(1.0);
        self.tile.map(|it| ((it as f32 * shrink) as u32).max(1))
    }

    pub fn picture(self, item: usize) -> Option<RgbaImage> {
        self.cut(item, LONGEST_SIDE_PIXELS)
    }

    pub fn pack(self, items: Vec<usize>) -> PackedSprites {
        let columns = items.len().isqrt() as u32 + 1;
        let side = (SHEET_PIXELS / columns).min(LONGEST_SIDE_PIXELS);
        let tile @ [width, height] = self.shrunk(side);
        let mut packed = RgbaImage::new(columns * width, columns * height);
        for (place, picture) in (0..).zip(&items).filter_map(|(place, &item)| Some((place, self.cut(item, side)?))) {
            imageops::replace(
                &mut packed,
                &picture,
                (place % columns * width).into(),
                (place / columns * height).into(),
            );
        }
        let pixels = Arc::new(packed.pixels().map(|pixel| Color(pixel.0)).collect());
        PackedSprites { items, texture: Texture::default().width(packed.width()).pixels(pixels), tile }
    }
}

impl PackedSprites {
    /// Gives the pictures to the first sprites.
    pub fn apply_to(&self, sprites: Sprites, parts: &mut Parts) -> Sprites {
        parts.add("pictures", self.texture.clone());
        sprites.texture(Some(format!("{NODE}/pictures"))).tile(self.tile).pictures(self.items.len() as u32)
    }
}

/// Returns the nearest sprite that a ray passes through, or else the one that it misses least, within `reach`.
pub fn sprite_at(sprites: &Sprites, ray: Ray, reach: f32) -> Option<usize> {
    let rank = |(index, &point): (usize, &[f32; 3])| {
        let size = sprites.sizes.get(index).copied().unwrap_or(sprites.size);
        let miss = ray.miss(point.into());
        let distance = ray.origin.distance(Vec3::from(point));
        let is_hit = miss * distance <= size / 2.0;
        (size > 0.0 && (is_hit || miss <= reach)).then_some((!is_hit, if is_hit { distance } else { miss }, index))
    };
    let ranks = sprites.points.iter().enumerate().filter_map(rank);
    ranks.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., index)| index)
}
