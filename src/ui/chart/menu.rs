//! A chart's buttons, and the menu behind the last of them.

use std::sync::Arc;

use egui::{Id, Rect, Ui, vec2};

use super::{Export, export::Format};
use crate::{
    analysis::{
        Topic,
        chart::{Figure, Window},
    },
    config::ViewName,
    ui::{
        Model, Request, State,
        kit::{
            choice::{choose_ui, menu_ui, toggle},
            icon::{Icon, SIDE},
            memory,
            theme::is_in_headset,
            widgets::caption,
        },
        state::Destination,
    },
};

/// At the right of a chart's title bar. Returns the room that is left.
pub fn buttons_ui(
    ui: &Ui,
    (id, bar): (Id, Rect),
    topic: &Topic,
    shown: Option<(&Figure, Window)>,
    is_maximised: bool,
    model: &Model<'_>,
    state: &mut State,
) -> Rect {
    let count = 3.0 - f32::from(is_maximised) + f32::from(can_be_pulled(ui));
    let button = |place: f32, icon: Icon, verb: &str| {
        let centre = bar.right_center() - vec2(SIDE * place - 17.0, 0.0);
        icon.button_at(ui, id.with(place as u8), centre, || format!("{verb} {}", topic.title))
    };
    let (icon, verb) = if is_pinned(topic, state) { (Icon::Pinned, "Unpin") } else { (Icon::Pin, "Pin") };
    if button(count, icon, verb).clicked() {
        toggle_pin(topic, state);
    }
    if can_be_pulled(ui) && button(count - 1.0, Icon::PullOut, "Pull out").clicked() {
        state.pulled = Some(topic.tags[0].clone());
    }
    if !is_maximised && button(2.0, Icon::Maximise, "Maximise").clicked() {
        maximise(topic, state);
    }
    menu_ui(&button(1.0, Icon::More, "More for"), |ui| more_ui(ui, topic, shown, model, state));
    bar.with_max_x(bar.right() - count * SIDE)
}

/// Provided to a chart that has a panel to itself.
#[derive(Clone, Copy)]
pub struct PulledOut;

fn can_be_pulled(ui: &Ui) -> bool {
    is_in_headset(ui) && memory::context::<PulledOut>(ui).is_none()
}

fn is_pinned(topic: &Topic, state: &State) -> bool {
    topic.tags.iter().any(|tag| state.workspace.grid.pinned.contains(tag))
}

pub fn toggle_pin(topic: &Topic, state: &mut State) {
    let was_pinned = is_pinned(topic, state);
    let pinned = Arc::make_mut(&mut state.workspace.grid.pinned);
    if was_pinned { pinned.retain(|tag| !topic.tags.contains(tag)) } else { pinned.extend(topic.tags.iter().cloned()) }
}

/// Makes it the metric of the curves and the timeline, unless one of its tags is.
pub fn attend_to(topic: &Topic, state: &mut State) {
    if !state.workspace.tag.as_ref().is_some_and(|tag| topic.tags.contains(tag)) {
        state.workspace.tag = Some(topic.tags[0].clone());
    }
}

pub fn maximise(topic: &Topic, state: &mut State) {
    attend_to(topic, state);
    state.router.push(Destination::Chart(topic.tags[0].clone(), None));
}

fn more_ui(ui: &mut Ui, topic: &Topic, shown: Option<(&Figure, Window)>, model: &Model<'_>, state: &mut State) {
    let formats =
        [(Format::Png, "Save as PNG…"), (Format::Svg, "Save as SVG…"), (Format::Csv, "Save the data as CSV…")];
    for ((format, name), (figure, window)) in formats.into_iter().zip(shown.into_iter().cycle()) {
        if ui.button(name).clicked() {
            let (title, chart, theme) = (topic.title.clone(), figure.chart.clone(), state.workspace.theme);
            state.request = Some(Request::Save(Export { format, title, chart, window, theme }));
            ui.close();
        }
    }
    if ui.button("Show as curves in 3D").clicked() {
        attend_to(topic, state);
        state.go_to(ViewName::Curves);
        ui.close();
    }
    ui.separator();
    ui.label(caption(ui, "Overlay"));
    let tags = super::tags_of(topic, state);
    let chosen = choose_ui(ui, &model.study.catalogue.tags, |tag| (**tag).into(), |tag| tags.contains(tag));
    if let Some(chosen) = chosen.filter(|tag| !topic.tags.contains(tag)) {
        let overlays = Arc::make_mut(&mut state.workspace.grid.overlays);
        let holder = topic.tags.iter().find(|&tag| overlays.get(tag).is_some_and(|added| added.contains(chosen)));
        toggle(overlays.entry(holder.unwrap_or(&topic.tags[0]).clone()).or_default(), chosen);
        overlays.retain(|_, added| !added.is_empty());
    }
}
