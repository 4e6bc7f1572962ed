//! The flat pages. Each takes a `Ui` of any size, and knows nothing of what shows it.

mod charts;
mod findings;
mod media;
mod room;
mod runs;

use egui::{Panel, Slider, Ui};

pub use self::{
    findings::finding_ink,
    media::{Reel, media_kind, media_tab, reel_ui},
    room::follow_ui,
    runs::table_ui,
};
use super::{
    Model, State,
    kit::{
        theme::{color, palette},
        widgets::{captioned_slider_ui, search_ui},
    },
    panel_frame,
    shortcuts::search_id,
    state::Destination,
};
use crate::{config::ViewName, workspace::CARD_WIDTHS_POINTS};

pub fn page_ui(ui: &mut Ui, destination: &Destination, model: &Model<'_>, state: &mut State) {
    ui.painter().rect_filled(ui.max_rect(), 0.0, color(palette(ui).panel));
    match destination {
        Destination::View(ViewName::Charts) => charts::grid_page_ui(ui, model, state),
        Destination::View(ViewName::Runs) => runs::page_ui(ui, model, state),
        Destination::View(ViewName::Media) => media::page_ui(ui, model, state),
        Destination::View(ViewName::Findings) => findings::page_ui(ui, model, state),
        Destination::View(_) => {}
        Destination::Plugin(name) => {
            toolbar_ui(ui, |ui| back_ui(ui, state));
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                egui::Frame::new().inner_margin(16).show(ui, |ui| (model.page_ui)(name, ui));
            });
        }
        Destination::Room => room::page_ui(ui, model, state),
        Destination::Chart(tag, finding) => charts::maximised_ui(ui, tag, finding.as_ref(), model, state),
        Destination::Image { run, tag } => media::maximised_ui(ui, run, tag, model, state),
    }
}

/// The controls along the top of a page.
pub fn toolbar_ui(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    Panel::top("toolbar").frame(panel_frame(ui, 10, 8)).show(ui, |ui| {
        ui.horizontal_wrapped(|ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            contents(ui);
        });
    });
}

fn back_ui(ui: &mut Ui, state: &mut State) {
    if ui.button("‹  Back").accessible_name("Back").on_hover_text("Esc").clicked() {
        state.router.pop();
    }
}

/// The search box and the size of the cards, which the grids share.
fn grid_options_ui(ui: &mut Ui, state: &mut State, between: impl FnOnce(&mut Ui, &mut State)) {
    search_ui(ui, search_id(), &mut state.workspace.grid.search, "Search tags", 150.0);
    between(ui, state);
    let size = Slider::new(&mut state.workspace.grid.card_width_points, CARD_WIDTHS_POINTS).step_by(20.0);
    captioned_slider_ui(ui, "Size", size, 64.0, "Size of the cards");
}
