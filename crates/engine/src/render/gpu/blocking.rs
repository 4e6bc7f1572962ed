//! The calls that wait for the device. A browser does not allow them.

use image::RgbaImage;

use super::{Gpu, error::GpuError, failure::Failure};

impl Gpu {
    /// Opens a device that draws to no window.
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
}
