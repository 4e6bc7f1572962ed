//! Keeps the scene's textures on the GPU for as long as they are drawn.

use std::sync::Arc;

use image::{RgbaImage, imageops};

use super::layouts::texture_layout;
use crate::{
    render::{Gpu, gpu::bind},
    scene::Texture,
};

pub struct TextureCache {
    pub layout: wgpu::BindGroupLayout,
    /// Whether each texture has mipmaps, so that it does not shimmer from afar.
    has_mipmaps: bool,
    /// The texture and the bind group of each of the frame's commands.
    groups: Vec<(Option<Texture>, wgpu::BindGroup)>,
}

fn identity(texture: Option<&Texture>) -> Option<(u32, *const Vec<crate::scene::Color>)> {
    texture.map(|texture| (texture.width, Arc::as_ptr(&texture.pixels)))
}

impl TextureCache {
    pub fn new(device: &wgpu::Device, has_mipmaps: bool) -> Self {
        Self { layout: texture_layout(device), has_mipmaps, groups: Vec::new() }
    }

    /// Uploads the textures that the last frame did not have.
    pub fn sync<'a>(&mut self, gpu: &Gpu, textures: impl Iterator<Item = Option<&'a Texture>>) {
        let known = std::mem::take(&mut self.groups);
        for texture in textures {
            let same = self.groups.iter().rev().chain(&known).find(|it| identity(it.0.as_ref()) == identity(texture));
            let group = same.map_or_else(|| self.upload(gpu, texture), |it| it.1.clone());
            self.groups.push((texture.cloned(), group));
        }
    }

    /// Returns the bind groups in the order of the last sync. Equal textures have equal groups.
    pub fn groups(&self) -> impl Iterator<Item = &wgpu::BindGroup> {
        self.groups.iter().map(|(_, group)| group)
    }

    /// Uploads a texture. A missing one, or one that the device cannot hold, becomes one white pixel.
    fn upload(&self, gpu: &Gpu, texture: Option<&Texture>) -> wgpu::BindGroup {
        let longest = gpu.device.limits().max_texture_dimension_2d;
        let picture = texture.and_then(|Texture { width, pixels, .. }| {
            let height = pixels.len().checked_div(*width as usize)? as u32;
            let fits = height > 0 && height.max(*width) <= longest;
            fits.then(|| RgbaImage::from_raw(*width, height, pixels.iter().flat_map(|pixel| pixel.0).collect()))?
        });
        let halved = |picture: &RgbaImage| {
            let [width, height] = [picture.width(), picture.height()].map(|side| (side / 2).max(1));
            (self.has_mipmaps && picture.dimensions() != (1, 1)).then(|| imageops::thumbnail(picture, width, height))
        };
        let first = picture.unwrap_or_else(|| RgbaImage::from_pixel(1, 1, [u8::MAX; 4].into()));
        let levels = Vec::from_iter(std::iter::successors(Some(first), halved));
        let size_of = |level: &RgbaImage| wgpu::Extent3d {
            width: level.width(),
            height: level.height(),
            depth_or_array_layers: 1,
        };
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("picture"),
            size: size_of(&levels[0]),
            mip_level_count: levels.len() as u32,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba8UnormSrgb,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        });
        for (mip_level, level) in (0..).zip(&levels) {
            let rows = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * level.width()), ..Default::default() };
            let target = wgpu::TexelCopyTextureInfo { mip_level, ..texture.as_image_copy() };
            gpu.queue.write_texture(target, level, rows, size_of(level));
        }
        let view = texture.create_view(&wgpu::TextureViewDescriptor::default());
        bind(&gpu.device, &self.layout, [wgpu::BindingResource::TextureView(&view)])
    }
}
