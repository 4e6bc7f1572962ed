//! Records a frame, for one view or for two at once: what is computed, one pass with 4x MSAA, and a second pass if
//! anything is drawn over the finished scene.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
};

use super::{
    DrawList, DrawStats, FrameContext, Gpu, Layer, Pass, PipelineContext, PipelineRegistry, View,
    mirror::Mirror,
    pipelines::SceneCopy,
    registry::{AnyPipeline, Hook, Recipe},
    targets::Targets,
    uniforms::Uniforms,
};
use crate::scene::{Color, Scene};

/// What to draw.
pub struct Picture<'a> {
    pub scene: &'a Scene,
    pub pipelines: &'a PipelineRegistry,
    /// Commands from outside the scene.
    pub commands: &'a DrawList,
    /// Where nothing is drawn.
    pub background: Color,
    /// On any steady clock.
    pub time_secs: f64,
}

/// A pipeline that has commands in this frame.
struct Active<'a> {
    recipe: &'a Recipe,
    pipeline: AnyPipeline,
    list: &'a DrawList,
}

pub struct Renderer {
    gpu: Gpu,
    /// One with an sRGB suffix, so that shaders and blending work in linear light.
    color_format: wgpu::TextureFormat,
    is_stereo: bool,
    mirror: Mirror,
    scene_commands: DrawList,
    uniforms: Uniforms,
    /// `None` for one that turned out to be invalid.
    pipelines: HashMap<TypeId, Option<AnyPipeline>>,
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
            mirror: Mirror::new(scene),
            scene_commands: DrawList::default(),
            pipelines: HashMap::new(),
            shared: HashMap::new(),
            targets: None,
        }
    }

    /// Builds every pipeline now, and not in the frame that first needs it. In a headset, that frame would be missed.
    pub fn build_all(&mut self, pipelines: &PipelineRegistry) {
        pipelines.recipes.iter().for_each(|recipe| self.build(recipe));
    }

    fn build(&mut self, recipe: &Recipe) {
        let (gpu, shared_layout) = (&self.gpu, &self.uniforms.layout);
        let context =
            PipelineContext { gpu, shared_layout, color_format: self.color_format, is_stereo: self.is_stereo };
        self.pipelines.entry(recipe.command).or_insert_with(|| recipe.build(&context));
    }

    /// Takes in the scene's events for a frame that is not drawn, so that they do not pile up.
    pub fn catch_up(&mut self, scene: &Scene) {
        self.mirror.sync(scene);
    }

    /// Whether the next frame would differ from the last, though the scene did not.
    pub fn is_moving(&self) -> bool {
        self.mirror.is_moving
    }

    /// `target` has the view's size, this renderer's format, and a layer for each eye.
    pub fn record(
        &mut self,
        picture: &Picture<'_>,
        view: &View,
        target: &wgpu::TextureView,
    ) -> (wgpu::CommandBuffer, DrawStats) {
        self.catch_up(picture.scene);
        let mut scene_commands = std::mem::take(&mut self.scene_commands);
        scene_commands.clear();
        self.mirror.submit(view, picture.time_secs, &mut scene_commands);
        let recipes = &picture.pipelines.recipes;
        let has_overlay =
            recipes.iter().any(|it| it.layer == Some(Layer::Overlay) && (it.has_commands)(picture.commands));
        if has_overlay {
            scene_commands.push(SceneCopy);
        }
        let mut active = Vec::new();
        for recipe in recipes {
            if let Some(list) = [&scene_commands, picture.commands].into_iter().find(|list| (recipe.has_commands)(list))
            {
                self.build(recipe);
                let pipeline = self.pipelines.get_mut(&recipe.command).and_then(Option::take);
                active.extend(pipeline.map(|pipeline| Active { recipe, pipeline, list }));
            }
        }

        let mut stats = DrawStats::default();
        let mut encoder =
            self.gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("scene") });
        let mut frame =
            FrameContext { gpu: &self.gpu, encoder: &mut encoder, stats: &mut stats, shared: &mut self.shared };
        self.uniforms.upload(&mut frame, view, &self.mirror.lighting, &self.mirror.objects);
        for Active { pipeline, list, .. } in &mut active {
            pipeline(Hook::BeginFrame(&mut frame), list);
        }

        self.targets.take_if(|targets| targets.size_pixels != view.size_pixels);
        let targets = self.targets.get_or_insert_with(|| Targets::new(&self.gpu, view, self.color_format));
        let scene = has_overlay.then(|| targets.scene(&self.gpu));
        let first_overlay = active.partition_point(|it| it.recipe.layer < Some(Layer::Overlay));
        let (in_scene, over_it) = active.split_at_mut(first_overlay);
        let pass = targets.begin_scene(frame.encoder, scene.as_ref().map_or(target, |it| &it[0]), picture.background);
        draw(pass, &self.uniforms.groups(), in_scene, frame.stats);
        if let Some([_, scene]) = scene {
            let groups = self.uniforms.overlay_groups(&self.gpu.device, scene);
            draw(targets.begin_overlay(frame.encoder, target), &groups, over_it, frame.stats);
        }

        for Active { recipe, mut pipeline, list } in active {
            pipeline(Hook::EndFrame(&mut frame), list);
            self.pipelines.insert(recipe.command, Some(pipeline));
        }
        self.scene_commands = scene_commands;
        (encoder.finish(), stats)
    }
}

fn draw(
    mut raw: wgpu::RenderPass<'static>,
    shared_groups: &[&wgpu::BindGroup],
    active: &mut [Active<'_>],
    stats: &mut DrawStats,
) {
    raw.set_bind_group(0, shared_groups.first().copied(), &[]);
    let mut pass = Pass { raw: &mut raw, shared_groups, stats };
    for Active { pipeline, list, .. } in &mut *active {
        pipeline(Hook::BeginPass(&mut pass), list);
    }
    for Active { pipeline, list, .. } in &mut *active {
        pipeline(Hook::Draw(&mut pass), list);
    }
    for Active { pipeline, list, .. } in active {
        pipeline(Hook::EndPass(&mut pass), list);
    }
}
