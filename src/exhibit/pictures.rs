//! The small pictures of samples, cut from a logged sheet and packed for the scene.

use std::sync::Arc;

use image::{RgbaImage, imageops};

use super::tableau::NODE;
use crate::scene::{Color, Parts, Sprites, Texture};

const SHEET_PIXELS: u32 = 2048;
const LONGEST_SIDE_PIXELS: u32 = 128;

/// A grid of pictures, row by row.
#[derive(Clone, Copy)]
pub struct Sheet<'a> {
    pub image: &'a RgbaImage,
    pub tile: [u32; 2],
}

#[derive(Clone)]
pub struct Packed {
    /// Which pictures it has, in its order.
    pub items: Vec<usize>,
    texture: Texture,
    tile: [u32; 2],
}

impl Sheet<'_> {
    /// Shrunk so that its longer side is at most `side`.
    fn cut(self, item: usize, side: u32) -> Option<RgbaImage> {
        let ([width, height], item) = (self.tile, u32::try_from(item).ok()?);
        let (columns, rows) = (self.image.width().checked_div(width)?, self.image.height().checked_div(height)?);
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

    pub fn pack(self, items: Vec<usize>) -> Packed {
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
        Packed { items, texture: Texture::default().width(packed.width()).pixels(pixels), tile }
    }
}

impl Packed {
    /// Gives its pictures to the first of the sprites.
    pub fn dress(&self, swarm: Sprites, parts: &mut Parts) -> Sprites {
        parts.add("pictures", self.texture.clone());
        swarm.texture(Some(format!("{NODE}/pictures"))).tile(self.tile).pictures(self.items.len() as u32)
    }
}
