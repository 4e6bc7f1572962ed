//! Runs plugins in a test, without a window or a GPU.
//!
//! ```
//! use trainscape::plugin::{Context, Package, Plugin, PluginResult, Registry, testing::Harness};
//!
//! struct Watchdog;
//!
//! impl Plugin for Watchdog {
//!     fn name(&self) -> &'static str {
//!         "watchdog"
//!     }
//!
//!     fn on_frame(&mut self, context: &mut Context<'_>) -> PluginResult {
//!         for training in context.trainings() {
//!             if training.series("loss").and_then(|loss| loss.last()).is_some_and(|point| point.value > 10.0) {
//!                 context.warn(format!("{} has diverged", training.label()));
//!             }
//!         }
//!         Ok(())
//!     }
//! }
//!
//! impl Package for Watchdog {
//!     fn register(self, registry: &mut Registry) {
//!         registry.plugin(self);
//!     }
//! }
//!
//! let mut harness = Harness::new(Watchdog);
//! harness.add_points("big", "loss", [(0, 2.0), (1, 50.0)]).frame();
//! assert_eq!(harness.warnings(), ["watchdog: big has diverged"]);
//! ```

use std::{collections::BTreeMap, path::Path, sync::Arc};

use egui::{RawInput, Rect, Shape, Ui, pos2};
use trainscape_analysis::{Analysis, Analyzer, Selection, now_secs};
use trainscape_logs::Sources;
use trainscape_store::{self as store, Kind, Log, Origin, Progress, Run, RunId, RunInfo, Snapshot, Step, Tag};
use trainscape_viewer::{
    config::PluginChoice,
    plugin::{Hparam, Package, Platform, PluginHost, PluginResult, Registry, World},
};

use crate::scene::Scene;

/// Runs every plugin of a package as a window would, on logs or on made-up points.
///
/// The built-in plugins do not run, and pipelines are not built. The plugins start in the first frame or layout, and
/// are shut down when the harness is dropped.
pub struct Harness {
    host: PluginHost,
    world: World,
    choices: Vec<PluginChoice>,
    is_configured: bool,
    loaded_runs: Vec<Arc<Run>>,
    made_up_logs: BTreeMap<String, Log>,
    /// It is `None` once the logs have changed, until it is next needed.
    analysis: Option<Analysis>,
    selection: Selection,
    metric: Option<Tag>,
    cursor: Option<Step>,
    egui: egui::Context,
}

impl Harness {
    /// Registers a package.
    #[must_use]
    pub fn new(package: impl Package) -> Self {
        let mut registry = Registry::new();
        registry.package(package);
        let plugins = registry.into_plugins();
        Self {
            choices: plugins.iter().map(|plugin| PluginChoice { name: plugin.name, settings: None }).collect(),
            host: PluginHost::new(plugins),
            world: World::new(Platform::Desktop),
            is_configured: false,
            loaded_runs: Vec::new(),
            made_up_logs: BTreeMap::new(),
            analysis: None,
            selection: Selection::default(),
            metric: None,
            cursor: None,
            egui: egui::Context::default(),
        }
    }

    /// Gives a plugin plain JSON as its settings file. A plugin that is running is shut down and starts over.
    pub fn set_settings(&mut self, plugin: &str, json: &str) -> &mut Self {
        self.host.set_settings(plugin, json, &mut self.world);
        self.is_configured = false;
        self
    }

    /// Reads the logs in a file or folder, in place of any that were read before.
    ///
    /// # Errors
    /// If the path does not exist or holds no logs.
    pub fn load_logs(&mut self, path: impl AsRef<Path>) -> PluginResult<&mut Self> {
        let sources = Sources::resolve(&[path.as_ref().to_owned()])?;
        self.loaded_runs = trainscape_logs::load(Some(&sources))?.runs;
        self.analysis = None;
        Ok(self)
    }

    /// Appends steps and values to a made-up training, which hides any loaded training of its name. As in a log, going
    /// back to an earlier step supersedes what was written from there on.
    pub fn add_points(&mut self, training: &str, tag: &str, points: impl IntoIterator<Item = (i64, f64)>) -> &mut Self {
        let log = self.log_mut(training);
        for (step, value) in points {
            log.add(Kind::Scalar, tag, store::Point { step: Step(step), wall_time: f64::NAN, value });
        }
        log.flush();
        self
    }

    /// Sets a hyperparameter of a made-up training.
    pub fn set_hparam(&mut self, training: &str, name: &str, value: Hparam) -> &mut Self {
        let value = match value {
            Hparam::Number(number) => store::Hparam::Number(number),
            Hparam::Text(text) => store::Hparam::Text(text),
            Hparam::Flag(flag) => store::Hparam::Flag(flag),
            _ => store::Hparam::Null,
        };
        self.log_mut(training).hparams.insert(name.to_owned(), value);
        self
    }

    /// Chooses a metric. While no training has it, the metric is the one that a window would open on.
    pub fn set_metric(&mut self, tag: &str) -> &mut Self {
        self.metric = Some(tag.into());
        self
    }

    /// Puts the time cursor on a step. `None` follows the latest.
    pub fn set_cursor(&mut self, step: Option<i64>) -> &mut Self {
        self.cursor = step.map(Step);
        self
    }

    /// Shows or hides a training.
    pub fn set_shown(&mut self, training: &str, is_shown: bool) -> &mut Self {
        self.selection.set_shown([training], is_shown);
        self
    }

    /// Picks a training, or none.
    pub fn set_picked(&mut self, training: Option<&str>) -> &mut Self {
        self.selection.picked = training.map(String::from);
        self
    }

    /// Brings a 3D view into sight, or none. At first none is in sight.
    pub fn set_view(&mut self, view: Option<&str>) -> &mut Self {
        self.world.scene_view = view.map(|name| name.to_owned().into());
        self
    }

    /// Runs one frame.
    pub fn frame(&mut self) -> &mut Self {
        self.prepare();
        self.world.commands.clear();
        self.host.frame(&mut self.world);
        self.world.scene.dispatch();
        self
    }

    /// Lays out a plugin's page, and returns the texts on it.
    pub fn lay_out_page(&mut self, plugin: &str) -> Vec<String> {
        self.lay_out(|host, ui, world| host.page_ui(plugin, ui, world))
    }

    /// Lays out a flat view or the details of a 3D view, and returns the texts in it.
    pub fn lay_out_view(&mut self, view: &str) -> Vec<String> {
        self.lay_out(|host, ui, world| host.view_ui(view, ui, world))
    }

    /// Shuts the plugins down, so that a test can see what they leave behind. Another frame starts them again.
    pub fn shut_down(&mut self) -> &mut Self {
        self.host.shutdown(&mut self.world);
        self.is_configured = false;
        self
    }

    /// Returns the scene.
    #[must_use]
    pub fn scene(&self) -> &Scene {
        &self.world.scene
    }

    /// Returns the draw or compute commands of type `T` that the last frame submitted.
    #[must_use]
    pub fn commands<T: Send + 'static>(&self) -> &[T] {
        self.world.commands.of()
    }

    /// Returns `"name: reason"` for each plugin that has been switched off.
    #[must_use]
    pub fn failures(&self) -> Vec<String> {
        self.host.failures().map(|(plugin, reason)| format!("{plugin}: {reason}")).collect()
    }

    /// Returns `"name: message"` for each warning that a plugin gave or caused.
    #[must_use]
    pub fn warnings(&self) -> Vec<String> {
        self.world.warnings.iter().map(|(plugin, message)| format!("{plugin}: {message}")).collect()
    }

    fn log_mut(&mut self, training: &str) -> &mut Log {
        self.analysis = None;
        self.made_up_logs.entry(training.to_owned()).or_insert_with(|| Log::new(Origin::of(training)))
    }

    /// Starts the plugins if need be, and gives them what has been set since the last frame.
    fn prepare(&mut self) {
        if !std::mem::replace(&mut self.is_configured, true) {
            self.world.warnings.clear();
            self.host.choose(&self.choices, &mut self.world);
            self.host.resume(&mut self.world);
        }
        // A window asks for the titles in every frame, so a panic there must show here too.
        self.host.pages(&mut self.world);
        let analysis = self.analysis.get_or_insert_with(|| analyze(&self.loaded_runs, &self.made_up_logs));
        self.selection.assign_colors(&analysis.runs);
        let tags = &analysis.tag_index;
        let metric = self.metric.as_ref().filter(|tag| tags.has(tag)).or(tags.tags.first());
        self.world.set_data(analysis, &self.selection, metric, self.cursor);
    }

    fn lay_out(&mut self, contents_ui: impl Fn(&mut PluginHost, &mut Ui, &mut World)) -> Vec<String> {
        self.prepare();
        let mut texts = Vec::new();
        // Some widgets only measure themselves when they are first laid out.
        for _ in 0..2 {
            let screen_rect = Some(Rect::from_min_max(pos2(0.0, 0.0), pos2(1200.0, 4000.0)));
            let input = RawInput { screen_rect, ..RawInput::default() };
            let output = self.egui.run_ui(input, |ui| contents_ui(&mut self.host, ui, &mut self.world));
            texts = output.shapes.iter().flat_map(|clipped| texts_in(&clipped.shape)).collect();
            output.drop_without_applying_deltas();
        }
        texts
    }
}

impl Drop for Harness {
    fn drop(&mut self) {
        self.shut_down();
    }
}

fn analyze(loaded_runs: &[Arc<Run>], made_up_logs: &BTreeMap<String, Log>) -> Analysis {
    let loaded = loaded_runs.iter().filter(|run| !made_up_logs.contains_key(&run.info.name));
    let first_id = loaded_runs.iter().map(|run| run.info.id.0 + 1).max().unwrap_or(0);
    let made_up = made_up_logs.iter().zip(first_id..).map(|((name, log), id)| {
        let info = RunInfo { id: RunId(id), name: name.clone(), label: name.clone() };
        Arc::new(Run::assemble(info, [log], None))
    });
    let mut runs: Vec<_> = loaded.cloned().chain(made_up).collect();
    runs.sort_by(|a, b| a.info.name.cmp(&b.info.name));
    let snapshot = Snapshot { runs, progress: Progress::Following, ..Snapshot::default() };
    Analyzer::default().analyze(&snapshot, now_secs())
}

fn texts_in(shape: &Shape) -> Vec<String> {
    match shape {
        Shape::Text(text) => vec![text.galley.text().to_owned()],
        Shape::Vec(shapes) => shapes.iter().flat_map(texts_in).collect(),
        _ => Vec::new(),
    }
}
