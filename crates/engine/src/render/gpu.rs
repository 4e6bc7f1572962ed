//! A device and its queue.

#[cfg(not(target_arch = "wasm32"))]
mod blocking;
pub(super) mod error;
pub(super) mod failure;

use std::{
    pin::pin,
    sync::Arc,
    task::{Context, Poll, Waker},
};

use self::{error::GpuError, failure::Failure};

const BACKENDS: wgpu::Backends = if cfg!(target_arch = "wasm32") {
    wgpu::Backends::BROWSER_WEBGPU.union(wgpu::Backends::GL)
} else {
    wgpu::Backends::VULKAN.union(wgpu::Backends::METAL)
};

#[derive(Clone)]
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub failure: Failure,
}

impl Gpu {
    /// Wraps a device. Its errors go to `failure`, where wgpu would otherwise panic.
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, failure: Failure) -> Self {
        let on_error = failure.clone();
        let on_loss = failure.clone();
        device.on_uncaptured_error(Arc::new(move |error| on_error.report(GpuError::Failed(one_line(&error)))));
        device.set_device_lost_callback(move |_, _| on_loss.report(GpuError::DeviceLost));
        Self { device, queue, failure }
    }

    /// Describes the wgpu instance. Debug and release builds alike validate only if `WGPU_VALIDATION=1` is set.
    pub fn instance_descriptor() -> wgpu::InstanceDescriptor {
        wgpu::InstanceDescriptor {
            backends: BACKENDS,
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

    /// Creates a texture of one transparent pixel.
    pub(super) fn blank(&self) -> wgpu::Texture {
        self.texture(
            "blank",
            glam::UVec3::ONE,
            wgpu::TextureFormat::Rgba8Unorm,
            1,
            wgpu::TextureUsages::TEXTURE_BINDING,
        )
    }

    /// Creates a texture of one mip level, with `size.z` layers.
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

/// Creates a buffer that the queue can write to.
pub(super) fn buffer(device: &wgpu::Device, size: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    let usage = usage | wgpu::BufferUsages::COPY_DST;
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size: size as u64, usage, mapped_at_creation: false })
}

/// Creates a bind group in which each resource's binding is its index in `resources`.
pub(super) fn bind<'a>(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> wgpu::BindGroup {
    let entries = (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries.collect::<Vec<_>>() })
}

/// Returns an error's message on one line. wgpu spreads it over several.
pub(super) fn one_line(error: &wgpu::Error) -> String {
    error.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Returns an array view with a layer for each eye, even if there is only one.
pub(super) fn as_array(texture: &wgpu::Texture) -> wgpu::TextureView {
    let dimension = Some(wgpu::TextureViewDimension::D2Array);
    texture.create_view(&wgpu::TextureViewDescriptor { dimension, ..Default::default() })
}

/// Runs `work`, and returns the first validation error that it causes instead of failing the device.
///
/// WebGPU gives its verdict only later, so there this returns no error.
pub(super) fn validated<R>(device: &wgpu::Device, work: impl FnOnce() -> R) -> (R, Option<wgpu::Error>) {
    let scope = device.push_error_scope(wgpu::ErrorFilter::Validation);
    let result = work();
    match pin!(scope.pop()).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(error) => (result, error),
        Poll::Pending => (result, None),
    }
}
