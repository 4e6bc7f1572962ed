//! The window's overlay: a bar on top, findings and runs on the left, a timeline below, and a view between.

use egui::{CentralPanel, Panel, Ui};

use super::{
    header, problems,
    routes::route_ui,
    shortcuts, sidebar, timeline, training,
    viewport::{self, Viewport},
};
use crate::{
    state::{
        model::{Model, Vr},
        playback,
        router::{Frontend, Route},
        shared::State,
    },
    theme::Palette,
    view::registry::Views,
    widgets::{
        frames::{keep_size, panel_frame},
        kit::{controls, theme, ui_state},
    },
};

/// A window narrower than this shows the sidebar only when the user asks for it.
const NARROW_POINTS: f32 = 630.0;

/// Where the overlay goes.
pub struct WindowUi<'a> {
    pub ui: &'a mut Ui,
    /// The texture that the shell will draw the scene to, once the layout has given its size.
    pub scene: egui::TextureId,
}

/// Lays out the window. Returns the scene's viewport, or `None` while a page covers the scene.
pub fn window_ui(
    WindowUi { ui, scene }: WindowUi<'_>,
    model: &Model<'_>,
    state: &mut State,
    views: &mut Views,
) -> Option<Viewport> {
    ui_state::begin_frame(ui, state.source_epoch);
    state.begin_frame(model);
    state.open_requested_page(model);
    let before = state.fingerprint();
    if model.vr != Vr::Worn && playback::play(&model.queries.timeline, ui.input(|input| input.stable_dt), state) {
        ui.ctx().request_repaint();
    }
    theme::select(ui, state.workspace.theme);
    let viewport =
        ui_state::provide(ui, Palette::of(state.workspace.theme), |ui| layout_ui(ui, scene, model, state, views));
    ui_state::end_frame(ui);
    state.end_frame(Frontend::Window, model.vr);
    // Widgets that were laid out before the change need another frame to show it.
    if state.fingerprint() != before {
        ui.ctx().request_repaint();
    }
    viewport
}

fn layout_ui(
    ui: &mut Ui,
    scene: egui::TextureId,
    model: &Model<'_>,
    state: &mut State,
    views: &mut Views,
) -> Option<Viewport> {
    // The route is read first, so that a click on a tab cannot switch to a view that this frame's model was not
    // computed for.
    let route = state.router.top().clone();
    let scene_view = if let Route::Scene(id) = &route { Some(id) } else { None };
    let width = ui.available_width();
    shortcuts::handle_keys(ui, model, state);
    let asked = ui_state::retain::<bool>(ui);
    let mut asks_for_runs = (width < NARROW_POINTS).then(|| asked.lock());
    Panel::top("header")
        .frame(panel_frame(ui, 14, 8))
        .show(ui, |ui| header::header_ui(ui, asks_for_runs.as_deref_mut(), model, state, views));
    if let Some(control) = model.training {
        Panel::top("training").frame(panel_frame(ui, 14, 6)).show(ui, |ui| training::training_ui(ui, control));
    }
    if let Some(error) = model.notices.iter().find(|notice| notice.is_error) {
        problems::banner_ui(ui, error, state);
    }
    if !model.analysis.runs.is_empty() && asks_for_runs.is_none_or(|asks| *asks) {
        let sidebar = Panel::left(("sidebar", state.source_epoch)).frame(panel_frame(ui, 10, 10));
        let sidebar = sidebar.default_size(state.workspace.sidebar_width_points.unwrap_or(272.0));
        let shown = sidebar
            .size_range(210.0..=(width * 0.4).max(210.0))
            .show(ui, |ui| sidebar::sidebar_ui(ui, scene_view.and_then(|id| views.get(id)), model, state));
        keep_size(ui, "sidebar", &mut state.workspace.sidebar_width_points, shown.response.rect.width());
    }
    if !model.analysis.runs.is_empty() {
        Panel::bottom("timeline").frame(panel_frame(ui, 14, 6)).show(ui, |ui| timeline::timeline_ui(ui, model, state));
    }
    if let Some(view) = scene_view.and_then(|id| views.get(id)).filter(|_| !model.analysis.runs.is_empty()) {
        view.options_ui(ui, model, state);
        view.ui(ui, model, state);
    }
    let central = CentralPanel::no_frame().show(ui, |ui| {
        let view = scene_view.and_then(|id| views.get(id));
        let viewport = view.map(|view| viewport::viewport_ui(ui, scene, view, model, state));
        if viewport.is_none() {
            route_ui(ui, &route, model, state, views);
        }
        viewport
    });
    problems::list_ui(ui, central.response.rect, model.notices, &mut state.shows_problems);
    problems::announcement_ui(ui, central.response.rect, state);
    shortcuts::help_ui(ui, model.views, &mut state.shows_help);
    controls::drop_hint_ui(ui);
    central.inner
}
