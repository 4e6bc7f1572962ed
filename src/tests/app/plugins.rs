//! Tests of a plugin's views and pipelines in the whole application.

use std::sync::Arc;

use egui::Key;
use egui_kittest::{Harness, kittest::Queryable as _};
use glam::UVec2;
use trainscape_base::testing::Scratch;
use trainscape_logs::fixture::scalars;
use trainscape_viewer::{
    app::{App, Overrides, Setup},
    chrome::window::WindowUi,
    widgets::kit::theme::install,
};

use crate::{
    plugin::{Context, Platform, Plugin, PluginResult, ViewSpec},
    render::{DrawCommand, DrawablePipeline, Layer, Pass},
    scene::Sphere,
    shell::{Stats, offscreen::Offscreen},
};

struct Ball;

impl DrawCommand for Ball {
    const LAYER: Layer = Layer::Translucent;
}

struct PanickingPipeline;

impl DrawablePipeline<Ball> for PanickingPipeline {
    fn draw(&mut self, _: &mut Pass<'_>, _: &[Ball]) {
        panic!("no luck");
    }
}

impl Plugin for Ball {
    fn name(&self) -> &'static str {
        "ball"
    }

    fn views(&self) -> Vec<ViewSpec> {
        vec![ViewSpec::scene("ball", "Ball").key(Key::B).with_details(), ViewSpec::flat("tally", "Tally")]
    }

    fn view_ui(&mut self, view: &str, ui: &mut egui::Ui, context: &mut Context<'_>) -> PluginResult {
        ui.label(format!("{view} sees {} of {:?}", context.trainings().count(), context.metric()));
        if ui.button("Give up").clicked() { Err("no luck".into()) } else { Ok(()) }
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        let node = context.view_node("ball")?;
        context.scene().create("ball", Some(&node), Sphere::default())?;
        context.set_view_bounds("ball", [-0.125; 3], [0.125; 3])
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        if context.is_in_sight("ball") {
            context.draw(Self);
        }
        Ok(())
    }
}

fn start(folder: &Scratch, config: &str) -> App {
    folder.append("runs/a/events.out.tfevents.1", &scalars("loss", 0..3));
    folder.append("apeCore.json", config.as_bytes());
    let mut registry = crate::plugins::registry();
    registry.plugin(Ball);
    registry.pipeline::<Ball, _>(|_| PanickingPipeline);
    let setup =
        Setup::new(registry, crate::backend::native(None), Some(&folder.path("")), Overrides::default()).unwrap();
    let mut app = App::new(setup, Platform::Offscreen, Arc::new(|| ())).unwrap();
    app.resume();
    app
}

fn window(app: App) -> Harness<'static, App> {
    let frame = |ui: &mut egui::Ui, app: &mut App| {
        app.window_frame(WindowUi { ui, scene: egui::TextureId::User(0) });
    };
    let mut window =
        Harness::builder().with_size([1440.0, 900.0]).with_context_setup(install).build_ui_state(frame, app);
    window.run_steps(3);
    window
}

fn is_ball_visible(app: &App) -> Option<bool> {
    let scene = &app.world.scene;
    scene.find_entity("ball").map(|ball| scene.placement(&ball).is_visible)
}

#[test]
fn a_plugins_views_have_a_name_a_tab_and_a_key_and_say_when_it_has_failed() {
    let folder = Scratch::new();
    let mut window = window(start(&folder, r#"{ "sources": ["runs"], "view": { "name": "ball" } }"#));
    window.get_by_label(r#"ball sees 1 of Some("loss")"#);
    assert_eq!(is_ball_visible(window.state()), Some(true));
    assert!((window.state().view_output().framing().max.x - 0.125).abs() < 1e-6);

    window.get_by_label("Tally").click();
    window.run_steps(3);
    window.get_by_label_contains("tally sees 1");
    assert_eq!(is_ball_visible(window.state()), Some(false));

    window.key_press(Key::B);
    window.run_steps(3);
    assert_eq!(is_ball_visible(window.state()), Some(true));

    window.get_by_label("Give up").click();
    window.run_steps(3);
    window.get_by_label(r#"The plugin "ball" has failed"#);
    assert_eq!(is_ball_visible(window.state()), None);
}

#[test]
fn the_view_of_a_plugin_that_is_off_says_so() {
    let folder = Scratch::new();
    let window = window(start(&folder, r#"{ "sources": ["runs"], "plugins": [], "view": { "name": "tally" } }"#));
    assert!(window.query_by_label(r#"The plugin "ball" is off"#).is_some());
}

#[test]
fn a_panicking_pipeline_is_listed() {
    let folder = Scratch::new();
    let mut app = start(&folder, r#"{ "sources": ["runs"], "view": { "name": "ball" } }"#);
    let mut offscreen = Offscreen::new(&mut app, UVec2::new(640, 480), false).unwrap();
    for _ in 0..2 {
        offscreen.settle(&mut app);
        offscreen.frame(&mut app, &mut Stats::default()).unwrap();
    }
    let [notice] = app.notices() else { panic!("{:?}", app.notices()) };
    assert!(notice.place.starts_with("the pipeline") && notice.message.ends_with("no luck"), "{notice:?}");
}
