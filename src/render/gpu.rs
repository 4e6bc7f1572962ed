//! A device and its queue.

use std::sync::Arc;

use image::RgbaImage;

use super::Failure;

#[derive(Clone, Debug, thiserror::Error)]
pub enum GpuError {
    #[error(
        "no Vulkan driver was found. Install your graphics card's driver or, to draw without one, Mesa's \
         (Debian and Ubuntu: `sudo apt install libvulkan1 mesa-vulkan-drivers`). `summary` and `export` need neither."
    )]
    NoDriver,
    #[error("{0} cannot draw two views at once, which stereo needs. Update its driver, or use another device.")]
    NoMultiview(String),
    #[error("the graphics device could not be opened: {0}. Update its driver.")]
    Refused(#[from] wgpu::RequestDeviceError),
    #[error("the graphics device failed: {0}")]
    Failed(String),
    #[error("the graphics device was lost, as when its driver restarts. Start Trainscape again.")]
    DeviceLost,
    #[error("the graphics driver or the display stopped working. Start Trainscape again.")]
    Stopped,
}

#[derive(Clone)]
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub failure: Failure,
}

impl Gpu {
    /// The device's errors go to `failure`, where wgpu would panic.
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, failure: Failure) -> Self {
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error| on_error.report(GpuError::Failed(one_line(&error)))));
        device.set_device_lost_callback(move |_, _| on_loss.report(GpuError::DeviceLost));
        Self { device, queue, failure }
    }

    /// A device that draws to no window.
    pub fn headless(is_stereo: bool) -> Result<Self, GpuError> {
        let instance = wgpu::Instance::new(Self::instance_descriptor());
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options)).map_err(|_| GpuError::NoDriver)?;
        let (device, queue) =
            pollster::block_on(adapter.request_device(&Self::device_descriptor(&adapter, is_stereo)?))?;
        Ok(Self::new(device, queue, Failure::default()))
    }

    /// Debug and release builds alike validate only when asked to, by `WGPU_VALIDATION=1`.
    pub fn instance_descriptor() -> wgpu::InstanceDescriptor {
        wgpu::InstanceDescriptor {
            backends: wgpu::Backends::VULKAN | wgpu::Backends::METAL,
            flags: wgpu::InstanceFlags::empty(),
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        }
        .with_env()
    }

    pub fn device_descriptor(
        adapter: &wgpu::Adapter,
        is_stereo: bool,
    ) -> Result<wgpu::DeviceDescriptor<'static>, GpuError> {
        let stereo = wgpu::Features::MULTIVIEW | wgpu::Features::MULTISAMPLE_ARRAY;
        let required_features = if is_stereo { stereo } else { wgpu::Features::empty() };
        if !adapter.features().contains(required_features) {
            return Err(GpuError::NoMultiview(adapter.get_info().name));
        }
        Ok(wgpu::DeviceDescriptor { required_features, required_limits: adapter.limits(), ..Default::default() })
    }

    pub fn wait(&self) -> Result<(), GpuError> {
        let waited = self.failure.contain(|| self.device.poll(wgpu::PollType::wait_indefinitely()))?;
        self.failure.check().and(waited.map(drop).map_err(|error| GpuError::Failed(error.to_string())))
    }

    /// Waits for, and copies out, each layer of a texture of four bytes a pixel.
    pub fn read(&self, texture: &wgpu::Texture) -> Result<Vec<RgbaImage>, GpuError> {
        let size = texture.size();
        let row_bytes = (4 * size.width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let layer_bytes = row_bytes as usize * size.height as usize;
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("read back"),
            size: layer_bytes as u64 * u64::from(size.depth_or_array_layers),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(row_bytes),
            rows_per_image: Some(size.height),
        };
        let mut encoder = self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default());
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            size,
        );
        self.queue.submit([encoder.finish()]);
        // A failure to map shows when the range is asked for.
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        self.wait()?;

        let bytes = buffer.get_mapped_range(..).map_err(|error| GpuError::Failed(error.to_string()))?;
        let image = |layer: &[u8]| {
            let rows = layer.chunks(row_bytes as usize).flat_map(|row| &row[..4 * size.width as usize]);
            RgbaImage::from_raw(size.width, size.height, rows.copied().collect())
        };
        Ok(bytes.chunks(layer_bytes).filter_map(image).collect())
    }

    /// One transparent pixel.
    pub(super) fn blank(&self) -> wgpu::Texture {
        self.texture(
            "blank",
            glam::UVec3::ONE,
            wgpu::TextureFormat::Rgba8Unorm,
            1,
            wgpu::TextureUsages::TEXTURE_BINDING,
        )
    }

    /// A texture of one level, with `size.z` layers.
    pub fn texture(
        &self,
        label: &str,
        size: glam::UVec3,
        format: wgpu::TextureFormat,
        sample_count: u32,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        // egui samples a picture without decoding its sRGB.
        let is_sampled = usage.contains(wgpu::TextureUsages::TEXTURE_BINDING) && format.is_srgb();
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: size.z },
            mip_level_count: 1,
            sample_count,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: is_sampled.then_some(format.remove_srgb_suffix()).as_slice(),
        })
    }
}

/// One that can be written to.
pub(super) fn buffer(device: &wgpu::Device, size: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    let usage = usage | wgpu::BufferUsages::COPY_DST;
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size: size as u64, usage, mapped_at_creation: false })
}

/// Binds each resource at its place in the list.
pub(super) fn bind<'a>(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> wgpu::BindGroup {
    let entries = (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries.collect::<Vec<_>>() })
}

/// wgpu sets its errors out over several lines.
pub(super) fn one_line(error: &wgpu::Error) -> String {
    error.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}
