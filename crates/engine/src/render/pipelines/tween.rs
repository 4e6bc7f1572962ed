//! Moves sprites to their targets on the GPU, which alone knows their current positions. A frame of a tween uploads
//! sixteen bytes however many sprites there are, and a tween that is interrupted goes on from where it was.

use std::{collections::HashMap, sync::Arc};

use crate::render::{
    ComputePipeline, FrameContext, PipelineContext,
    commands::{Sprite, Tween},
    gpu::{bind, buffer},
};

const WORKGROUP_SIZE: u32 = 64;
/// The most sprites that every device can bind, and cover with one dispatch.
const MAX_SPRITES: usize = 65_535 * WORKGROUP_SIZE as usize;

/// The sprites on the GPU, by the name of their entity.
#[derive(Default)]
pub struct SpriteSets(HashMap<Arc<str>, SpriteSet>);

impl SpriteSets {
    /// Returns the buffer of an entity's sprites at their current positions, and how many there are.
    pub fn current(&self, name: &str) -> Option<(wgpu::Buffer, u32)> {
        self.0.get(name).map(|sprite_set| (sprite_set.current.clone(), sprite_set.count))
    }
}

struct SpriteSet {
    step: wgpu::Buffer,
    targets: wgpu::Buffer,
    current: wgpu::Buffer,
    group: wgpu::BindGroup,
    count: u32,
    /// The id of the sprites in `targets`, and the fraction of the way to them that remains.
    state: Option<(u64, f32)>,
}

pub struct TweenPipeline(wgpu::ComputePipeline);

impl TweenPipeline {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        Self(context.create_compute_pipeline::<Tween>(trainscape_shaders::TWEEN))
    }

    fn grow(&self, frame: &mut FrameContext<'_>, previous: Option<SpriteSet>, count: usize) -> SpriteSet {
        let device = frame.device();
        let size = count.next_power_of_two().min(MAX_SPRITES) * size_of::<Sprite>();
        let storage = wgpu::BufferUsages::STORAGE;
        let step = buffer(device, 16, wgpu::BufferUsages::UNIFORM);
        let targets = buffer(device, size, storage);
        let current = buffer(device, size, storage | wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::COPY_SRC);
        let group = bind(
            device,
            &self.0.get_bind_group_layout(0),
            [&step, &targets, &current].map(|it| it.as_entire_binding()),
        );
        if let Some(previous) = &previous {
            frame.encoder().copy_buffer_to_buffer(&previous.current, 0, &current, 0, None);
        }
        SpriteSet { step, targets, current, group, count: previous.map_or(0, |it| it.count), state: None }
    }

    fn advance(&self, frame: &mut FrameContext<'_>, previous: Option<SpriteSet>, tween: &Tween) -> SpriteSet {
        let ((id, _), count) = tween.sprites.piece();
        let sprites = &tween.sprites.elements[..count.min(MAX_SPRITES)];
        let mut sprite_set = match previous {
            Some(sprite_set) if sprite_set.targets.size() >= size_of_val(sprites) as u64 => sprite_set,
            previous => self.grow(frame, previous, sprites.len()),
        };
        let was_remaining = match sprite_set.state.replace((id, tween.remaining)) {
            Some((known, remaining)) if known == id && remaining <= tween.remaining => return sprite_set,
            Some((known, remaining)) if known == id => remaining,
            _ => {
                frame.write(&sprite_set.targets, 0, bytemuck::cast_slice(sprites));
                1.0
            }
        };
        let placed = std::mem::replace(&mut sprite_set.count, sprites.len() as u32);
        let step = [(1.0 - tween.remaining / was_remaining).to_bits(), sprite_set.count, placed, 0];
        frame.write(&sprite_set.step, 0, bytemuck::bytes_of(&step));

        let mut pass = frame.encoder().begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_pipeline(&self.0);
        pass.set_bind_group(0, &sprite_set.group, &[]);
        pass.dispatch_workgroups(sprite_set.count.div_ceil(WORKGROUP_SIZE), 1, 1);
        sprite_set
    }
}

impl ComputePipeline<Tween> for TweenPipeline {
    fn dispatch(&mut self, frame: &mut FrameContext<'_>, commands: &[Tween]) {
        frame.with_shared(|SpriteSets(sprite_sets), frame| {
            let advance =
                |tween: &Tween| (tween.name.clone(), self.advance(frame, sprite_sets.remove(&tween.name), tween));
            *sprite_sets = commands.iter().map(advance).collect();
        });
    }
}
