//! Bind group 0, which every pipeline shares. `shaders/common.wgsl` declares the same layout.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec4};

use super::{
    FrameContext, Gpu, View,
    gpu::{as_array, bind, buffer},
};
use crate::camera::Eye;

pub const MAX_LIGHTS: usize = 8;

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub struct Object {
    pub world_from_local: Mat4,
    pub color: Vec4,
    pub roughness: f32,
    pub glow: f32,
    pub padding: Vec2,
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub struct LightSource {
    /// A position with a W of 1, or the direction toward the light with a W of 0.
    pub position: Vec4,
    pub color: Vec4,
}

#[derive(Default)]
pub struct Lighting {
    pub ambient: Vec4,
    pub sources: Vec<LightSource>,
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
struct EyeUniform {
    clip_from_world: Mat4,
    /// Takes a position on the screen to the direction in which the eye sees it.
    direction_from_clip: Mat4,
    position: Vec4,
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
struct FrameUniform {
    eyes: [EyeUniform; 2],
    lights: [LightSource; MAX_LIGHTS],
    ambient: Vec4,
    size_pixels: Vec2,
    pixels_per_point: f32,
    light_count: u32,
}

pub struct Uniforms {
    pub layout: wgpu::BindGroupLayout,
    /// A buffer of the frame's uniforms for each repeat of a draw, with the eyes that this repeat draws to.
    frame_buffers: Vec<([bool; 2], wgpu::Buffer)>,
    object_buffer: wgpu::Buffer,
    sampler: wgpu::Sampler,
    /// The texture that is bound in place of the scene's while the scene is being drawn.
    blank: wgpu::TextureView,
    groups: Vec<wgpu::BindGroup>,
    /// The scene's texture, and the bind groups that hold it.
    overlay_groups: Option<(wgpu::TextureView, Vec<wgpu::BindGroup>)>,
    /// What the buffers hold, so that a still frame uploads nothing.
    frame: FrameUniform,
    objects: Vec<Object>,
}

impl Uniforms {
    pub fn new(gpu: &Gpu, is_stereo: bool) -> Self {
        let device = &gpu.device;
        let entry = |binding, ty, visibility| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
        let buffer_of = |ty| wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let scene = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2Array,
            multisampled: false,
        };
        let entries = [
            entry(0, buffer_of(wgpu::BufferBindingType::Uniform), wgpu::ShaderStages::VERTEX_FRAGMENT),
            entry(1, buffer_of(wgpu::BufferBindingType::Storage { read_only: true }), wgpu::ShaderStages::VERTEX),
            entry(2, scene, wgpu::ShaderStages::FRAGMENT),
            entry(3, wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering), wgpu::ShaderStages::FRAGMENT),
        ];
        let layout = wgpu::BindGroupLayoutDescriptor { label: Some("shared"), entries: &entries };

        // Mesa's software driver (seen in 22.3) queues triangles across the change of view within a draw, and puts the
        // right eye's first ones in the left picture. It empties that queue between draws. So on that driver each draw
        // is made twice in the same multiview pass, and each time everything is clipped for one eye.
        let mixes_views = is_stereo && device.adapter_info().name.starts_with("llvmpipe");
        let eye_sets: &[[bool; 2]] = if mixes_views { &[[true, false], [false, true]] } else { &[[true; 2]] };
        let frame_buffer = || buffer(device, size_of::<FrameUniform>(), wgpu::BufferUsages::UNIFORM);
        let linear = wgpu::FilterMode::Linear;
        let sampler = wgpu::SamplerDescriptor {
            mag_filter: linear,
            min_filter: linear,
            mipmap_filter: wgpu::MipmapFilterMode::Linear,
            ..Default::default()
        };
        let mut uniforms = Self {
            layout: device.create_bind_group_layout(&layout),
            frame_buffers: eye_sets.iter().map(|&eyes| (eyes, frame_buffer())).collect(),
            object_buffer: buffer(device, 256 * size_of::<Object>(), wgpu::BufferUsages::STORAGE),
            sampler: device.create_sampler(&sampler),
            blank: as_array(&gpu.blank()),
            groups: Vec::new(),
            overlay_groups: None,
            frame: FrameUniform::zeroed(),
            objects: Vec::new(),
        };
        uniforms.groups = uniforms.bind(device, &uniforms.blank);
        uniforms
    }

    fn bind(&self, device: &wgpu::Device, scene: &wgpu::TextureView) -> Vec<wgpu::BindGroup> {
        let group = |(_, frame): &(_, wgpu::Buffer)| {
            let resources = [
                frame.as_entire_binding(),
                self.object_buffer.as_entire_binding(),
                wgpu::BindingResource::TextureView(scene),
                wgpu::BindingResource::Sampler(&self.sampler),
            ];
            bind(device, &self.layout, resources)
        };
        self.frame_buffers.iter().map(group).collect()
    }

    /// Returns the bind groups. Each draw is made once with each. There is only one, except on Mesa's driver in stereo.
    pub fn groups(&self) -> Vec<&wgpu::BindGroup> {
        self.groups.iter().collect()
    }

    /// Returns the bind groups for the pass that reads `scene`.
    pub fn overlay_groups(&mut self, device: &wgpu::Device, scene: wgpu::TextureView) -> Vec<&wgpu::BindGroup> {
        let known = self.overlay_groups.take().filter(|known| known.0 == scene);
        let groups = known.map_or_else(|| self.bind(device, &scene), |known| known.1);
        self.overlay_groups.insert((scene, groups)).1.iter().collect()
    }

    pub fn upload(&mut self, context: &mut FrameContext<'_>, view: &View, lighting: &Lighting, objects: &[Object]) {
        let mut frame = FrameUniform {
            eyes: view.eyes.map(EyeUniform::of),
            lights: Zeroable::zeroed(),
            ambient: lighting.ambient,
            size_pixels: view.size_pixels.as_vec2(),
            pixels_per_point: view.pixels_per_point,
            light_count: lighting.sources.len().min(MAX_LIGHTS) as u32,
        };
        frame.lights.iter_mut().zip(&lighting.sources).for_each(|(slot, source)| *slot = *source);
        if std::mem::replace(&mut self.frame, frame) != frame {
            for (is_drawn, buffer) in &self.frame_buffers {
                let eyes = [0, 1].map(|eye| if is_drawn[eye] { frame.eyes[eye] } else { EyeUniform::CLIPPED });
                context.write(buffer, 0, bytemuck::bytes_of(&FrameUniform { eyes, ..frame }));
            }
        }

        if objects != self.objects {
            if size_of_val(objects) as u64 > self.object_buffer.size() {
                self.object_buffer = buffer(context.device(), 2 * size_of_val(objects), wgpu::BufferUsages::STORAGE);
                self.groups = self.bind(context.device(), &self.blank);
                self.overlay_groups = None;
            }
            context.write(&self.object_buffer, 0, bytemuck::cast_slice(objects));
            objects.clone_into(&mut self.objects);
        }
    }
}

impl EyeUniform {
    /// An eye for which everything is clipped by the near plane. Its position's W is 0, where any other eye's is 1.
    const CLIPPED: Self = Self {
        clip_from_world: Mat4::from_cols(Vec4::ZERO, Vec4::ZERO, Vec4::ZERO, Vec4::new(0.0, 0.0, 2.0, 1.0)),
        direction_from_clip: Mat4::IDENTITY,
        position: Vec4::ZERO,
    };

    fn of(eye: Eye) -> Self {
        let centre = eye.tan_max.midpoint(eye.tan_min);
        let half = (eye.tan_max - eye.tan_min) / 2.0;
        let eye_from_clip =
            Mat4::from_cols(Vec4::X * half.x, Vec4::Y * half.y, Vec4::ZERO, Vec4::new(centre.x, centre.y, -1.0, 0.0));
        Self {
            clip_from_world: eye.clip_from_world(),
            direction_from_clip: Mat4::from_quat(eye.orientation) * eye_from_clip,
            position: eye.position.extend(1.0),
        }
    }
}
