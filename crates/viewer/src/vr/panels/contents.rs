//! The contents of each panel.

use egui::{RichText, Ui};
use trainscape_store::Tag;

use super::{
    chrome::{Chrome, chrome_ui},
    context::PanelAccess,
    hint, keyboard, menu,
};
use crate::{
    chrome::{header, problems, routes::route_ui, sidebar, training},
    state::{model::Model, shared::State},
    view::{View, empty_state::EmptyState, registry::Views},
    vr::geometry::PanelName,
    widgets::{
        chart,
        empty::empty_ui,
        kit::{theme::bold, ui_state},
        toolbar::toolbar_ui,
    },
};

pub fn panel_ui(
    ui: &mut Ui,
    name: &PanelName,
    PanelAccess { context, panel_layout, commands }: PanelAccess<'_>,
    model: &Model<'_>,
    state: &mut State,
    views: &mut Views,
) {
    let Chrome { mut bar, mut body, is_closed, gesture } = chrome_ui(ui, *name == PanelName::Menu);
    let bar = &mut bar;
    let body = &mut body;
    let on_table = state.router.scene_in_headset().clone();
    let area = body.max_rect();
    match name {
        PanelName::Menu if let Some((_, typed)) = &context.typing => {
            keyboard::keyboard_ui(bar, body, typed, &mut commands.keys);
        }
        PanelName::Menu => {
            title_ui(bar, "Trainscape");
            commands.command = menu::menu_ui(bar, body, context, panel_layout, model, state).or(commands.command);
        }
        PanelName::Runs => {
            title_ui(bar, "Selection");
            egui::Frame::new()
                .inner_margin(4)
                .show(body, |ui| sidebar::sidebar_ui(ui, views.get(&on_table), model, state));
        }
        PanelName::Pages if context.shows_hint => {
            title_ui(bar, "Controls");
            context.shows_hint = !hint::hint_ui(body) && !is_closed;
        }
        PanelName::Pages => pages_ui(bar, body, model, state, views),
        PanelName::Details => {
            title_ui(bar, model.view_title(&on_table));
            if let Some(view) = views.get(&on_table) {
                details_ui(body, view, model, state);
            }
        }
        PanelName::Chart(tag) => chart_ui(body, tag, model, state),
    }
    if context.last_used.as_ref().unwrap_or(&PanelName::Menu) == name {
        problems::announcement_ui(ui, area, state);
    }
    if is_closed {
        panel_layout.close(name);
    }
    commands.gesture = gesture.or(commands.gesture.take());
}

fn details_ui(ui: &mut Ui, view: &mut dyn View, model: &Model<'_>, state: &mut State) {
    view.options_ui(ui, model, state);
    match &model.scene.scene {
        Ok(_) => view.ui(ui, model, state),
        Err(empty_state) => empty_ui(ui, ui.available_rect_before_wrap(), empty_state),
    }
}

fn title_ui(bar: &mut Ui, title: &str) {
    bar.label(RichText::new(title).font(bold(14.0)));
}

fn pages_ui(bar: &mut Ui, body: &mut Ui, model: &Model<'_>, state: &mut State, views: &mut Views) {
    let route = state.router.top().clone();
    let area = body.max_rect();
    header::tabs_ui(bar, |info| !info.is_3d, model, state, views);
    bar.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| header::room_ui(ui, model, state));
    if let Some(control) = model.training {
        toolbar_ui(body, |ui| training::training_ui(ui, control));
    }
    if let Some(error) = model.notices.iter().find(|notice| notice.is_error) {
        problems::banner_ui(body, error, state);
    }
    egui::CentralPanel::no_frame().show(body, |ui| route_ui(ui, &route, model, state, views));
    problems::list_ui(body, area, model.notices, &mut state.shows_problems);
}

fn chart_ui(ui: &mut Ui, tag: &Tag, model: &Model<'_>, state: &mut State) {
    let area = ui.max_rect();
    match model.analysis.tag_index.chart_of(tag, state.workspace.grid.pairs_splits) {
        Some(spec) => ui_state::provide(ui, chart::PulledOut, |ui| chart::card_ui(ui, area, spec, model, state)),
        None => empty_ui(ui, area, &EmptyState::no_curves(model.analysis)),
    }
}
