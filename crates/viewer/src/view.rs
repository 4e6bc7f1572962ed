//! The trait that every view implements. `views.rs` lists the views, and no other code depends on a specific one.

pub mod empty_state;
pub mod id;
pub mod info;
pub mod output;
pub mod registry;
pub mod scene;

use egui::Ui;
use trainscape_engine::scene::Color;

use self::{info::ViewInfo, output::ViewOutput};
use crate::{
    query::context::QueryContext,
    state::{model::Model, shared::State},
    theme::Palette,
    widgets::dock::headset_charts_ui,
};

/// One way of looking at the runs: a flat page, or a scene on the table with details beside it.
///
/// The same instance serves the window and the headset. A new instance is made when other logs are opened.
pub trait View: Send {
    fn info(&self) -> ViewInfo;

    /// Brings the view's queries up to date. It is called before and after the overlay of each frame in which the view
    /// is visible, so work that grows with the data belongs in a task.
    fn update(&mut self, _context: &QueryContext<'_>) -> ViewOutput {
        ViewOutput::default()
    }

    /// Stops slow work, since the view is no longer visible.
    fn hide(&mut self) {}

    /// Lays out the page of a flat view, or the details beside a 3D view.
    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        headset_charts_ui(ui, model, state);
    }

    /// Lays out the toolbar of a 3D view.
    fn options_ui(&mut self, _ui: &mut Ui, _model: &Model<'_>, _state: &mut State) {}

    /// Lays out the controls that a 3D view puts above the list of runs.
    fn sidebar_ui(&mut self, _ui: &mut Ui, _model: &Model<'_>, _state: &mut State) {}

    /// Returns the count to show on the view's tab, and its colour.
    fn badge(&self, _model: &Model<'_>, _palette: &Palette) -> Option<(usize, Color)> {
        None
    }

    /// Handles a click in the scene. `state.pointed` is the clicked item, if any. `is_modified` says if Ctrl is held.
    fn click(&self, _is_modified: bool, state: &mut State) {
        state.choose_pointed();
    }
}
