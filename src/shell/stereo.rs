//! What a headset's frame is drawn from, with or without a runtime: the scene for both eyes, and the panels' pictures.

use std::collections::BTreeMap;

use glam::{UVec2, Vec2};

use super::painter::{self, Painter};
use crate::{
    app::App,
    headset::{PIXELS_PER_POINT, Panel},
    render::{DrawStats, Gpu, Pane, Renderer, Sheet, View},
    ui::{self, Panels, Report, Situation},
};

/// A picture's sides are multiples of this, so that resizing a panel seldom needs a new one.
const SIZE_STEP_PIXELS: u32 = 128;

/// The picture of one surface.
pub struct Easel {
    painter: Painter,
    /// What has yet to be painted.
    waiting: Option<Vec<egui::ClippedPrimitive>>,
    /// With the bytes as they are, and decoded to linear light.
    views: [wgpu::TextureView; 2],
    /// Counts its paintings.
    pub version: u64,
}

impl Easel {
    pub fn in_linear_light(&self) -> &wgpu::TextureView {
        &self.views[1]
    }

    fn sheet(&self, panel: &Panel, corner_points: f32) -> Sheet {
        let extent = panel.size_points * PIXELS_PER_POINT / painter::size_of(self.views[0].texture()).as_vec2();
        let picture = Some((self.views[0].clone(), extent));
        Sheet { world_from_points: panel.world_from_points(), size_points: panel.size_points, corner_points, picture }
    }
}

fn views(gpu: &Gpu, size: UVec2) -> [wgpu::TextureView; 2] {
    let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
    let formats = [painter::FORMAT, painter::FORMAT.add_srgb_suffix()];
    let texture = gpu.texture("panel", size.extend(1), formats[1], 1, usage);
    formats.map(|it| texture.create_view(&wgpu::TextureViewDescriptor { format: Some(it), ..Default::default() }))
}

fn room_for(size_points: Vec2) -> UVec2 {
    (size_points * PIXELS_PER_POINT).ceil().as_uvec2().map(|side| side.next_multiple_of(SIZE_STEP_PIXELS))
}

const SPARE_PAINTERS: usize = 12;

pub struct Stereo {
    pub panels: Panels,
    /// Of the last frame.
    pub report: Report,
    gpu: Gpu,
    renderer: Renderer,
    easels: BTreeMap<u64, Easel>,
    /// Each compiles a shader, which the frame that opens a panel or a tooltip has no time for.
    spare_painters: Vec<Painter>,
}

impl Stereo {
    pub fn new(gpu: &Gpu, app: &mut App, format: wgpu::TextureFormat, panels: Panels) -> Self {
        let mut renderer = Renderer::new(gpu.clone(), &mut app.world.scene, format, true);
        renderer.build_all(app.picture().pipelines);
        let spare_painters = (0..SPARE_PAINTERS).map(|_| Painter::new(gpu)).collect();
        Self { panels, report: Report::default(), gpu: gpu.clone(), renderer, easels: BTreeMap::new(), spare_painters }
    }

    /// Every frame needs this, whether or not it is then drawn.
    pub fn update(&mut self, app: &mut App, situation: &Situation) {
        self.report = app.headset_frame(&mut self.panels, situation);
        self.renderer.catch_up(&app.world.scene);
        for ui::Painting { surface, size_points, meshes, textures } in self.report.paintings.drain(..) {
            let (gpu, size) = (&self.gpu, room_for(size_points));
            let easel = self.easels.entry(surface).or_insert_with(|| {
                let painter = self.spare_painters.pop().unwrap_or_else(|| Painter::new(gpu));
                Easel { painter, waiting: None, views: views(gpu, size), version: 0 }
            });
            if painter::size_of(easel.views[0].texture()) != size {
                easel.views = views(gpu, size);
            }
            easel.painter.take_textures(textures);
            easel.waiting = Some(meshes);
        }
        self.easels.retain(|surface, _| self.report.surfaces.contains(surface));
    }

    /// Those in sight, from back to front, each with its surface.
    pub fn in_sight(&self) -> impl Iterator<Item = (u64, &Panel, &Easel)> {
        self.report.panels.iter().filter_map(|(surface, panel)| Some((*surface, panel, self.easels.get(surface)?)))
    }

    /// If the panels `are_layers`, they go under the eyes' layer, and the scene gets a hole where each is the nearest
    /// thing. Whatever is in front of one then covers it, as no order of layers could arrange. Otherwise they are drawn.
    pub fn record(
        &mut self,
        app: &mut App,
        view: &View,
        target: &wgpu::TextureView,
        are_layers: bool,
    ) -> (Vec<wgpu::CommandBuffer>, DrawStats) {
        let (mut commands, mut painted) = (Vec::new(), DrawStats::default());
        for easel in self.easels.values_mut() {
            let Some(meshes) = easel.waiting.take() else { continue };
            commands.extend(easel.painter.record(&meshes, PIXELS_PER_POINT, &easel.views[0]));
            easel.version += 1;
            for mesh in &meshes {
                let egui::epaint::Primitive::Mesh(mesh) = &mesh.primitive else { continue };
                (painted.draw_calls, painted.triangles) =
                    (painted.draw_calls + 1, painted.triangles + mesh.indices.len() as u64 / 3);
            }
        }
        for (_, panel, easel) in self.in_sight() {
            let sheet = easel.sheet(panel, ui::CORNER_POINTS);
            app.world.commands.push(Pane(if are_layers { Sheet { picture: None, ..sheet } } else { sheet }));
            painted.panel_layers += 1;
        }
        if let Some((easel, panel)) = self.report.readout.as_ref().and_then(|it| Some((self.easels.get(&it.0)?, &it.1)))
        {
            app.frost(easel.sheet(panel, ui::READOUT_CORNER_POINTS));
        }
        let (scene, mut drawn) = self.renderer.record(&app.picture(), view, target);
        commands.push(scene);
        drawn.draw_calls += painted.draw_calls;
        drawn.triangles += painted.triangles;
        (commands, DrawStats { panel_layers: painted.panel_layers, ..drawn })
    }
}
