//! The controls that pages have in common.

use egui::{Align, Id, Layout, Panel, Slider, Ui};

use super::{
    frames::panel_frame,
    kit::controls::{caption, captioned_slider_ui, search_ui},
};
use crate::{state::shared::State, workspace::CARD_WIDTHS_POINTS};

/// Shows the controls along the top of a page.
pub fn toolbar_ui(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    Panel::top("toolbar").frame(panel_frame(ui, 10, 8)).show(ui, |ui| {
        ui.horizontal_wrapped(|ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            contents(ui);
        });
    });
}

pub fn back_ui(ui: &mut Ui, state: &mut State) {
    if ui.button("‹  Back").accessible_name("Back").on_hover_text("Esc").clicked() {
        state.router.pop();
    }
}

/// Shows the search box and the size of the cards, which the grids share.
pub fn grid_options_ui(ui: &mut Ui, state: &mut State, between: impl FnOnce(&mut Ui, &mut State)) {
    search_ui(ui, search_id(), &mut state.workspace.grid.search, "Search tags", 150.0);
    between(ui, state);
    let size = Slider::new(&mut state.workspace.grid.card_width_points, CARD_WIDTHS_POINTS).step_by(20.0);
    captioned_slider_ui(ui, "Size", size, 64.0, "Size of the cards");
}

pub fn heading_ui(ui: &mut Ui, title: &str, count: &str, buttons_ui: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        ui.add_space(4.0);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.spacing_mut().button_padding.x = 6.0;
            buttons_ui(ui);
            let title = egui::Label::new(caption(ui, &format!("{title}  {count}"))).truncate();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(title));
        });
    });
}

/// Returns the id of the page's own search box, if the page has one.
pub fn search_id() -> Id {
    Id::unique("search")
}

pub fn run_filter_id() -> Id {
    Id::unique("run filter")
}
