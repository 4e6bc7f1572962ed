//! Draws small scenes on a real device, and looks at the pixels.

mod failures;
mod passes;

use std::sync::Arc;

use glam::{Quat, UVec2, Vec2, Vec3};
use image::RgbaImage;
use parking_lot::Mutex;

use super::*;
use crate::{
    camera::Eye,
    scene::{Color, Cuboid, FaceSet, Handle, Item, LineSet, Material, Node, PointCloud, Scene, Sphere, Text},
};

const SIDE: u32 = 128;
const RED: Color = Color::hex(0xff_0000);
const GREEN: Color = Color::hex(0x00_ff00);

/// A scene and its renderer. The eye looks down -Z from the origin, and at a distance of 1 the picture spans -1 to 1.
struct Harness {
    scene: Scene,
    pipelines: PipelineRegistry,
    commands: DrawList,
    gpu: Gpu,
    renderer: Renderer,
    is_stereo: bool,
    background: Color,
    time_secs: f64,
}

impl Harness {
    fn new(is_stereo: bool) -> Self {
        let gpu = Gpu::headless(is_stereo).unwrap();
        let mut scene = Scene::default();
        let renderer = Renderer::new(gpu.clone(), &mut scene, wgpu::TextureFormat::Rgba8UnormSrgb, is_stereo);
        for (name, color) in [("red", RED), ("green", GREEN), ("translucent", Color::WHITE.opacity(0.5))] {
            scene.create(name, None, Material::default().color(color).glow(1.0)).unwrap();
        }
        Self {
            scene,
            pipelines: PipelineRegistry::default(),
            commands: DrawList::default(),
            gpu,
            renderer,
            is_stereo,
            background: Color::hex(0),
            time_secs: 0.0,
        }
    }

    fn add(&mut self, name: &str, position: [f32; 3], entity: impl Item) -> Handle<Node> {
        let node = self.scene.create(name, None, Node::default().position(position)).unwrap();
        self.scene.create(name, Some(&node), entity).unwrap();
        node
    }

    fn draw(&mut self) -> (Vec<RgbaImage>, DrawStats) {
        self.scene.dispatch();
        let eye =
            |x| Eye { position: Vec3::X * x, orientation: Quat::IDENTITY, tan_min: Vec2::NEG_ONE, tan_max: Vec2::ONE };
        let size = UVec2::splat(SIDE);
        let view =
            if self.is_stereo { View::stereo([eye(-0.25), eye(0.25)], size) } else { View::mono(eye(0.0), size, 1.0) };
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let layers = 1 + u32::from(self.is_stereo);
        let texture = self.gpu.texture("test", size.extend(layers), wgpu::TextureFormat::Rgba8UnormSrgb, 1, usage);
        let input = FrameInput {
            scene: &self.scene,
            pipelines: &self.pipelines,
            commands: &self.commands,
            background: self.background,
            time_secs: self.time_secs,
        };
        let (commands, stats) =
            self.renderer.record(&input, &view, &texture.create_view(&wgpu::TextureViewDescriptor::default()));
        self.gpu.queue.submit([commands]);
        (self.gpu.read(&texture).unwrap(), stats)
    }

    fn centre(&mut self) -> [u8; 4] {
        self.draw().0[0].get_pixel(SIDE / 2, SIDE / 2).0
    }
}

fn ball(material: &str) -> Sphere {
    Sphere::default().radius(0.2).material(Some(material.into()))
}

/// Returns the pixels that are at least half lit in a channel.
fn lit(image: &RgbaImage, channel: usize) -> Vec<UVec2> {
    image.enumerate_pixels().filter(|(_, _, pixel)| pixel[channel] > 127).map(|(x, y, _)| UVec2::new(x, y)).collect()
}

#[test]
fn the_picture_follows_each_kind_of_change_to_the_scene() {
    let mut harness = Harness::new(false);
    let near = harness.add("a", [0.0, 0.0, -1.0], ball("red"));
    let far = harness.add("b", [0.0, 0.0, -2.0], ball("green"));
    assert_eq!(harness.centre(), RED.0);
    harness.scene.set(&near, Node::default().position([0.0, 0.0, -3.0])).unwrap();
    assert_eq!(harness.centre(), GREEN.0);
    harness.scene.set(&far, Node::default().visible(false)).unwrap();
    assert_eq!(harness.centre(), RED.0);
    let material = harness.scene.find_entity("red").unwrap().cast().unwrap();
    harness.scene.set(&material, Material::default().color(Color::hex(0x33_6699)).glow(1.0)).unwrap();
    assert_eq!(harness.centre(), [0x33, 0x66, 0x99, 0xff]);
    harness.scene.delete(&near);
    assert_eq!(harness.centre(), [0, 0, 0, 0xff]);
}

#[test]
fn blending_is_in_linear_light_and_edges_have_four_samples() {
    let mut harness = Harness::new(false);
    let positions = vec![[-0.9, -0.9, 0.0], [0.9, -0.7, 0.0], [0.0, 0.9, 0.0]];
    let faces = FaceSet::default().positions(positions).triangles(vec![[0, 1, 2], [0, 1, 99]]);
    harness.add("triangle", [0.0, 0.0, -1.0], faces.material(Some("translucent".into())));
    let levels: std::collections::BTreeSet<u8> = harness.draw().0[0].pixels().map(|pixel| pixel[0]).collect();
    // Half of white is 188 in sRGB, and a pixel may have 0 to 4 of its samples covered.
    assert_eq!((levels.last(), levels.len()), (Some(&188), 5), "{levels:?}");
}

#[test]
fn lines_and_marks_keep_their_size_at_any_distance() {
    let mut harness = Harness::new(false);
    let receding = vec![vec![[-0.9, 0.5, -1.0], [90.0, 50.0, -100.0]]];
    harness.add("line", [0.0; 3], LineSet::default().lines(receding).color(RED).width(4.0));
    harness.add(
        "marks",
        [0.0; 3],
        PointCloud::default().points(vec![[-0.5, -0.5, -1.0], [25.0, -25.0, -50.0]]).color(GREEN).size(10.0),
    );
    let (images, _) = harness.draw();

    let thickness = |x| lit(&images[0], 0).iter().filter(|pixel| pixel.x == x).count();
    assert_eq!([thickness(12), thickness(116)], [4, 4]);
    let (left, right): (Vec<UVec2>, Vec<UVec2>) = lit(&images[0], 1).into_iter().partition(|pixel| pixel.x < SIDE / 2);
    assert!(left.len() == right.len() && (72..=88).contains(&left.len()), "{} and {}", left.len(), right.len());
}

#[test]
fn a_line_that_passes_behind_the_eye_is_cut_and_not_mirrored() {
    let mut harness = Harness::new(false);
    harness.add(
        "line",
        [0.0; 3],
        LineSet::default().lines(vec![vec![[0.0, -0.5, -2.0], [0.0, -0.5, 2.0]]]).color(RED).width(2.0),
    );
    let rows: Vec<u32> = lit(&harness.draw().0[0], 0).iter().map(|pixel| pixel.y).collect();
    assert_eq!((rows.iter().min(), rows.iter().max()), (Some(&79), Some(&127)));
}

#[test]
fn text_is_the_right_way_up_and_round() {
    let mut harness = Harness::new(false);
    harness.add("text", [0.0, 0.0, -1.0], Text::default().caption("L".into()).size(1.5).color(RED));
    let pixels = lit(&harness.draw().0[0], 0);
    let quadrant = |is_right: bool, is_low: bool| {
        pixels.iter().any(|it| (it.x >= SIDE / 2) == is_right && (it.y >= SIDE / 2) == is_low)
    };
    assert_eq!(
        [quadrant(false, false), quadrant(true, false), quadrant(false, true), quadrant(true, true)],
        [true, false, true, true]
    );
}

#[test]
fn many_entities_take_one_call_for_each_kind_and_a_still_frame_uploads_nothing() {
    let mut harness = Harness::new(false);
    for index in 0..300_u16 {
        let position = [f32::from(index % 20) / 10.0 - 1.0, f32::from(index / 20) / 10.0 - 1.0, -1.5];
        harness.add(&format!("box {index}"), position, Cuboid::default().size([0.05; 3]));
        harness.add(&format!("line {index}"), position, LineSet::default().lines(vec![vec![[0.0; 3], [0.1; 3]]]));
    }
    let (first, stats) = harness.draw();
    assert_eq!((stats.draw_calls, stats.triangles), (2, 300 * (12 + 2)));
    let (second, stats) = harness.draw();
    assert_eq!((first == second, stats.uploaded_bytes), (true, 0));

    // What comes after a deleted entity moves up in the buffers, and must still be drawn where it was.
    harness.scene.delete(&harness.scene.find_node("box 0").unwrap());
    harness.draw();
    harness.add("box 0", [-1.0, -1.0, -1.5], Cuboid::default().size([0.05; 3]));
    assert!(harness.draw().0 == first);
}

#[test]
fn both_eyes_are_drawn_in_one_pass_with_the_right_parallax() {
    let mut harness = Harness::new(true);
    harness.add("a", [0.0, 0.0, -2.0], ball("red"));
    let (images, stats) = harness.draw();
    let middle =
        |image| lit(image, 0).iter().map(|pixel| pixel.x as f32 + 0.5).sum::<f32>() / lit(image, 0).len() as f32;
    // Each eye is 0.25 to the side at a distance of 2, which is 8 pixels.
    assert!((middle(&images[0]) - 72.0).abs() < 0.5 && (middle(&images[1]) - 56.0).abs() < 0.5);
    assert_eq!(stats.triangles, 2 * 48 * 24);
}

#[test]
fn neither_eye_gets_any_of_the_others_picture() {
    let mut harness = Harness::new(true);
    let lines = (0..20_u8).map(|row| [-0.1, 0.1].map(|x| [x, f32::from(row) / 12.0 - 0.8, -1.0]).to_vec()).collect();
    harness.add("lines", [0.0; 3], LineSet::default().lines(lines).color(RED).width(20.0));
    harness.add("wall", [0.0, 0.0, -9.0], Cuboid::default().size([99.0, 99.0, 1.0]).material(Some("green".into())));
    let (images, _) = harness.draw();
    // The scene is its own mirror image, so each eye's picture is the other's.
    assert!(lit(&images[0], 0).iter().all(|pixel| pixel.x > SIDE / 2) && lit(&images[0], 1).len() > 10_000);
    let mirrored = image::imageops::flip_horizontal(&images[1]);
    assert!(images[0].iter().zip(mirrored.iter()).all(|(left, right)| left.abs_diff(*right) < 8));
}

struct Probe<const IS_OPAQUE: bool>;

impl<const IS_OPAQUE: bool> DrawCommand for Probe<IS_OPAQUE> {
    const LAYER: Layer = if IS_OPAQUE { Layer::Opaque } else { Layer::Translucent };
}

struct HookLogger(&'static str, Arc<Mutex<Vec<String>>>);

impl<T: DrawCommand> DrawablePipeline<T> for HookLogger {
    fn begin_frame(&mut self, _: &mut FrameContext<'_>, commands: &[T]) {
        self.1.lock().push(format!("{} begin_frame {}", self.0, commands.len()));
    }

    fn begin_pass(&mut self, _: &mut Pass<'_>) {
        self.1.lock().push(format!("{} begin_pass", self.0));
    }

    fn draw(&mut self, _: &mut Pass<'_>, commands: &[T]) {
        self.1.lock().push(format!("{} draw {}", self.0, commands.len()));
    }

    fn end_pass(&mut self, _: &mut Pass<'_>) {
        self.1.lock().push(format!("{} end_pass", self.0));
    }

    fn end_frame(&mut self, _: &mut FrameContext<'_>) {
        self.1.lock().push(format!("{} end_frame", self.0));
    }
}

#[test]
fn the_five_hooks_run_in_order_by_layer_with_batched_commands() {
    let mut harness = Harness::new(false);
    let calls = Arc::<Mutex<Vec<String>>>::default();
    let for_late = calls.clone();
    let for_early = calls.clone();
    harness.pipelines.register::<Probe<false>, _>(move |_| HookLogger("b", for_late.clone()));
    harness.pipelines.register::<Probe<true>, _>(move |_| HookLogger("a", for_early.clone()));
    harness.draw();
    assert!(calls.lock().is_empty());

    harness.commands.push(Probe::<false>);
    harness.commands.push(Probe::<true>);
    harness.commands.push(Probe::<false>);
    harness.draw();
    let expected = "a begin_frame 1, b begin_frame 2, a begin_pass, b begin_pass, a draw 1, b draw 2, \
                    a end_pass, b end_pass, a end_frame, b end_frame";
    assert_eq!(calls.lock().join(", "), expected);
}

#[test]
fn a_pipeline_with_a_broken_shader_is_left_out() {
    let mut harness = Harness::new(false);
    let calls = Arc::<Mutex<Vec<String>>>::default();
    let logged = calls.clone();
    harness.pipelines.register::<Probe<true>, _>(move |context| {
        _ = context.create_pipeline::<Probe<true>>("not WGSL", &[], &[]);
        HookLogger("broken", logged.clone())
    });
    harness.commands.push(Probe::<true>);
    harness.add("a", [0.0, 0.0, -1.0], ball("red"));
    assert_eq!((harness.centre(), calls.lock().len()), (RED.0, 0));
}
