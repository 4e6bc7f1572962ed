//! One row of a list on the room's page.

use egui::{Align, Label, Layout, RichText, Ui};
use trainscape_base::text;

use crate::widgets::kit::theme::bold;

/// Shows a name and a detail on the left, truncated to leave space for the controls on the right.
pub fn row_ui<R>(ui: &mut Ui, [name, detail]: [&str; 2], controls: impl FnOnce(&mut Ui) -> R) -> R {
    let row = ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let outcome = controls(ui);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(text::shorten(name, 44)).font(bold(13.0))).truncate());
                ui.add(Label::new(RichText::new(text::shorten(detail, 80)).weak()).truncate());
            });
            outcome
        })
    });
    row.inner.inner
}
