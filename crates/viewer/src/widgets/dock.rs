//! The dock for the details of a 3D view. It is below the scene in the window, and on a panel of its own in the
//! headset.

use egui::{CentralPanel, Panel, Rect, Ui, vec2};

use super::{
    chart,
    frames::{keep_size, panel_frame},
    kit::{grid::GAP, theme::is_in_headset},
};
use crate::state::{model::Model, shared::State};

/// The scene keeps this much of the window's height, and a window with less to spare has no dock.
const LEAST_SCENE_HEIGHT: f32 = 210.0;
const LEAST_HEIGHT: f32 = 150.0;

/// Gives `contents_ui` a dock that can be resized, or in the headset all that is left of the panel.
pub fn dock_ui(ui: &mut Ui, state: &mut State, contents_ui: impl FnOnce(&mut Ui, &mut State)) {
    if is_in_headset(ui) {
        CentralPanel::default().frame(panel_frame(ui, 10, 8)).show(ui, |ui| contents_ui(ui, state));
        return;
    }
    let height = ui.available_height();
    if height < LEAST_SCENE_HEIGHT + LEAST_HEIGHT {
        return;
    }
    let dock = Panel::bottom(("dock", state.source_epoch)).frame(panel_frame(ui, 10, 8)).resizable(true);
    let dock = dock.default_size(state.workspace.dock_height_points.unwrap_or(height * 0.33));
    let shown = dock.size_range(LEAST_HEIGHT..=height - LEAST_SCENE_HEIGHT).show(ui, |ui| {
        ui.set_min_size(ui.available_size());
        contents_ui(ui, state);
    });
    keep_size(ui, "dock", &mut state.workspace.dock_height_points, shown.response.rect.height());
}

/// Fills the rest of the headset's panel with charts. In the window, that space is left to the scene.
pub fn headset_charts_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    if is_in_headset(ui) {
        dock_ui(ui, state, |ui, state| top_charts_ui(ui, model, state));
    }
}

/// Shows the chart of the chosen metric, and as many of the pinned and the first charts as fit beside it.
pub fn top_charts_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    if ui.available_height() > 190.0 && ui.available_width() > 760.0 && !is_in_headset(ui) {
        ui.horizontal(|ui| chart::options_ui(ui, model, state));
    }
    let area = ui.available_rect_before_wrap();
    let tag_index = &model.analysis.tag_index;
    let grid = &state.workspace.grid;
    let named =
        model.queries.tag.iter().chain(grid.pinned.iter()).filter_map(|tag| tag_index.chart_of(tag, grid.pairs_splits));
    let columns = ((area.width() / 520.0) as usize).max(1);
    let rows = if is_in_headset(ui) { ((area.height() / 200.0) as usize).max(1) } else { 1 };
    let mut charts = Vec::new();
    let most = columns * rows;
    for spec in named.chain(tag_index.charts(grid.pairs_splits)) {
        if charts.len() == most {
            break;
        }
        charts.extend((!charts.contains(&spec)).then_some(spec));
    }
    let counts = vec2(charts.len().min(columns) as f32, charts.len().div_ceil(columns) as f32);
    let pitch = ((area.size() + vec2(GAP, GAP)) / counts).floor();
    for (index, spec) in charts.into_iter().enumerate() {
        let corner = area.min + vec2((index % columns) as f32, (index / columns) as f32) * pitch;
        chart::card_ui(ui, Rect::from_min_size(corner, pitch - vec2(GAP, GAP)), spec, model, state);
    }
}
