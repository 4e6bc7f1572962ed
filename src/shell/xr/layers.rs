//! A quad layer for each panel. The compositor samples the layer directly, which keeps text sharp, and keeps showing
//! the last image until it gets a new one.

use std::collections::BTreeMap;

use openxr as xr;
use trainscape_engine::render::Gpu;
use trainscape_viewer::vr::geometry::PIXELS_PER_POINT;

use super::{swapchain::Swapchain, tracking::Tracking};
use crate::shell::{painter::size_of, stereo::Stereo};

pub struct PanelLayers {
    gpu: Gpu,
    /// Copies panels to swapchains, because egui cannot blend in a swapchain's sRGB format as it does in the window.
    blitter: wgpu::util::TextureBlitter,
    /// The swapchain of each surface, with the version of the texture that was last copied to it.
    swapchains: BTreeMap<u64, (Swapchain, u64)>,
}

impl PanelLayers {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        Self {
            gpu: gpu.clone(),
            blitter: wgpu::util::TextureBlitter::new(&gpu.device, format),
            swapchains: BTreeMap::new(),
        }
    }

    /// Copies the panels that have changed to their swapchains, and returns how many it copied.
    pub fn copy_changed(&mut self, session: &xr::Session<xr::Vulkan>, stereo: &Stereo) -> anyhow::Result<u64> {
        self.swapchains.retain(|surface, _| stereo.output.surfaces.contains(surface));
        let mut count = 0;
        for (surface, _, panel_target) in stereo.visible_panels() {
            let texture_view = panel_target.linear_view();
            let device = &self.gpu.device;
            let size = size_of(texture_view.texture());
            let (mut swapchain, version) = match self.swapchains.remove(&surface).filter(|entry| entry.0.size == size) {
                Some(entry) => entry,
                None => (Swapchain::new(session, &self.gpu, size, 1)?, 0),
            };
            if version != panel_target.version {
                swapchain.draw(|target| {
                    let mut encoder = device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());
                    self.blitter.copy(device, &mut encoder, texture_view, target);
                    self.gpu.queue.submit([encoder.finish()]);
                })?;
                count += 1;
            }
            self.swapchains.insert(surface, (swapchain, panel_target.version));
        }
        Ok(count)
    }

    /// Returns the panels' layers from back to front. They are fixed in the tracking space.
    pub fn layers<'a>(
        &'a self,
        stereo: &Stereo,
        tracking: &'a Tracking,
    ) -> Vec<xr::CompositionLayerQuad<'a, xr::Vulkan>> {
        let layers = stereo.visible_panels().filter_map(|(surface, panel, _)| {
            let swapchain = &self.swapchains.get(&surface)?.0;
            let size = panel.size_metres();
            let layer = xr::CompositionLayerQuad::new()
                .layer_flags(xr::CompositionLayerFlags::BLEND_TEXTURE_SOURCE_ALPHA)
                .eye_visibility(xr::EyeVisibility::BOTH)
                .sub_image(swapchain.sub_image(0, (panel.size_points * PIXELS_PER_POINT).as_uvec2()));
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
