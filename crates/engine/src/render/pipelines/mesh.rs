//! Draws solids and face sets. Consecutive meshes that have the same texture share a draw call.

use super::{batch::Batch, layouts::buffer_of, textures::TextureCache};
use crate::render::{
    DrawablePipeline, FrameContext, Pass, PipelineContext,
    commands::{MeshCommand, Vertex},
};

pub struct MeshPipeline<const IS_OPAQUE: bool> {
    pipeline: wgpu::RenderPipeline,
    vertices: Batch<Vertex>,
    triangles: Batch<[u32; 3]>,
    textures: TextureCache,
}

impl<const IS_OPAQUE: bool> MeshPipeline<IS_OPAQUE> {
    pub fn new(context: &PipelineContext<'_>) -> Self {
        let attributes =
            wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Unorm8x4, 3 => Uint32, 4 => Float32x2];
        let textures = TextureCache::new(context.device(), true);
        let buffers = buffer_of::<Vertex>(wgpu::VertexStepMode::Vertex, &attributes);
        Self {
            pipeline: context.create_pipeline::<MeshCommand<IS_OPAQUE>>(
                trainscape_shaders::MESH,
                &buffers,
                &[&textures.layout],
            ),
            textures,
            vertices: Batch::new(wgpu::BufferUsages::VERTEX),
            triangles: Batch::new(wgpu::BufferUsages::INDEX),
        }
    }
}

impl<const IS_OPAQUE: bool> DrawablePipeline<MeshCommand<IS_OPAQUE>> for MeshPipeline<IS_OPAQUE> {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, commands: &[MeshCommand<IS_OPAQUE>]) {
        let pieces: Vec<_> = commands.iter().map(|command| command.0.vertices.piece()).collect();
        self.vertices.sync(frame, &pieces, |index, out| out.extend_from_slice(&commands[index].0.vertices.elements));

        self.textures.sync(frame.gpu, commands.iter().map(|command| command.0.texture.as_ref()));

        // Indices count from the start of the shared buffer, so they change when their vertices move.
        let rebased = |(index, command): (usize, &MeshCommand<IS_OPAQUE>)| {
            let ((id, _), len) = command.0.triangles.piece();
            ((id, self.vertices.start(index)), len)
        };
        let pieces: Vec<_> = commands.iter().enumerate().map(rebased).collect();
        self.triangles.sync(frame, &pieces, |index, out| {
            let base = self.vertices.start(index) as u32;
            out.extend(
                commands[index].0.triangles.elements.iter().map(|triangle| triangle.map(|corner| corner + base)),
            );
        });
    }

    fn draw(&mut self, pass: &mut Pass<'_>, _: &[MeshCommand<IS_OPAQUE>]) {
        let Some(((vertices, _), (triangles, count))) = self.vertices.contents().zip(self.triangles.contents()) else {
            return;
        };
        pass.raw().set_pipeline(&self.pipeline);
        pass.raw().set_vertex_buffer(0, vertices);
        pass.raw().set_index_buffer(triangles, wgpu::IndexFormat::Uint32);
        let mut groups = self.textures.groups().enumerate().peekable();
        let mut start = 0;
        while let Some((_, group)) = groups.next() {
            while groups.next_if(|(_, next)| *next == group).is_some() {}
            let end = groups.peek().map_or(count, |(index, _)| self.triangles.start(*index) as u32);
            pass.raw().set_bind_group(1, group, &[]);
            pass.draw_indexed(3 * std::mem::replace(&mut start, end)..3 * end, 0..1);
        }
    }
}
