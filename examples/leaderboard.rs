//! Trainscape with a 3D view of its own: a bar for each shown training, ranked by the chosen metric at the time cursor.
//!
//! `cargo run --example leaderboard -- --view leaderboard` takes the same arguments as `trainscape`. A
//! `leaderboard.json` in the config folder sets how many `bars` there are at most.

use trainscape::{
    egui,
    plugin::{Context, Package, Plugin, PluginResult, Point, Registry, Training, ViewSpec},
    scene::{Color, Cuboid, Handle, Material, Node, Text},
};

const VIEW: &str = "leaderboard";

// Lengths are in metres.
const WIDTH: f32 = 1.0;
const MAX_BAR_HEIGHT: f32 = 0.3;
const HEADING_HEIGHT: f32 = 0.36;

#[derive(serde::Deserialize)]
#[serde(default)]
struct Settings {
    bars: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { bars: 8 }
    }
}

/// The plugin.
#[derive(Default)]
pub struct Leaderboard {
    settings: Settings,
    /// The node that holds the bars, and the revision of the data that they show.
    bars: Option<(Handle<Node>, u64)>,
}

/// Returns the shown trainings that have a value at the cursor, best first.
fn ranking(context: &Context<'_>) -> Vec<(Training, Point)> {
    let Some(metric) = context.metric() else { return Vec::new() };
    let with_point = |training: Training| {
        let point = training.series(&metric)?.at_cursor(context.cursor())?;
        point.value.is_finite().then_some((training, point))
    };
    let mut ranking: Vec<_> = context.trainings().filter(Training::is_shown).filter_map(with_point).collect();
    let sign = if metric.to_lowercase().contains("loss") { 1.0 } else { -1.0 };
    ranking.sort_by(|(_, a), (_, b)| (sign * a.value).total_cmp(&(sign * b.value)));
    ranking
}

impl Leaderboard {
    fn add_bars(&self, root: &Handle<Node>, context: &mut Context<'_>) -> PluginResult {
        let ranking = ranking(context);
        let drawn = &ranking[..ranking.len().min(self.settings.bars)];
        let ink = Color::hex(if context.is_dark() { 0xe6_eaf2 } else { 0x1c_2230 });
        let label = |caption: String, at| {
            Text::default().caption(caption).at(at).size(0.014).point_range([12.5, 15.0]).color(ink).anchor([0.5, 0.0])
        };
        let title = context.metric().map_or("No metric yet".to_owned(), |metric| metric.to_string());
        let moment = context.cursor().map_or("latest".to_owned(), |step| format!("step {step}"));
        let note = format!("{moment}   ·   best {} of {}", drawn.len(), ranking.len());

        let scene = context.scene();
        let corner = [-WIDTH / 2.0, HEADING_HEIGHT, 0.0];
        let heading = label(title, corner).bold(true).size(0.024).point_range([19.0, 24.0]).offset([0.0, 1.0]);
        scene.create("leaderboard/heading", Some(root), heading.anchor([0.0, 0.0]).priority(2))?;
        scene.create("leaderboard/note", Some(root), label(note, corner).anchor([0.0, 0.0]).priority(2))?;

        // Bars start at zero, or at the lowest value if that is negative.
        let low = drawn.iter().map(|(_, point)| point.value).fold(0.0, f64::min);
        let high = drawn.iter().map(|(_, point)| point.value).fold(low, f64::max);
        let pitch = WIDTH / drawn.len() as f32;
        let side = (0.5 * pitch).min(0.07);
        for (rank, (training, point)) in drawn.iter().enumerate() {
            let name = format!("leaderboard/{}", rank + 1);
            let height = (MAX_BAR_HEIGHT * ((point.value - low) / (high - low)) as f32).max(0.002);
            let x = (rank as f32 + 0.5) * pitch - WIDTH / 2.0;
            let node = scene.create(&name, Some(root), Node::default().position([x, height / 2.0, 0.0]))?;

            let paint = format!("{name}/paint");
            let glow = if training.is_picked() { 0.9 } else { 0.25 };
            scene.create(&paint, Some(&node), Material::default().color(training.color()).glow(glow))?;
            scene.create(&name, Some(&node), Cuboid::default().size([side, height, side]).material(Some(paint)))?;

            let value = label(format!("{:.4}", point.value), [0.0, height / 2.0 + 0.025, 0.0]).bold(true).priority(1);
            scene.create(&format!("{name}/value"), Some(&node), value)?;
            // Where there are many bars, every other name stands further forward, so that long names do not collide.
            let forward = if drawn.len() > 6 && rank % 2 == 1 { 0.18 } else { 0.09 };
            let caption = label(training.label().to_owned(), [0.0, 0.005 - height / 2.0, forward]);
            scene.create(&format!("{name}/name"), Some(&node), caption.color(training.color()).anchor([0.5, 1.0]))?;
        }
        Ok(())
    }
}

impl Plugin for Leaderboard {
    fn name(&self) -> &'static str {
        "leaderboard"
    }

    fn views(&self) -> Vec<ViewSpec> {
        let view = ViewSpec::scene(VIEW, "Leaderboard").summary("The trainings, ranked by the chosen metric");
        vec![view.key(egui::Key::B).with_details()]
    }

    fn on_configured(&mut self, context: &mut Context<'_>) -> PluginResult {
        // The view's node was deleted with the bars when the plugin last stopped.
        *self = Self { settings: context.settings()?, bars: None };
        context.set_view_bounds(VIEW, [-WIDTH / 2.0, 0.0, -0.05], [WIDTH / 2.0, HEADING_HEIGHT, 0.22])
    }

    fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
        let revision = context.revision();
        if !context.is_in_sight(VIEW) || self.bars.as_ref().is_some_and(|(_, built)| *built == revision) {
            return Ok(());
        }
        if let Some((old, _)) = self.bars.take() {
            context.scene().delete(&old);
        }
        let table = context.view_node(VIEW)?;
        let root = context.scene().create("leaderboard", Some(&table), Node::default())?;
        self.bars = Some((root.clone(), revision));
        self.add_bars(&root, context)
    }

    fn view_ui(&mut self, _view: &str, ui: &mut egui::Ui, context: &mut Context<'_>) -> PluginResult {
        egui::Grid::new(VIEW).striped(true).spacing([32.0, 6.0]).show(ui, |ui| {
            for title in ["Rank", "Training", "Value", "Step"] {
                ui.weak(title);
            }
            ui.end_row();
            for (rank, (training, point)) in ranking(context).iter().take(self.settings.bars).enumerate() {
                ui.label((rank + 1).to_string());
                ui.label(training.label());
                ui.label(format!("{:.5}", point.value));
                ui.label(point.step.to_string());
                ui.end_row();
            }
        });
        Ok(())
    }
}

impl Package for Leaderboard {
    fn register(self, registry: &mut Registry) {
        registry.plugin(self);
    }
}

fn main() -> std::process::ExitCode {
    trainscape::run(Leaderboard::default())
}
