//! Pictures of weights and of samples.

use image::{Rgb, RgbImage};

const MAX_ROWS: usize = 48;
const MAX_COLUMNS: usize = 96;
const MAX_TILE: usize = 48;

/// Draws a matrix in blue, white and red, symmetric about zero. A value that is not finite is black.
pub fn weights(values: &[f32], rows: usize) -> RgbImage {
    const BLUE: [f32; 3] = [33.0, 102.0, 172.0];
    const RED: [f32; 3] = [178.0, 24.0, 43.0];
    let columns = values.len() / rows;
    let row_stride = rows.div_ceil(MAX_ROWS);
    let column_stride = columns.div_ceil(MAX_COLUMNS);
    let max_abs =
        values.iter().filter(|it| it.is_finite()).fold(f32::MIN_POSITIVE, |max_abs, it| max_abs.max(it.abs()));
    RgbImage::from_fn(columns.div_ceil(column_stride) as u32, rows.div_ceil(row_stride) as u32, |x, y| {
        let share = values[y as usize * row_stride * columns + x as usize * column_stride] / max_abs;
        let end = if share < 0.0 { BLUE } else { RED };
        Rgb(if share.is_finite() { end.map(|end| (255.0 + (end - 255.0) * share.abs()).round() as u8) } else { [0; 3] })
    })
}

/// Returns the channels, height and width of samples that can be shown as grey or colour pictures.
pub fn layout(shape: &[i64]) -> Option<[usize; 3]> {
    match *shape {
        [height, width] => Some([1, height as usize, width as usize]),
        [channels @ (1 | 3), height, width] => Some([channels, height, width].map(|side| side as usize)),
        _ => None,
    }
}

/// Draws the samples as a square of tiles, from black at their lowest value to white at their highest. It also returns
/// a tile's size.
pub fn sheet(values: &[f32], [channels, height, width]: [usize; 3]) -> (RgbImage, [u32; 2]) {
    let samples: Vec<&[f32]> = values.chunks(channels * height * width).collect();
    let (low, high) = values.iter().fold((f32::MAX, f32::MIN), |(low, high), &it| (low.min(it), high.max(it)));
    let stride = height.max(width).div_ceil(MAX_TILE);
    let tile_width = width.div_ceil(stride);
    let tile_height = height.div_ceil(stride);
    let side = (samples.len() as f64).sqrt().ceil() as usize;
    let sheet = RgbImage::from_fn((side * tile_width) as u32, (side * tile_height) as u32, |x, y| {
        let x = x as usize;
        let y = y as usize;
        let Some(sample) = samples.get(y / tile_height * side + x / tile_width) else { return Rgb([0; 3]) };
        let at = (y % tile_height * width + x % tile_width) * stride;
        let level = |channel: usize| (sample[channel % channels * height * width + at] - low) / (high - low);
        Rgb([0, 1, 2].map(|channel| (255.0 * level(channel)).round() as u8))
    });
    (sheet, [tile_width as u32, tile_height as u32])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_are_coloured_about_zero_and_strided_down() {
        let pixels: Vec<_> = weights(&[-2.0, 0.0, 2.0, f32::NAN], 2).pixels().map(|pixel| pixel.0).collect();
        assert_eq!(pixels, [[33, 102, 172], [255; 3], [178, 24, 43], [0; 3]]);
        assert_eq!(weights(&vec![0.0; 100 * 97], 100).dimensions(), (49, 34));
    }

    #[test]
    fn tiles_fill_a_square_row_by_row() {
        let (picture, tile) = sheet(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0], [1, 1, 2]);
        let levels: Vec<u8> = picture.pixels().map(|pixel| pixel[1]).collect();
        assert_eq!((tile, levels), ([2, 1], vec![0, 51, 102, 153, 204, 255, 0, 0]));
    }
}
