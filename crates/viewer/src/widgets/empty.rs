//! The card that says why a view is empty.

use egui::{Align2, Area, Frame, Id, Label, Rect, RichText, Ui};
use trainscape_base::text;

use super::kit::{
    controls::BODY,
    theme::{color, palette},
};
use crate::view::empty_state::EmptyState;

pub fn empty_ui(ui: &Ui, within: Rect, empty_state: &EmptyState) {
    let headline = &*empty_state.headline;
    let EmptyState { advice, python, .. } = empty_state;
    if advice.is_empty() {
        ui.painter().text(within.center(), Align2::CENTER_CENTER, headline, BODY, color(palette(ui).faint_text));
        return;
    }
    Area::new(Id::unique(("empty", headline))).pivot(Align2::CENTER_CENTER).fixed_pos(within.center()).show(
        ui.ctx(),
        |ui| {
            Frame::popup(ui.style()).inner_margin(20).corner_radius(10).show(ui, |ui| {
                ui.set_width((within.width() - 70.0).clamp(160.0, 500.0));
                ui.heading(headline);
                ui.label(RichText::new(text::shorten(advice, 500)).weak());
                if !python.is_empty() {
                    python_ui(ui, python);
                }
            });
        },
    );
}

pub fn python_ui(ui: &mut Ui, python: &str) {
    Frame::new().fill(color(palette(ui).well)).inner_margin(12).corner_radius(6).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.add(Label::new(RichText::new(python).monospace()).selectable(true));
    });
    if ui.button("Copy").clicked() {
        ui.ctx().copy_text(python.to_owned());
    }
}
