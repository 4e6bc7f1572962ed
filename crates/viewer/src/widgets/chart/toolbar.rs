//! The options that all charts share.

use egui::{Button, DragValue, Slider, Ui};
use trainscape_analysis::{XAxis, chart::MOST_SMOOTHING};

use crate::{
    state::{model::Model, shared::State},
    widgets::kit::{
        choice::{choose_ui, dropdown_ui},
        controls::captioned_slider_ui,
    },
};

/// Returns the slider's position. The slider is linear in the logarithm of how many points are averaged, so that 0.99
/// and 0.999 are easy to choose.
fn position_of(smoothing: f64) -> f64 {
    (1.0 - smoothing).log(1.0 - MOST_SMOOTHING)
}

fn smoothing_at(position: f64) -> f64 {
    let smoothing = 1.0 - (1.0 - MOST_SMOOTHING).powf(position.clamp(0.0, 1.0));
    let scale = if smoothing < 0.95 { 100.0 } else { 1000.0 };
    (smoothing * scale).round() / scale
}

/// Moves the smoothing up or down to the next of the usual strengths.
pub fn step_smoothing(smoothing: &mut f64, is_up: bool) {
    const STOPS: [f64; 7] = [0.0, 0.6, 0.8, 0.9, 0.97, 0.99, MOST_SMOOTHING];
    let next =
        if is_up { STOPS.iter().find(|&it| *it > *smoothing) } else { STOPS.iter().rfind(|&it| *it < *smoothing) };
    *smoothing = next.copied().unwrap_or(*smoothing);
}

pub fn options_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let options = &mut state.workspace.charts;
    let axis_before = (options.x_axis.clone(), options.is_log_x);

    let mut position = position_of(options.smoothing);
    if captioned_slider_ui(ui, "Smoothing", Slider::new(&mut position, 0.0..=1.0), 84.0, "Smoothing").changed() {
        options.smoothing = smoothing_at(position);
    }
    let field = DragValue::new(&mut options.smoothing).range(0.0..=MOST_SMOOTHING).speed(0.002);
    ui.add(field.custom_formatter(|value, _| format!("{}", (value * 1e3).round() / 1e3)))
        .accessible_name("Smoothing weight");

    dropdown_ui(ui, "X", axis_before.0.title(), |ui| {
        let series = model.analysis.tag_index.tags.iter().cloned().map(XAxis::Series);
        let axes: Vec<XAxis> = [XAxis::Step, XAxis::RelativeTime, XAxis::WallTime].into_iter().chain(series).collect();
        if let Some(chosen) = choose_ui(ui, &axes, |axis| axis.title().into(), |axis| *axis == options.x_axis) {
            options.x_axis = chosen.clone();
            ui.close();
        }
    });
    let has_log_x = options.x_axis != XAxis::WallTime;
    let switches = [
        (&mut options.is_log_x, has_log_x, "Log X", "A logarithmic horizontal axis (X)"),
        (&mut options.is_log_y, true, "Log Y", "A logarithmic vertical axis (Y)"),
        (
            &mut options.clips_outliers,
            true,
            "Clip outliers",
            "Keep a few extreme values from flattening the curves. Triangles mark what is cut off (O)",
        ),
        (
            &mut state.workspace.grid.pairs_splits,
            true,
            "Train + val",
            "Put a metric's training and validation on one chart",
        ),
    ];
    for (is_on, is_enabled, name, hint) in switches {
        *is_on ^=
            ui.add_enabled(is_enabled, Button::new(name).selected(*is_on && is_enabled)).on_hover_text(hint).clicked();
    }
    if model.analysis.runs.iter().any(|run| !run.ranks.is_empty()) {
        let button = ui.add(Button::new("Each rank").selected(options.shows_ranks));
        options.shows_ranks ^= button.on_hover_text("A line for each rank, in place of their mean and range").clicked();
    }
    let has_new_axis = (options.x_axis.clone(), options.is_log_x) != axis_before;
    if has_new_axis
        || (state.zoom.is_some() && ui.button("Reset zoom").on_hover_text("R, or double-click a chart").clicked())
    {
        state.zoom = None;
    }
}
