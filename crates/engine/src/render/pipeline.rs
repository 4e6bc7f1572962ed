//! The trait of a pipeline that draws, and the contexts that pipelines are given.

#![warn(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc, clippy::must_use_candidate)]

use std::{
    any::{Any, TypeId},
    collections::HashMap,
    num::NonZeroU32,
    ops::Range,
};

use super::{DrawStats, Gpu};

pub(super) const SAMPLE_COUNT: u32 = 4;
pub(super) const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// When a type of command is drawn, and how it meets what is already there. Layers are drawn in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Layer {
    /// Hides what is behind it.
    Opaque,
    /// Fills what nothing opaque has covered. Its shader gives a depth of 0.
    Backdrop,
    /// Blends over what is behind it. Its shader gives colours already multiplied by their opacity.
    Translucent,
    /// Blends over the finished scene, which its shader can read with `scene_color`. It has a second pass, without
    /// depth or multisampling, for which only the frames that draw in it pay.
    Overlay,
}

/// One thing to draw. All the commands of a type reach its pipeline together, so that it can batch them.
pub trait DrawCommand: Any + Send {
    /// The layer that these commands are drawn in. Within a layer, pipelines draw in the order they were registered.
    const LAYER: Layer;
}

/// Draws the commands of one type.
///
/// In each frame that has any, the hooks run in the order they are listed here. The pass is that of its [`Layer`].
///
/// A pipeline that is invalid, or that panics while it is built or in a hook, is switched off and listed among the
/// problems. Its commands are then dropped, and everything else is still drawn.
#[expect(unused_variables, reason = "the names document the optional hooks")]
pub trait DrawablePipeline<T: DrawCommand>: Send + 'static {
    /// Runs before the pass. This is the place to upload data.
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[T]) {}

    /// Runs when the pass has begun, before any pipeline draws.
    fn begin_pass(&mut self, pass: &mut Pass<'_>) {}

    /// Draws. Bind group 0 is the renderer's, and any other state is as the last pipeline left it.
    fn draw(&mut self, pass: &mut Pass<'_>, commands: &[T]);

    /// Runs when every pipeline has drawn, before the pass ends.
    fn end_pass(&mut self, pass: &mut Pass<'_>) {}

    /// Runs after the pass, before the frame's commands are submitted.
    fn end_frame(&mut self, frame: &mut FrameContext<'_>) {}
}

/// What a pipeline is built with. A pipeline is built once for each window or headset that it draws to. It may be built
/// again after another pipeline has panicked.
pub struct PipelineContext<'a> {
    pub(super) gpu: &'a Gpu,
    pub(super) shared_layout: &'a wgpu::BindGroupLayout,
    pub(super) color_format: wgpu::TextureFormat,
    pub(super) is_stereo: bool,
}

impl PipelineContext<'_> {
    /// Returns the device to create resources on.
    #[must_use]
    pub fn device(&self) -> &wgpu::Device {
        &self.gpu.device
    }

    /// Builds a pipeline of triangle lists that fits the renderer's pass.
    ///
    /// `wgsl` has the entry points `vertex` and `fragment`, gives linear light, and may use what
    /// `docs/plugins.md` lists, such as `eye_of` and `to_clip`. `bind_groups` start at group 1.
    #[must_use]
    pub fn create_pipeline<T: DrawCommand>(
        &self,
        wgsl: &str,
        vertex_buffers: &[Option<wgpu::VertexBufferLayout<'_>>],
        bind_groups: &[&wgpu::BindGroupLayout],
    ) -> wgpu::RenderPipeline {
        self.build::<T>(wgsl, vertex_buffers, bind_groups, false)
    }

    /// Builds a render pipeline. With `alpha_to_coverage`, a fragment's opacity says how many of its pixel's samples it
    /// covers.
    pub(super) fn build<T: DrawCommand>(
        &self,
        wgsl: &str,
        vertex_buffers: &[Option<wgpu::VertexBufferLayout<'_>>],
        bind_groups: &[&wgpu::BindGroupLayout],
        alpha_to_coverage: bool,
    ) -> wgpu::RenderPipeline {
        let label = Some(std::any::type_name::<T>());
        let views = if self.is_stereo { trainscape_shaders::STEREO } else { trainscape_shaders::MONO };
        // The caller's source comes first, so that the line numbers in errors are its own.
        let source = wgpu::ShaderSource::Wgsl([wgsl, views, trainscape_shaders::COMMON].join("\n").into());
        let module = self.device().create_shader_module(wgpu::ShaderModuleDescriptor { label, source });

        let layouts: Vec<_> = [self.shared_layout].into_iter().chain(bind_groups.iter().copied()).map(Some).collect();
        let layout = wgpu::PipelineLayoutDescriptor { label, bind_group_layouts: &layouts, immediate_size: 0 };
        // With alpha to coverage, each covered sample is opaque, so the fragment must not lower the picture's opacity.
        let keep = wgpu::BlendFactor::One;
        let alpha = wgpu::BlendComponent { src_factor: keep, dst_factor: keep, operation: wgpu::BlendOperation::Max };
        let blend = match T::LAYER {
            Layer::Translucent | Layer::Overlay => Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            _ => alpha_to_coverage.then_some(wgpu::BlendState { color: wgpu::BlendComponent::REPLACE, alpha }),
        };
        let target = wgpu::ColorTargetState { format: self.color_format, blend, write_mask: wgpu::ColorWrites::ALL };
        let is_in_scene = T::LAYER != Layer::Overlay;
        self.device().create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout: Some(&self.device().create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module: &module,
                entry_point: Some("vertex"),
                compilation_options: wgpu::PipelineCompilationOptions::default(),
                buffers: vertex_buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module: &module,
                entry_point: Some("fragment"),
                compilation_options: wgpu::PipelineCompilationOptions::default(),
                targets: &[Some(target)],
            }),
            primitive: wgpu::PrimitiveState::default(),
            depth_stencil: is_in_scene.then_some(wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(T::LAYER == Layer::Opaque),
                depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
                stencil: wgpu::StencilState::default(),
                bias: wgpu::DepthBiasState::default(),
            }),
            multisample: wgpu::MultisampleState {
                count: if is_in_scene { SAMPLE_COUNT } else { 1 },
                alpha_to_coverage_enabled: alpha_to_coverage,
                ..Default::default()
            },
            multiview_mask: multiview_mask(self.is_stereo),
            cache: None,
        })
    }
}

pub(super) fn multiview_mask(is_stereo: bool) -> Option<NonZeroU32> {
    NonZeroU32::new(if is_stereo { 0b11 } else { 0 })
}

/// A frame, outside its pass.
pub struct FrameContext<'a> {
    pub(super) gpu: &'a Gpu,
    pub(super) encoder: &'a mut wgpu::CommandEncoder,
    pub(super) stats: &'a mut DrawStats,
    pub(super) shared: &'a mut HashMap<TypeId, Box<dyn Any + Send>>,
}

impl FrameContext<'_> {
    /// Returns the device that the pipeline was built on.
    #[must_use]
    pub fn device(&self) -> &wgpu::Device {
        &self.gpu.device
    }

    /// Returns the device's queue. Writes to it take effect before this frame's pass.
    #[must_use]
    pub fn queue(&self) -> &wgpu::Queue {
        &self.gpu.queue
    }

    /// Returns the encoder that this frame's pass is recorded in.
    pub fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.encoder
    }

    /// Calls `use_value` with the one `T` that all the pipelines of this window or headset share. It is how a compute
    /// pipeline hands its buffers to one that draws them. If `use_value` panics, the next caller gets a new `T`.
    pub fn with_shared<T: Any + Send + Default, R>(&mut self, use_value: impl FnOnce(&mut T, &mut Self) -> R) -> R {
        let known = self.shared.remove(&TypeId::of::<T>()).and_then(|value| value.downcast().ok());
        let mut value: Box<T> = known.unwrap_or_default();
        let result = use_value(&mut value, self);
        self.shared.insert(TypeId::of::<T>(), value);
        result
    }

    pub(super) fn write(&mut self, buffer: &wgpu::Buffer, offset: u64, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.gpu.queue.write_buffer(buffer, offset, bytes);
            self.stats.uploaded_bytes += bytes.len() as u64;
        }
    }
}

/// The render pass, which draws both eyes at once in a headset.
pub struct Pass<'a> {
    pub(super) raw: &'a mut wgpu::RenderPass<'static>,
    pub(super) shared_groups: &'a [&'a wgpu::BindGroup],
    pub(super) stats: &'a mut DrawStats,
}

impl Pass<'_> {
    /// Returns wgpu's pass, on which to set the pipeline, buffers and bind groups.
    pub fn raw(&mut self) -> &mut wgpu::RenderPass<'static> {
        self.raw
    }

    /// Draws. Unlike a draw on the raw pass, this is counted for `--stats`, and is right in stereo on Mesa's software
    /// driver too if the shader's positions come from `to_clip`.
    pub fn draw(&mut self, vertices: Range<u32>, instances: Range<u32>) {
        self.issue(vertices.len() / 3 * instances.len(), |raw| raw.draw(vertices.clone(), instances.clone()));
    }

    /// Draws as [`Self::draw`] does, from the index buffer.
    pub fn draw_indexed(&mut self, indices: Range<u32>, instances: Range<u32>) {
        self.issue(indices.len() / 3 * instances.len(), |raw| raw.draw_indexed(indices.clone(), 0, instances.clone()));
    }

    fn issue(&mut self, triangles: usize, draw: impl Fn(&mut wgpu::RenderPass<'static>)) {
        self.stats.triangles += triangles as u64;
        for &group in self.shared_groups.iter().filter(|_| triangles > 0) {
            self.raw.set_bind_group(0, group, &[]);
            draw(self.raw);
            self.stats.draw_calls += 1;
        }
    }
}
