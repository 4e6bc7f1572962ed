//! The controls, shown in place of the pages until they have been read once.

use egui::{Align, Button, Grid, Layout, RichText, ScrollArea, Ui};

use crate::widgets::kit::{controls::caption, theme::bold};

const ROWS: [[&str; 3]; 6] = [
    ["Read values, click", "Point, and pull the trigger", "Point, and pinch"],
    ["Move the 3D view", "Grip; roll your wrist to turn it", "Pinch it and move; roll to turn it"],
    ["Scale it", "Grip with both hands", "Pinch it with both hands"],
    ["Scroll, scrub time", "Stick up and down, left and right", "Drag a scroll bar, or the timeline"],
    ["Arrange panels", "Drag a bar, a corner or a chart's title", "The same"],
    ["Find the menu", "Look down, or press B, Y or Menu", "Look down"],
];

/// Shows the controls, and says whether the user has dismissed them.
pub fn hint_ui(ui: &mut Ui) -> bool {
    let shown = ui.with_layout(Layout::bottom_up(Align::Center), |ui| {
        let is_read =
            ui.add_sized([180.0, 40.0], Button::new(RichText::new("Got it").size(15.0)).selected(true)).clicked();
        ui.with_layout(Layout::top_down(Align::Min), |ui| ScrollArea::both().auto_shrink(false).show(ui, table_ui));
        is_read
    });
    shown.inner
}

fn table_ui(ui: &mut Ui) {
    egui::Frame::new().inner_margin(egui::vec2(24.0, 10.0)).show(ui, |ui| {
        Grid::new("controls").spacing([30.0, 6.0]).min_row_height(28.0).show(ui, |ui| {
            for title in ["", "With controllers", "With bare hands"] {
                ui.label(caption(ui, title));
            }
            ui.end_row();
            for [purpose, ways @ ..] in ROWS {
                ui.label(RichText::new(purpose).font(bold(15.0)));
                for way in ways {
                    ui.label(RichText::new(way).size(15.0));
                }
                ui.end_row();
            }
        });
    });
}
