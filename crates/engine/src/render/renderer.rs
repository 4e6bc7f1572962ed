//! Records a frame, for one view or for two at once. A frame has its compute work, one pass with 4x MSAA, and a second
//! pass if anything is drawn over the finished scene.

mod built;
mod targets;

use std::{
    any::{Any, TypeId},
    collections::HashMap,
};

use glam::UVec2;

use self::{
    built::{ActivePipeline, BuiltPipelines},
    targets::Targets,
};
use super::{
    DrawList, DrawStats, Failure, FrameContext, Gpu, Layer, Pass, PipelineContext, PipelineRegistry, View,
    gpu::validated,
    pipelines::SceneCopy,
    registry::{Hook, PipelineFactory},
    render_scene::RenderScene,
    uniforms::Uniforms,
};
use crate::scene::{Color, Scene};

/// What to draw.
pub struct FrameInput<'a> {
    pub scene: &'a Scene,
    pub pipelines: &'a PipelineRegistry,
    /// Commands from outside the scene.
    pub commands: &'a DrawList,
    /// The colour of the pixels where nothing is drawn.
    pub background: Color,
    /// The time, on any monotonic clock.
    pub time_secs: f64,
}

pub struct Renderer {
    gpu: Gpu,
    /// The target's format. It has an sRGB suffix, so that shaders and blending work in linear light.
    color_format: wgpu::TextureFormat,
    is_stereo: bool,
    render_scene: RenderScene,
    scene_commands: DrawList,
    uniforms: Uniforms,
    pipelines: BuiltPipelines,
    /// The values of [`FrameContext::with_shared`].
    shared: HashMap<TypeId, Box<dyn Any + Send>>,
    targets: Option<Targets>,
}

impl Renderer {
    pub fn new(gpu: Gpu, scene: &mut Scene, color_format: wgpu::TextureFormat, is_stereo: bool) -> Self {
        Self {
            uniforms: Uniforms::new(&gpu, is_stereo),
            gpu,
            color_format,
            is_stereo,
            render_scene: RenderScene::new(scene),
            scene_commands: DrawList::default(),
            pipelines: BuiltPipelines::default(),
            shared: HashMap::new(),
            targets: None,
        }
    }

    /// Builds every pipeline in advance. Building one in the frame that first needs it would make a headset miss that
    /// frame.
    pub fn build_all(&mut self, registry: &PipelineRegistry) {
        registry.factories.iter().for_each(|factory| self.build(registry, factory));
    }

    fn build(&mut self, registry: &PipelineRegistry, factory: &PipelineFactory) {
        let gpu = &self.gpu;
        let shared_layout = &self.uniforms.layout;
        let context =
            PipelineContext { gpu, shared_layout, color_format: self.color_format, is_stereo: self.is_stereo };
        self.pipelines.build(registry, factory, &context);
    }

    /// Applies the scene's events. Call it for a frame that is not drawn, so that they do not pile up.
    pub fn sync_scene(&mut self, scene: &Scene) {
        self.render_scene.sync(scene);
    }

    /// Returns whether the next frame would differ from the last even if the scene stayed the same.
    pub fn is_moving(&self) -> bool {
        self.render_scene.is_moving
    }

    /// Records a frame. `target` has the view's size, this renderer's format, and a layer for each eye.
    pub fn record(
        &mut self,
        input: &FrameInput<'_>,
        view: &View,
        target: &wgpu::TextureView,
    ) -> (wgpu::CommandBuffer, DrawStats) {
        self.sync_scene(input.scene);
        self.pipelines.check_commands(input.pipelines, input.commands);
        // A round is repeated only if it has switched a pipeline off, so the loop ends.
        loop {
            let mut stats = DrawStats::default();
            let mut encoder =
                self.gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("scene") });
            let has_panicked = self.encode(input, view, target, &mut encoder, &mut stats);
            if !has_panicked {
                return (encoder.finish(), stats);
            }
            if let (commands, None) = validated(&self.gpu.device, || encoder.finish()) {
                return (commands, stats);
            }
            // The panic left the encoder invalid, as with an open debug group. The other pipelines believe that what
            // they recorded in it will run, so they start afresh.
            self.pipelines.drop_working();
            self.shared.clear();
        }
    }

    /// Records every pipeline's work in `encoder`, and returns whether a hook panicked.
    fn encode(
        &mut self,
        input: &FrameInput<'_>,
        view: &View,
        target: &wgpu::TextureView,
        encoder: &mut wgpu::CommandEncoder,
        stats: &mut DrawStats,
    ) -> bool {
        let mut scene_commands = std::mem::take(&mut self.scene_commands);
        scene_commands.clear();
        self.render_scene.submit(view, input.time_secs, &mut scene_commands);
        let registry = input.pipelines;
        let has_overlay = registry.factories.iter().any(|factory| {
            factory.layer == Some(Layer::Overlay)
                && (factory.has_commands)(input.commands)
                && !self.pipelines.is_switched_off(factory)
        });
        if has_overlay {
            scene_commands.push(SceneCopy);
        }
        let mut active = Vec::new();
        for factory in &registry.factories {
            if let Some(list) = [&scene_commands, input.commands].into_iter().find(|list| (factory.has_commands)(list))
            {
                self.build(registry, factory);
                active.extend(self.pipelines.activate(registry, factory, list));
            }
        }

        let failure = &self.gpu.failure;
        let mut frame = FrameContext { gpu: &self.gpu, encoder, stats, shared: &mut self.shared };
        self.uniforms.upload(&mut frame, view, &self.render_scene.lighting, &self.render_scene.objects);
        for pipeline in &mut active {
            pipeline.call(Hook::BeginFrame(&mut frame), failure);
        }

        let size = view.size_pixels;
        self.targets.take_if(|targets| targets.size_pixels != size);
        let targets = self.targets.get_or_insert_with(|| Targets::new(&self.gpu, view, self.color_format));
        let scene = has_overlay.then(|| targets.scene(&self.gpu));
        let first_overlay = active.partition_point(|pipeline| pipeline.factory.layer < Some(Layer::Overlay));
        let (in_scene, in_overlay) = active.split_at_mut(first_overlay);
        let pass = targets.begin_scene(frame.encoder, scene.as_ref().map_or(target, |it| &it[0]), input.background);
        draw(pass, size, &self.uniforms.groups(), in_scene, frame.stats, failure);
        if let Some([_, scene]) = scene {
            let groups = self.uniforms.overlay_groups(&self.gpu.device, scene);
            draw(targets.begin_overlay(frame.encoder, target), size, &groups, in_overlay, frame.stats, failure);
        }

        let mut has_panicked = false;
        for mut pipeline in active {
            pipeline.call(Hook::EndFrame(&mut frame), failure);
            has_panicked |= pipeline.has_panicked();
            self.pipelines.deactivate(pipeline);
        }
        self.scene_commands = scene_commands;
        has_panicked
    }
}

/// Calls the three hooks of one pass, and ends the pass.
fn draw(
    mut raw: wgpu::RenderPass<'static>,
    size_pixels: UVec2,
    shared_groups: &[&wgpu::BindGroup],
    active: &mut [ActivePipeline<'_>],
    stats: &mut DrawStats,
    failure: &Failure,
) {
    raw.set_bind_group(0, shared_groups.first().copied(), &[]);
    let mut pass = Pass { raw: &mut raw, shared_groups, stats };
    let hooks: [for<'a, 'b> fn(&'a mut Pass<'b>) -> Hook<'a, 'b>; 3] =
        [|pass| Hook::BeginPass(pass), |pass| Hook::Draw(pass), |pass| Hook::EndPass(pass)];
    for hook in hooks {
        for pipeline in active.iter_mut().filter(|pipeline| !pipeline.has_panicked()) {
            pipeline.call(hook(&mut pass), failure);
            if pipeline.has_panicked() {
                // The pipeline had no chance to restore the state that the others rely on.
                pass.raw.set_bind_group(0, shared_groups.first().copied(), &[]);
                pass.raw.set_scissor_rect(0, 0, size_pixels.x, size_pixels.y);
                pass.raw.set_viewport(0.0, 0.0, size_pixels.x as f32, size_pixels.y as f32, 0.0, 1.0);
            }
        }
    }
}
