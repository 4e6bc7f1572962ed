//! The panel at the table's edge: the 3D views, the timeline, and buttons for all that one hand or a bare hand cannot
//! do otherwise.

use std::f32::consts::FRAC_PI_4;

use egui::{Align, Button, Layout, Response, Ui, vec2};

use super::context::{Command, PanelContext};
use crate::{
    chrome::{header, shortcuts::Action, timeline},
    config::Theme,
    state::{model::Model, shared::State},
    vr::geometry::{PanelLayout, PanelName},
    widgets::kit::controls::caption,
};

const GAP: f32 = 4.0;
const BUTTON_HEIGHT: f32 = 36.0;
const COLUMNS: f32 = 8.0;

pub fn menu_ui(
    bar: &mut Ui,
    body: &mut Ui,
    context: &mut PanelContext,
    panel_layout: &mut PanelLayout,
    model: &Model<'_>,
    state: &mut State,
) -> Option<Command> {
    bar.with_layout(Layout::right_to_left(Align::Center), |ui| header::status_ui(ui, true, model, state));
    body.spacing_mut().item_spacing = vec2(GAP, 6.0);
    body.spacing_mut().button_padding.x = 0.0;
    let pitch = (body.available_width() + GAP) / COLUMNS;
    let button = |ui: &mut Ui, columns: f32, name: &str, is_on: bool| -> Response {
        ui.add_sized([(columns * pitch - GAP).floor(), BUTTON_HEIGHT], Button::new(name).selected(is_on))
    };

    body.add_space(3.0);
    body.horizontal(|ui| {
        let scenes = model.views.iter().filter(|view| view.is_3d);
        let columns = COLUMNS / scenes.clone().count() as f32;
        for view in scenes {
            if button(ui, columns, view.title, view.id == *state.router.scene_in_headset()).clicked() {
                state.router.set_scene(view.id.clone());
            }
        }
    });
    egui::Frame::new().inner_margin(vec2(4.0, 4.0)).show(body, |ui| {
        ui.spacing_mut().button_padding.x = 10.0;
        timeline::timeline_ui(ui, model, state);
    });
    body.horizontal(|ui| {
        ui.add_sized([0.9 * pitch - GAP, BUTTON_HEIGHT], egui::Label::new(caption(ui, "Panels")));
        for (name, panel) in
            [("Selection", PanelName::Runs), ("Pages", PanelName::Pages), ("Details", PanelName::Details)]
        {
            let is_open = panel_layout.panel(&panel).is_some();
            match button(ui, 1.0, name, is_open).clicked() {
                true if is_open => panel_layout.close(&panel),
                true => panel_layout.open(&panel),
                false => {}
            }
        }
        ui.add_sized([1.1 * pitch - GAP, BUTTON_HEIGHT], egui::Label::new(caption(ui, "Exhibit")));
        let view_transform = panel_layout.view_transform;
        for (name, changed) in [
            ("Smaller", view_transform.scaled(0.8)),
            ("Larger", view_transform.scaled(1.25)),
            ("Turn", view_transform.turned(-FRAC_PI_4)),
        ] {
            if button(ui, 1.0, name, false).clicked() {
                panel_layout.view_transform = changed;
            }
        }
    });
    let last_row = body.horizontal(|ui| {
        let columns = COLUMNS / (5.0 + f32::from(context.offers_passthrough));
        let recentres =
            button(ui, columns, "Recentre", false).on_hover_text("Bring the table in front of you").clicked();
        if button(ui, columns, "Tidy up", false).on_hover_text("Put the panels and the 3D view back").clicked() {
            panel_layout.tidy();
        }
        if context.offers_passthrough {
            panel_layout.shows_room ^= button(ui, columns, "Passthrough", panel_layout.shows_room).clicked();
        }
        if button(ui, columns, if state.workspace.theme == Theme::Dark { "Light" } else { "Dark" }, false).clicked() {
            Action::Theme.perform(ui, model, state);
        }
        context.shows_hint ^= button(ui, columns, "Controls", context.shows_hint).clicked();
        button(ui, columns, "Leave VR", false)
            .clicked()
            .then_some(Command::Leave)
            .or(recentres.then_some(Command::Recentre))
    });
    last_row.inner
}
