//! Trainscape with a plugin of its own. It adds an entity (a lamp), a pipeline (a pulsing ring around the table) and a
//! page on which both are set.
//!
//! `cargo run --example beacon` takes the same arguments as `trainscape`. A `beacon.json` in the config folder sets
//! the ring's `radius` and `color`.

use std::time::Instant;

use trainscape::{
    egui,
    plugin::{Context, Package, Plugin, PluginResult, Registry},
    render::{DrawCommand, DrawablePipeline, FrameContext, Layer, Pass, PipelineContext},
    scene::{Color, Handle, Material, Node, Sphere},
    wgpu,
};

const SHADER: &str = "
struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) spot: vec2f,
    @location(1) color: vec4f,
}

@vertex
fn vertex(builtins: Builtins, @location(0) color: vec4f, @location(1) radius: f32) -> Fragment {
    let corners = array(vec2f(-2.0, -1.2), vec2f(2.0, -1.2), vec2f(0.0, 2.4));
    let spot = corners[builtins.vertex] * 1.2;
    return Fragment(to_clip(eye_of(builtins), vec3f(spot.x * radius, 0.74, spot.y * radius)), spot, color);
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4f {
    return vec4f(in.color.rgb, 1.0) * in.color.a * (1.0 - smoothstep(0.0, 0.03, abs(length(in.spot) - 1.0)));
}";

#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Ring {
    color: [f32; 4],
    radius: f32,
}

impl DrawCommand for Ring {
    const LAYER: Layer = Layer::Translucent;
}

struct RingPipeline {
    pipeline: wgpu::RenderPipeline,
    rings: wgpu::Buffer,
}

const MAX_RINGS: usize = 16;

impl RingPipeline {
    fn new(context: &PipelineContext<'_>) -> Self {
        let layout = wgpu::VertexBufferLayout {
            array_stride: size_of::<Ring>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32],
        };
        let rings = context.device().create_buffer(&wgpu::BufferDescriptor {
            label: Some("rings"),
            size: size_of::<[Ring; MAX_RINGS]>() as u64,
            usage: wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        Self { pipeline: context.create_pipeline::<Ring>(SHADER, &[Some(layout)], &[]), rings }
    }
}

impl DrawablePipeline<Ring> for RingPipeline {
    fn begin_frame(&mut self, frame: &mut FrameContext<'_>, rings: &[Ring]) {
        frame.queue().write_buffer(&self.rings, 0, bytemuck::cast_slice(&rings[..rings.len().min(MAX_RINGS)]));
    }

    fn draw(&mut self, pass: &mut Pass<'_>, rings: &[Ring]) {
        pass.raw().set_pipeline(&self.pipeline);
        pass.raw().set_vertex_buffer(0, self.rings.slice(..));
        pass.draw(0..3, 0..rings.len().min(MAX_RINGS) as u32);
    }
}

#[derive(serde::Deserialize)]
#[serde(default)]
struct Settings {
    radius: f32,
    color: Color,
}

impl Default for Settings {
    fn default() -> Self {
        Self { radius: 0.85, color: Color::hex(0x7a_a7ff) }
    }
}

struct Beacon {
    settings: Settings,
    start: Instant,
    lamp: Option<Handle<Node>>,
}

impl Beacon {
    /// On the ring's far side.
    fn lamp_place(&self) -> Node {
        Node::default().position([0.0, 0.78, -self.settings.radius])
    }
}

impl Plugin for Beacon {
    fn name(&self) -> &'static str {
        "beacon"
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        self.settings = context.settings()?;
        let scene = context.scene();
        let lamp = scene.create("beacon", None, self.lamp_place())?;
        let lamp = self.lamp.insert(lamp);
        scene.create("beacon/glow", Some(lamp), Material::default().color(self.settings.color).glow(1.0))?;
        scene.create("beacon/bulb", Some(lamp), Sphere::default().radius(0.04).material(Some("beacon/glow".into())))?;
        Ok(())
    }

    fn page_title(&self) -> Option<&'static str> {
        Some("Beacon")
    }

    fn page_ui(&mut self, ui: &mut egui::Ui, context: &mut Context<'_>) -> PluginResult {
        let slider = egui::Slider::new(&mut self.settings.radius, 0.3..=2.0).text("Radius").suffix(" m");
        if let (true, Some(lamp)) = (ui.add(slider).changed(), &self.lamp) {
            context.scene().set(lamp, self.lamp_place())?;
        }
        Ok(())
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let pulse = 0.6 + 0.4 * (2.0 * self.start.elapsed().as_secs_f32()).cos();
        context.draw(Ring { color: self.settings.color.opacity(pulse).to_linear(), radius: self.settings.radius });
        context.request_frame();
        Ok(())
    }

    fn on_shutdown(&mut self, context: &mut Context<'_>) -> PluginResult {
        if let Some(lamp) = self.lamp.take() {
            context.scene().delete(&lamp);
        }
        Ok(())
    }
}

impl Package for Beacon {
    fn register(self, registry: &mut Registry) {
        registry.pipeline(RingPipeline::new);
        registry.plugin(self);
    }
}

fn main() -> std::process::ExitCode {
    trainscape::run(Beacon { settings: Settings::default(), start: Instant::now(), lamp: None })
}
