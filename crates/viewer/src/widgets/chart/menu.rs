//! A chart's buttons, and the menu behind the last of them.

use std::sync::Arc;

use egui::{Rect, Ui, vec2};
use trainscape_analysis::{
    ChartSpec,
    chart::{Figure, Window},
};
use trainscape_store::Tag;

use super::{
    card::chart_id,
    export::{Export, Format},
};
use crate::{
    state::{model::Model, request::Request, router::Route, shared::State},
    view::id::ViewId,
    widgets::kit::{
        choice::{choose_ui, menu_ui, toggle},
        controls::caption,
        icon::{Icon, SIDE},
        theme::is_in_headset,
        ui_state,
    },
};

/// Shows the buttons at the right of a chart's title bar. Returns the rest of the bar.
pub fn buttons_ui(
    ui: &Ui,
    bar: Rect,
    spec: &ChartSpec,
    shown: Option<(&Figure, Window)>,
    is_maximised: bool,
    model: &Model<'_>,
    state: &mut State,
) -> Rect {
    let id = chart_id(spec);
    let count = 3.0 - f32::from(is_maximised) + f32::from(can_be_pulled(ui));
    let button = |place: f32, icon: Icon, verb: &str| {
        let centre = bar.right_center() - vec2(SIDE * place - 17.0, 0.0);
        icon.button_at(ui, id.with(place as u8), centre, || format!("{verb} {}", spec.title))
    };
    let (icon, verb) = if is_pinned(spec, state) { (Icon::Pinned, "Unpin") } else { (Icon::Pin, "Pin") };
    if button(count, icon, verb).clicked() {
        toggle_pin(spec, state);
    }
    if can_be_pulled(ui) && button(count - 1.0, Icon::PullOut, "Pull out").clicked() {
        state.pulled = Some(spec.tags[0].clone());
    }
    if !is_maximised && button(2.0, Icon::Maximise, "Maximise").clicked() {
        maximise(spec, state);
    }
    menu_ui(&button(1.0, Icon::More, "More for"), |ui| more_ui(ui, spec, shown, model, state));
    bar.with_max_x(bar.right() - count * SIDE)
}

/// Returns a chart's own tags, and the tags that the user laid over them.
pub fn tags_of(spec: &ChartSpec, state: &State) -> Vec<Tag> {
    let mut tags = spec.tags.clone();
    for added in spec.tags.iter().filter_map(|tag| state.workspace.grid.overlays.get(tag)).flatten() {
        tags.extend((!tags.contains(added)).then(|| added.clone()));
    }
    tags
}

/// A marker that is provided to a chart that has a panel to itself.
#[derive(Clone, Copy)]
pub struct PulledOut;

fn can_be_pulled(ui: &Ui) -> bool {
    is_in_headset(ui) && ui_state::context::<PulledOut>(ui).is_none()
}

fn is_pinned(spec: &ChartSpec, state: &State) -> bool {
    spec.tags.iter().any(|tag| state.workspace.grid.pinned.contains(tag))
}

pub fn toggle_pin(spec: &ChartSpec, state: &mut State) {
    let was_pinned = is_pinned(spec, state);
    let pinned = Arc::make_mut(&mut state.workspace.grid.pinned);
    if was_pinned { pinned.retain(|tag| !spec.tags.contains(tag)) } else { pinned.extend(spec.tags.iter().cloned()) }
}

/// Makes the chart's first tag the metric of the curves and the timeline, unless one of its tags already is.
pub fn select_metric(spec: &ChartSpec, state: &mut State) {
    if !state.workspace.tag.as_ref().is_some_and(|tag| spec.tags.contains(tag)) {
        state.workspace.tag = Some(spec.tags[0].clone());
    }
}

pub fn maximise(spec: &ChartSpec, state: &mut State) {
    select_metric(spec, state);
    state.router.push(Route::Chart(spec.tags[0].clone(), None));
}

fn more_ui(ui: &mut Ui, spec: &ChartSpec, shown: Option<(&Figure, Window)>, model: &Model<'_>, state: &mut State) {
    let formats =
        [(Format::Png, "Save as PNG…"), (Format::Svg, "Save as SVG…"), (Format::Csv, "Save the data as CSV…")];
    for ((format, name), (figure, window)) in formats.into_iter().zip(shown.into_iter().cycle()) {
        if ui.button(name).clicked() {
            let title = spec.title.clone();
            let chart = figure.chart.clone();
            let theme = state.workspace.theme;
            state.request = Some(Request::Save(Export { format, title, chart, window, theme }));
            ui.close();
        }
    }
    if ui.button("Show as curves in 3D").clicked() {
        select_metric(spec, state);
        state.router.go_to(Route::Scene(ViewId::CURVES));
        ui.close();
    }
    // The held-out split comes last, and is the one to judge by.
    let candidate = spec.tags.last().filter(|tag| model.analysis.main_metric.as_ref() != Some(tag));
    if let Some(tag) = candidate.filter(|_| ui.button("Make it the main metric").clicked()) {
        state.workspace.set_main_metric(Some(tag.clone()));
        ui.close();
    }
    ui.separator();
    ui.label(caption(ui, "Overlay"));
    let tags = tags_of(spec, state);
    let chosen = choose_ui(ui, &model.analysis.tag_index.tags, |tag| (**tag).into(), |tag| tags.contains(tag));
    if let Some(chosen) = chosen.filter(|tag| !spec.tags.contains(tag)) {
        let overlays = Arc::make_mut(&mut state.workspace.grid.overlays);
        let holder = spec.tags.iter().find(|&tag| overlays.get(tag).is_some_and(|added| added.contains(chosen)));
        toggle(overlays.entry(holder.unwrap_or(&spec.tags[0]).clone()).or_default(), chosen);
        overlays.retain(|_, added| !added.is_empty());
    }
}
