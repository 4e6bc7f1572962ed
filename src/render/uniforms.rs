//! Bind group 0, which every pipeline shares. `shaders/common.wgsl` declares the same layout.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec2, Vec4};

use super::{FrameContext, View};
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
    pub place: Vec4,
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

/// One version of the frame, with the bind group that holds it.
struct Binding {
    /// Which eyes see what is drawn with it.
    eyes: [bool; 2],
    buffer: wgpu::Buffer,
    group: wgpu::BindGroup,
}

pub struct Uniforms {
    pub layout: wgpu::BindGroupLayout,
    bindings: Vec<Binding>,
    object_buffer: wgpu::Buffer,
    /// What the buffers hold, so that a still frame uploads nothing.
    frame: FrameUniform,
    objects: Vec<Object>,
}

impl Uniforms {
    pub fn new(device: &wgpu::Device, is_stereo: bool) -> Self {
        let entry = |binding, ty, visibility| wgpu::BindGroupLayoutEntry {
            binding,
            visibility,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        };
        let entries = [
            entry(0, wgpu::BufferBindingType::Uniform, wgpu::ShaderStages::VERTEX_FRAGMENT),
            entry(1, wgpu::BufferBindingType::Storage { read_only: true }, wgpu::ShaderStages::VERTEX),
        ];
        let layout = device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some("shared"), entries: &entries });
        let object_buffer = buffer(device, 256 * size_of::<Object>(), wgpu::BufferUsages::STORAGE);

        // Mesa's software driver (seen in 22.3) queues triangles across the change of view within a draw, and puts
        // the right eye's first ones in the left picture. It empties that queue between draws, so there each draw is
        // made twice in the same multiview pass, with one eye blind each time.
        let mixes_views = is_stereo && device.adapter_info().name.starts_with("llvmpipe");
        let eye_sets: &[[bool; 2]] = if mixes_views { &[[true, false], [false, true]] } else { &[[true; 2]] };
        let binding = |&eyes: &[bool; 2]| {
            let buffer = buffer(device, size_of::<FrameUniform>(), wgpu::BufferUsages::UNIFORM);
            Binding { eyes, group: bind(device, &layout, [&buffer, &object_buffer]), buffer }
        };
        let bindings = eye_sets.iter().map(binding).collect();
        Self { layout, bindings, object_buffer, frame: FrameUniform::zeroed(), objects: Vec::new() }
    }

    /// Each draw is to be made once with each of these. There is one, but for a driver's fault.
    pub fn groups(&self) -> Vec<&wgpu::BindGroup> {
        self.bindings.iter().map(|binding| &binding.group).collect()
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
            for binding in &self.bindings {
                let eyes = [0, 1].map(|eye| if binding.eyes[eye] { frame.eyes[eye] } else { EyeUniform::BLIND });
                context.write(&binding.buffer, 0, bytemuck::bytes_of(&FrameUniform { eyes, ..frame }));
            }
        }

        if objects != self.objects {
            if size_of_val(objects) as u64 > self.object_buffer.size() {
                self.object_buffer = buffer(context.device(), 2 * size_of_val(objects), wgpu::BufferUsages::STORAGE);
                for binding in &mut self.bindings {
                    binding.group = bind(context.device(), &self.layout, [&binding.buffer, &self.object_buffer]);
                }
            }
            context.write(&self.object_buffer, 0, bytemuck::cast_slice(objects));
            objects.clone_into(&mut self.objects);
        }
    }
}

impl EyeUniform {
    /// Has everything nearer than its near plane. Its position's W is 0, where any other's is 1.
    const BLIND: Self = Self {
        clip_from_world: Mat4::from_cols(Vec4::ZERO, Vec4::ZERO, Vec4::ZERO, Vec4::new(0.0, 0.0, 2.0, 1.0)),
        direction_from_clip: Mat4::IDENTITY,
        position: Vec4::ZERO,
    };

    fn of(eye: Eye) -> Self {
        let (centre, half) = (eye.tan_max.midpoint(eye.tan_min), (eye.tan_max - eye.tan_min) / 2.0);
        let eye_from_clip =
            Mat4::from_cols(Vec4::X * half.x, Vec4::Y * half.y, Vec4::ZERO, Vec4::new(centre.x, centre.y, -1.0, 0.0));
        Self {
            clip_from_world: eye.clip_from_world(),
            direction_from_clip: Mat4::from_quat(eye.orientation) * eye_from_clip,
            position: eye.position.extend(1.0),
        }
    }
}

fn buffer(device: &wgpu::Device, size: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    let usage = usage | wgpu::BufferUsages::COPY_DST;
    device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("shared"),
        size: size as u64,
        usage,
        mapped_at_creation: false,
    })
}

fn bind(device: &wgpu::Device, layout: &wgpu::BindGroupLayout, buffers: [&wgpu::Buffer; 2]) -> wgpu::BindGroup {
    let entries =
        [0, 1].map(|binding| wgpu::BindGroupEntry { binding, resource: buffers[binding as usize].as_entire_binding() });
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: Some("shared"), layout, entries: &entries })
}
