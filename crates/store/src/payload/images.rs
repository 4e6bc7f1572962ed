//! Decodes picture files, within limits.

use std::io::Cursor;

use anyhow::ensure;
use image::{ImageDecoder as _, RgbaImage};
use trainscape_base::text;

/// The longest side that a picture may have.
pub const IMAGE_SIDE_PIXELS: u32 = 16_384;
/// The most that all the pictures of one value may take, decoded.
pub const IMAGE_BYTES: usize = 1 << 30;

/// Decodes PNG, JPEG and GIF files. Each one's size is checked from its header, before memory is allocated for it.
pub fn images<B: AsRef<[u8]>>(files: impl IntoIterator<Item = anyhow::Result<B>>) -> anyhow::Result<Vec<RgbaImage>> {
    let mut total_bytes = 0;
    let decode = |file: anyhow::Result<B>| {
        let decoder = image::ImageReader::new(Cursor::new(file?)).with_guessed_format()?.into_decoder()?;
        let (width, height) = decoder.dimensions();
        let side = IMAGE_SIDE_PIXELS;
        ensure!(
            width.max(height) <= side,
            "it is {width} by {height} pixels, and the limit is {} each way",
            text::grouped(side)
        );
        total_bytes += decoder.total_bytes().max(4 * u64::from(width) * u64::from(height));
        ensure!(total_bytes <= IMAGE_BYTES as u64, "its pixels are {}", text::over_limit(IMAGE_BYTES));
        Ok(image::DynamicImage::from_decoder(decoder)?.into_rgba8())
    };
    files.into_iter().map(decode).collect()
}
