//! Moves sprites to their places on the GPU, which alone knows where they are on the way. A frame of a glide uploads
//! sixteen bytes however many there are, and one that is interrupted goes on from where it was.

use std::{collections::HashMap, sync::Arc};

use crate::render::{
    ComputePipeline, FrameContext, PipelineContext,
    commands::{Glide, Sprite},
    gpu::{bind, buffer},
};

const WORKGROUP_SIZE: u32 = 64;
/// What every device can bind, and cover with one dispatch.
const MOST_SPRITES: usize = 65_535 * WORKGROUP_SIZE as usize;

/// By the name of their entity.
#[derive(Default)]
pub struct Swarms(HashMap<Arc<str>, Swarm>);

impl Swarms {
    /// The sprites as they are to be drawn, and how many there are.
    pub fn shown(&self, name: &str) -> Option<(wgpu::Buffer, u32)> {
        self.0.get(name).map(|swarm| (swarm.shown.clone(), swarm.count))
    }
}

struct Swarm {
    stride: wgpu::Buffer,
    goals: wgpu::Buffer,
    shown: wgpu::Buffer,
    group: wgpu::BindGroup,
    count: u32,
    /// Which sprites `goals` holds, and how much of the way to them is left.
    state: Option<(u64, f32)>,
}

pub struct GlidePipeline(wgpu::ComputePipeline);

impl GlidePipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        Self(context.create_compute_pipeline::<Glide>(include_str!("../../../shaders/glide.wgsl")))
    }

    fn grow(&self, frame: &mut FrameContext<'_>, before: Option<Swarm>, count: usize) -> Swarm {
        let (device, size) = (frame.device(), count.next_power_of_two().min(MOST_SPRITES) * size_of::<Sprite>());
        let storage = wgpu::BufferUsages::STORAGE;
        let (stride, goals) = (buffer(device, 16, wgpu::BufferUsages::UNIFORM), buffer(device, size, storage));
        let shown = buffer(device, size, storage | wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::COPY_SRC);
        let group =
            bind(device, &self.0.get_bind_group_layout(0), [&stride, &goals, &shown].map(|it| it.as_entire_binding()));
        if let Some(before) = &before {
            frame.encoder().copy_buffer_to_buffer(&before.shown, 0, &shown, 0, None);
        }
        Swarm { stride, goals, shown, group, count: before.map_or(0, |it| it.count), state: None }
    }

    fn advance(&self, frame: &mut FrameContext<'_>, before: Option<Swarm>, glide: &Glide) -> Swarm {
        let ((id, _), count) = glide.sprites.piece();
        let sprites = &glide.sprites.elements[..count.min(MOST_SPRITES)];
        let mut swarm = match before {
            Some(swarm) if swarm.goals.size() >= size_of_val(sprites) as u64 => swarm,
            before => self.grow(frame, before, sprites.len()),
        };
        let was_left = match swarm.state.replace((id, glide.left)) {
            Some((known, left)) if known == id && left <= glide.left => return swarm,
            Some((known, left)) if known == id => left,
            _ => {
                frame.write(&swarm.goals, 0, bytemuck::cast_slice(sprites));
                1.0
            }
        };
        let placed = std::mem::replace(&mut swarm.count, sprites.len() as u32);
        let stride = [(1.0 - glide.left / was_left).to_bits(), swarm.count, placed, 0];
        frame.write(&swarm.stride, 0, bytemuck::bytes_of(&stride));

        let mut pass = frame.encoder().begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_pipeline(&self.0);
        pass.set_bind_group(0, &swarm.group, &[]);
        pass.dispatch_workgroups(swarm.count.div_ceil(WORKGROUP_SIZE), 1, 1);
        swarm
    }
}

impl ComputePipeline<Glide> for GlidePipeline {
    fn dispatch(&mut self, frame: &mut FrameContext<'_>, commands: &[Glide]) {
        frame.with_shared(|Swarms(swarms), frame| {
            let advance = |glide: &Glide| (glide.name.clone(), self.advance(frame, swarms.remove(&glide.name), glide));
            *swarms = commands.iter().map(advance).collect();
        });
    }
}
