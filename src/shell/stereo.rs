//! Renders a headset's frame, with or without a runtime: the scene for both eyes, and a texture for each panel.

use std::collections::BTreeMap;

use glam::{UVec2, Vec2};
use trainscape_engine::render::{DrawStats, Gpu, OpaqueQuad, Renderer, UiQuad, View};
use trainscape_viewer::{
    app::App,
    chrome::viewport::READOUT_CORNER_POINTS,
    vr::{
        geometry::{PIXELS_PER_POINT, Panel},
        panels::{CORNER_POINTS, Painting, Panels, XrInput, XrOutput},
    },
};

use super::painter::{self, Painter};

/// A panel texture's sides are multiples of this, so that resizing a panel seldom needs a new texture.
const SIZE_STEP_PIXELS: u32 = 128;

/// The texture of one UI surface.
pub struct PanelTarget {
    painter: Painter,
    /// The meshes that have not been painted yet.
    pending_meshes: Option<Vec<egui::ClippedPrimitive>>,
    /// Two views of the texture: one of the raw bytes, and one that decodes them to linear light.
    views: [wgpu::TextureView; 2],
    /// How many times the texture has been painted.
    pub version: u64,
}

impl PanelTarget {
    pub fn linear_view(&self) -> &wgpu::TextureView {
        &self.views[1]
    }

    fn quad(&self, panel: &Panel, corner_points: f32) -> UiQuad {
        let extent = panel.size_points * PIXELS_PER_POINT / painter::size_of(self.views[0].texture()).as_vec2();
        let picture = Some((self.views[0].clone(), extent));
        UiQuad { world_from_points: panel.world_from_points(), size_points: panel.size_points, corner_points, picture }
    }
}

fn create_views(gpu: &Gpu, size: UVec2) -> [wgpu::TextureView; 2] {
    let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
    let formats = [painter::FORMAT, painter::FORMAT.add_srgb_suffix()];
    let texture = gpu.texture("panel", size.extend(1), formats[1], 1, usage);
    formats.map(|it| texture.create_view(&wgpu::TextureViewDescriptor { format: Some(it), ..Default::default() }))
}

fn texture_size(size_points: Vec2) -> UVec2 {
    (size_points * PIXELS_PER_POINT).ceil().as_uvec2().map(|side| side.next_multiple_of(SIZE_STEP_PIXELS))
}

const SPARE_PAINTERS: usize = 12;

pub struct Stereo {
    pub panels: Panels,
    /// The UI's output in the last frame.
    pub output: XrOutput,
    gpu: Gpu,
    renderer: Renderer,
    panel_targets: BTreeMap<u64, PanelTarget>,
    /// Painters made in advance. Each compiles a shader, which would delay the frame that opens a panel or a tooltip.
    spare_painters: Vec<Painter>,
}

impl Stereo {
    pub fn new(gpu: &Gpu, app: &mut App, format: wgpu::TextureFormat, panels: Panels) -> Self {
        let mut renderer = Renderer::new(gpu.clone(), &mut app.world.scene, format, true);
        renderer.build_all(app.picture().pipelines);
        let spare_painters = (0..SPARE_PAINTERS).map(|_| Painter::new(gpu)).collect();
        Self {
            panels,
            output: XrOutput::default(),
            gpu: gpu.clone(),
            renderer,
            panel_targets: BTreeMap::new(),
            spare_painters,
        }
    }

    /// Updates the application and the panels. Every frame must call this, even if it is not drawn.
    pub fn update(&mut self, app: &mut App, xr_input: &XrInput) {
        self.output = app.headset_frame(&mut self.panels, xr_input);
        self.renderer.sync_scene(&app.world.scene);
        for Painting { surface, size_points, meshes, textures } in self.output.paintings.drain(..) {
            let gpu = &self.gpu;
            let size = texture_size(size_points);
            let panel_target = self.panel_targets.entry(surface).or_insert_with(|| {
                let painter = self.spare_painters.pop().unwrap_or_else(|| Painter::new(gpu));
                PanelTarget { painter, pending_meshes: None, views: create_views(gpu, size), version: 0 }
            });
            if painter::size_of(panel_target.views[0].texture()) != size {
                panel_target.views = create_views(gpu, size);
            }
            panel_target.painter.update_textures(textures);
            panel_target.pending_meshes = Some(meshes);
        }
        self.panel_targets.retain(|surface, _| self.output.surfaces.contains(surface));
    }

    /// Returns the visible panels from back to front, each with its surface's id and its texture.
    pub fn visible_panels(&self) -> impl Iterator<Item = (u64, &Panel, &PanelTarget)> {
        self.output
            .panels
            .iter()
            .filter_map(|(surface, panel)| Some((*surface, panel, self.panel_targets.get(surface)?)))
    }

    /// Records the frame. If the panels `are_layers`, they go under the eyes' layer, and the scene gets a hole wherever
    /// a panel is the nearest object. Objects in front of a panel then cover it, which no order of layers could
    /// achieve. Otherwise the panels are drawn into the scene.
    pub fn record(
        &mut self,
        app: &mut App,
        view: &View,
        target: &wgpu::TextureView,
        are_layers: bool,
    ) -> (Vec<wgpu::CommandBuffer>, DrawStats) {
        let mut commands = Vec::new();
        let mut painted = DrawStats::default();
        for panel_target in self.panel_targets.values_mut() {
            let Some(meshes) = panel_target.pending_meshes.take() else { continue };
            commands.extend(panel_target.painter.record(&meshes, PIXELS_PER_POINT, &panel_target.views[0]));
            panel_target.version += 1;
            for mesh in &meshes {
                let egui::epaint::Primitive::Mesh(mesh) = &mesh.primitive else { continue };
                painted.draw_calls += 1;
                painted.triangles += mesh.indices.len() as u64 / 3;
            }
        }
        for (_, panel, panel_target) in self.visible_panels() {
            let quad = panel_target.quad(panel, CORNER_POINTS);
            app.world.commands.push(OpaqueQuad(if are_layers { UiQuad { picture: None, ..quad } } else { quad }));
            painted.panel_layers += 1;
        }
        if let Some((panel_target, panel)) =
            self.output.readout.as_ref().and_then(|it| Some((self.panel_targets.get(&it.0)?, &it.1)))
        {
            app.frost(panel_target.quad(panel, READOUT_CORNER_POINTS));
        }
        let (scene, mut drawn) = self.renderer.record(&app.picture(), view, target);
        commands.push(scene);
        drawn.draw_calls += painted.draw_calls;
        drawn.triangles += painted.triangles;
        (commands, DrawStats { panel_layers: painted.panel_layers, ..drawn })
    }
}
