//! Presents a plugin's view as a [`View`].

use std::sync::Arc;

use egui::{Frame, ScrollArea, Ui};
use glam::Vec3;
use parking_lot::Mutex;
use trainscape_engine::{
    camera::Framing,
    scene::{Handle, Node, Scene, SceneError},
};

use super::view_spec::ViewSpec;
use crate::{
    query::context::QueryContext,
    state::{model::Model, shared::State},
    view::{View, empty_state::EmptyState, info::ViewInfo, output::ViewOutput, scene::ViewScene},
    widgets::{
        dock::{dock_ui, headset_charts_ui},
        empty::empty_ui,
        scene::{ORIGIN, view_root},
    },
};

/// A plugin's view. Clones share their state, so the plugin's host holds one and the view registry makes others.
#[derive(Clone)]
pub struct PluginView {
    spec: ViewSpec,
    plugin: &'static str,
    shared: Arc<Mutex<Shared>>,
}

struct Shared {
    /// Why the view is empty, while its plugin is not running.
    outage: Option<EmptyState>,
    /// A scene that has only a framing, since the plugin adds its entities itself.
    scene: Arc<ViewScene>,
    node: Option<Handle<Node>>,
}

fn empty_scene(framing: Framing) -> Arc<ViewScene> {
    Arc::new(ViewScene::new(Vec::new(), framing, |_, _| None))
}

impl PluginView {
    pub fn new(spec: ViewSpec, plugin: &'static str) -> Self {
        let shared = Shared { outage: None, scene: empty_scene(ViewOutput::default().framing()), node: None };
        Self { spec, plugin, shared: Arc::new(Mutex::new(shared)) }
    }

    pub fn name(&self) -> &str {
        self.spec.info.id.as_str()
    }

    pub fn is_3d(&self) -> bool {
        self.spec.info.is_3d
    }

    pub fn start(&self) {
        self.shared.lock().outage = None;
    }

    /// Takes the view out of the scene, and has it say that its plugin is off or why that failed.
    pub fn stop(&self, failure: Option<&str>, scene: &mut Scene) {
        let plugin = self.plugin;
        let outage = match failure {
            Some(reason) => EmptyState {
                headline: format!("The plugin \"{plugin}\" has failed").into(),
                advice: reason.to_owned().into(),
                python: "",
            },
            None => EmptyState {
                headline: format!("The plugin \"{plugin}\" is off").into(),
                advice: "Add it to the config's \"plugins\" to see this view.".into(),
                python: "",
            },
        };
        let mut shared = self.shared.lock();
        shared.outage = Some(outage);
        shared.scene = empty_scene(ViewOutput::default().framing());
        if let Some(node) = shared.node.take() {
            scene.delete(&node);
        }
    }

    /// Frames a box, given relative to the view's node. Returns whether that changed the framing.
    pub fn set_bounds(&self, min: Vec3, max: Vec3) -> bool {
        let mut shared = self.shared.lock();
        let framing = Framing { min: ORIGIN + min, max: ORIGIN + max, ..shared.scene.framing };
        let has_changed = framing != shared.scene.framing;
        if has_changed {
            shared.scene = empty_scene(framing);
        }
        has_changed
    }

    /// Returns the node that holds the view's entities, and creates it if need be.
    pub fn node(&self, is_in_sight: bool, scene: &mut Scene) -> Result<Handle<Node>, SceneError> {
        let mut shared = self.shared.lock();
        if let Some(node) = shared.node.clone().filter(Handle::is_valid) {
            return Ok(node);
        }
        let view_root = view_root(scene)?;
        let name = format!("exhibit/view {}", self.name());
        let node = scene.create(&name, Some(&view_root), Node::default().visible(is_in_sight))?;
        Ok(shared.node.insert(node).clone())
    }

    /// Shows or hides the view's node, if it has one.
    pub fn set_in_sight(&self, is_in_sight: bool, scene: &mut Scene) {
        if let Some(node) = &self.shared.lock().node {
            // This fails only if the plugin has deleted the node, and then there is nothing to show.
            _ = scene.set(node, Node::default().visible(is_in_sight));
        }
    }

    fn contents_ui(&self, ui: &mut Ui, margin: i8, model: &Model<'_>) {
        ScrollArea::vertical().id_salt(self.name()).auto_shrink(false).show(ui, |ui| {
            Frame::new().inner_margin(margin).show(ui, |ui| (model.plugin_view_ui)(self.name(), ui));
        });
    }
}

impl View for PluginView {
    fn info(&self) -> ViewInfo {
        self.spec.info.clone()
    }

    fn update(&mut self, _: &QueryContext<'_>) -> ViewOutput {
        let shared = self.shared.lock();
        let scene = shared.outage.clone().map_or_else(|| Ok(shared.scene.clone()), Err);
        ViewOutput { scene, ..ViewOutput::default() }
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        let outage = self.shared.lock().outage.clone();
        match (self.is_3d(), outage) {
            (false, Some(outage)) => empty_ui(ui, ui.available_rect_before_wrap(), &outage),
            (false, None) => self.contents_ui(ui, 16, model),
            (true, None) if self.spec.has_details => dock_ui(ui, state, |ui, _| self.contents_ui(ui, 4, model)),
            (true, _) => headset_charts_ui(ui, model, state),
        }
    }
}
