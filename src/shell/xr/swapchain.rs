//! The runtime's images, as wgpu textures.

#![expect(unsafe_code, reason = "raw Vulkan images pass from OpenXR to wgpu")]

use anyhow::Context as _;
use ash::vk::{self, Handle as _};
use glam::UVec2;
use openxr as xr;
use trainscape_engine::render::Gpu;
use wgpu::hal::{self, api::Vulkan};

use super::runtime::VIEW_CONFIGURATION;

const FORMATS: [(vk::Format, wgpu::TextureFormat); 2] = [
    (vk::Format::R8G8B8A8_SRGB, wgpu::TextureFormat::Rgba8UnormSrgb),
    (vk::Format::B8G8R8A8_SRGB, wgpu::TextureFormat::Bgra8UnormSrgb),
];

pub struct Swapchain {
    /// The size of each array layer.
    pub size: UVec2,
    pub format: wgpu::TextureFormat,
    images: Vec<(wgpu::Texture, wgpu::TextureView)>,
    gpu: Gpu,
    handle: xr::Swapchain<xr::Vulkan>,
}

impl Swapchain {
    /// Creates a swapchain with a layer for each eye, at `scale` times the recommended size.
    pub fn for_eyes(
        session: &xr::Session<xr::Vulkan>,
        system: xr::SystemId,
        gpu: &Gpu,
        scale: f32,
    ) -> anyhow::Result<Self> {
        let views = session.instance().enumerate_view_configuration_views(system, VIEW_CONFIGURATION)?;
        let view = views.first().context("the headset has no views")?;
        let recommended = UVec2::new(view.recommended_image_rect_width, view.recommended_image_rect_height);
        let largest = UVec2::new(view.max_image_rect_width, view.max_image_rect_height);
        Self::new(session, gpu, (recommended.as_vec2() * scale).as_uvec2().min(largest).max(UVec2::ONE), 2)
    }

    pub fn new(session: &xr::Session<xr::Vulkan>, gpu: &Gpu, size: UVec2, layers: u32) -> anyhow::Result<Self> {
        let offered = session.enumerate_swapchain_formats()?;
        let usable = FORMATS.into_iter().find(|(format, _)| offered.contains(&(format.as_raw() as u32)));
        let (raw_format, format) = usable.context("the runtime offers no 8-bit sRGB image format")?;
        let handle = session.create_swapchain(&xr::SwapchainCreateInfo {
            create_flags: xr::SwapchainCreateFlags::EMPTY,
            usage_flags: xr::SwapchainUsageFlags::COLOR_ATTACHMENT | xr::SwapchainUsageFlags::SAMPLED,
            format: raw_format.as_raw() as u32,
            sample_count: 1,
            width: size.x,
            height: size.y,
            face_count: 1,
            array_size: layers,
            mip_count: 1,
        })?;

        let extent = wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: layers };
        let wrap = |image| {
            // SAFETY: the runtime made the image on this device, to this description. `Drop` destroys the texture
            // before the swapchain that owns the image.
            let texture = unsafe { wrap_image(&gpu.device, vk::Image::from_raw(image), extent, format) }?;
            let view = texture.create_view(&wgpu::TextureViewDescriptor::default());
            Some((texture, view))
        };
        let images = handle
            .enumerate_images()?
            .into_iter()
            .map(wrap)
            .collect::<Option<_>>()
            .context("the device is not Vulkan's")?;
        Ok(Self { size, format, images, gpu: gpu.clone(), handle })
    }

    /// Acquires the next image and passes it to `submit`, which must submit its commands before it returns.
    pub fn draw<R>(&mut self, submit: impl FnOnce(&wgpu::TextureView) -> R) -> anyhow::Result<R> {
        let index = self.handle.acquire_image()?;
        self.handle.wait_image(xr::Duration::INFINITE)?;
        let result =
            submit(&self.images.get(index as usize).context("the runtime gave an image that it had not listed")?.1);
        self.handle.release_image()?;
        Ok(result)
    }

    /// Returns the rectangle of `size` at the top left of an array layer.
    pub fn sub_image(&self, layer: u32, size: UVec2) -> xr::SwapchainSubImage<'_, xr::Vulkan> {
        let size = size.min(self.size).as_ivec2();
        let rect =
            xr::Rect2Di { offset: xr::Offset2Di::default(), extent: xr::Extent2Di { width: size.x, height: size.y } };
        xr::SwapchainSubImage::new().swapchain(&self.handle).image_array_index(layer).image_rect(rect)
    }
}

impl Drop for Swapchain {
    /// The runtime frees the images with the handle, so the GPU and wgpu must be done with them first.
    fn drop(&mut self) {
        self.images.drain(..).for_each(|(texture, _)| texture.destroy());
        // A device that has failed has been reported, and has nothing left to wait for.
        _ = self.gpu.wait();
    }
}

/// # Safety
/// `image` is a two-dimensional colour attachment on `device` of this size and format, and outlives the texture.
unsafe fn wrap_image(
    device: &wgpu::Device,
    image: vk::Image,
    size: wgpu::Extent3d,
    format: wgpu::TextureFormat,
) -> Option<wgpu::Texture> {
    let descriptor = wgpu::TextureDescriptor {
        label: Some("swapchain"),
        size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
        view_formats: &[],
    };
    let raw_descriptor = hal::TextureDescriptor {
        label: descriptor.label,
        size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: descriptor.dimension,
        format,
        usage: wgpu::TextureUses::COLOR_TARGET,
        memory_flags: hal::MemoryFlags::empty(),
        view_formats: Vec::new(),
    };
    // SAFETY: the caller vouches for the image. A drop callback, even an empty one, keeps wgpu from destroying it.
    unsafe {
        let keep_image: hal::DropCallback = Box::new(|| ());
        let raw = device.as_hal::<Vulkan>()?.texture_from_raw(
            image,
            &raw_descriptor,
            Some(keep_image),
            hal::vulkan::TextureMemory::External,
        );
        Some(device.create_texture_from_hal::<Vulkan>(raw, &descriptor, wgpu::TextureUses::UNINITIALIZED))
    }
}
