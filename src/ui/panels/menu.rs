//! The panel at the table's edge: the exhibits, the time, and all that a lone or a bare hand needs a button for.

use std::f32::consts::FRAC_PI_4;

use egui::{Align, Button, Layout, Response, Ui, vec2};

use super::{Command, contents::Console};
use crate::{
    config::{Theme, ViewName},
    headset::{Arrangement, PanelName},
    ui::{Model, State, header, kit::widgets::caption, shortcuts::Action, timeline},
};

const GAP: f32 = 4.0;
const BUTTON_HEIGHT: f32 = 36.0;
const COLUMNS: f32 = 8.0;

pub fn menu_ui(
    bar: &mut Ui,
    body: &mut Ui,
    (console, arrangement): (&mut Console, &mut Arrangement),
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
        for view in [ViewName::Curves, ViewName::Sweep].into_iter().chain(ViewName::OF_MODEL) {
            if button(ui, 1.0, view.title(), view == state.exhibit_on_table()).clicked() {
                state.put_on_table(view);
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
            let is_open = arrangement.panel(&panel).is_some();
            match button(ui, 1.0, name, is_open).clicked() {
                true if is_open => arrangement.close(&panel),
                true => arrangement.open(&panel),
                false => {}
            }
        }
        ui.add_sized([1.1 * pitch - GAP, BUTTON_HEIGHT], egui::Label::new(caption(ui, "Exhibit")));
        let stance = arrangement.stance;
        for (name, changed) in
            [("Smaller", stance.scaled(0.8)), ("Larger", stance.scaled(1.25)), ("Turn", stance.turned(-FRAC_PI_4))]
        {
            if button(ui, 1.0, name, false).clicked() {
                arrangement.stance = changed;
            }
        }
    });
    let last_row = body.horizontal(|ui| {
        let columns = COLUMNS / (5.0 + f32::from(console.offers_passthrough));
        let recentres =
            button(ui, columns, "Recentre", false).on_hover_text("Bring the table in front of you").clicked();
        if button(ui, columns, "Tidy up", false).on_hover_text("Put the panels and the exhibit back").clicked() {
            arrangement.tidy();
        }
        if console.offers_passthrough {
            arrangement.shows_room ^= button(ui, columns, "Passthrough", arrangement.shows_room).clicked();
        }
        if button(ui, columns, if state.workspace.theme == Theme::Dark { "Light" } else { "Dark" }, false).clicked() {
            Action::Theme.perform(ui, model, state);
        }
        console.shows_hint ^= button(ui, columns, "Controls", console.shows_hint).clicked();
        button(ui, columns, "Leave VR", false)
            .clicked()
            .then_some(Command::Leave)
            .or(recentres.then_some(Command::Recentre))
    });
    last_row.inner
}
