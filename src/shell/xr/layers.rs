//! A quad layer for each panel. The compositor samples it directly, which keeps text sharp, and goes on showing the
//! last image for as long as it is given no other.

use std::collections::BTreeMap;

use openxr as xr;

use super::{swapchain::Swapchain, tracking::Tracking};
use crate::{
    headset::PIXELS_PER_POINT,
    render::Gpu,
    shell::{painter::size_of, stereo::Stereo},
};

pub struct Quads {
    gpu: Gpu,
    /// egui cannot blend in a swapchain's sRGB format as it does in the window, so it paints elsewhere.
    blitter: wgpu::util::TextureBlitter,
    /// By surface, each with the version of the painting that it was last given.
    swapchains: BTreeMap<u64, (Swapchain, u64)>,
}

impl Quads {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        Self {
            gpu: gpu.clone(),
            blitter: wgpu::util::TextureBlitter::new(&gpu.device, format),
            swapchains: BTreeMap::new(),
        }
    }

    /// Returns how many there were.
    pub fn copy_changed(&mut self, session: &xr::Session<xr::Vulkan>, stereo: &Stereo) -> anyhow::Result<u64> {
        self.swapchains.retain(|surface, _| stereo.report.surfaces.contains(surface));
        let mut count = 0;
        for (surface, _, easel) in stereo.in_sight() {
            let (picture, device) = (easel.in_linear_light(), &self.gpu.device);
            let size = size_of(picture.texture());
            let (mut swapchain, version) = match self.swapchains.remove(&surface).filter(|known| known.0.size == size) {
                Some(known) => known,
                None => (Swapchain::new(session, &self.gpu, size, 1)?, 0),
            };
            if version != easel.version {
                swapchain.draw(|target| {
                    let mut encoder = device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());
                    self.blitter.copy(device, &mut encoder, picture, target);
                    self.gpu.queue.submit([encoder.finish()]);
                })?;
                count += 1;
            }
            self.swapchains.insert(surface, (swapchain, easel.version));
        }
        Ok(count)
    }

    /// From back to front, fixed in the room.
    pub fn layers<'a>(
        &'a self,
        stereo: &Stereo,
        tracking: &'a Tracking,
    ) -> Vec<xr::CompositionLayerQuad<'a, xr::Vulkan>> {
        let layers = stereo.in_sight().filter_map(|(surface, panel, _)| {
            let (swapchain, size) = (&self.swapchains.get(&surface)?.0, panel.size_metres());
            let layer = xr::CompositionLayerQuad::new()
                .layer_flags(xr::CompositionLayerFlags::BLEND_TEXTURE_SOURCE_ALPHA)
                .eye_visibility(xr::EyeVisibility::BOTH)
                .sub_image(swapchain.part(0, (panel.size_points * PIXELS_PER_POINT).as_uvec2()));
            Some(
                layer
                    .space(&tracking.space)
                    .pose(tracking.in_space(panel.pose()))
                    .size(xr::Extent2Df { width: size.x, height: size.y }),
            )
        });
        layers.collect()
    }
}
