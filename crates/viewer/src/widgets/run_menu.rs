//! The menu of one run, which the sidebar and the table share.

use std::sync::Arc;

use egui::{Id, Role, Sense, Ui, WidgetInfo, vec2};
use trainscape_analysis::RunEntry;
use trainscape_base::color::{HUES, Swatch};
use trainscape_engine::scene::Color;

use super::kit::{
    controls::{caption, paint_highlight, search_ui},
    theme::{color, palette},
    ui_state::remember,
};
use crate::state::{model::Model, shared::State};

pub fn run_menu_ui(ui: &mut Ui, member: &RunEntry, model: &Model<'_>, state: &mut State) {
    let selection = &mut state.workspace.selection;
    let name = member.name();
    ui.set_width(HUES as f32 * 22.0);
    if ui.button(if selection.picked.as_deref() == Some(name) { "Let go" } else { "Pick" }).clicked() {
        selection.toggle_pick(name);
        ui.close();
    }
    if ui.button("Show alone").clicked() {
        selection.set_shown(model.analysis.runs.iter().map(|run| run.info.name.as_str()), false);
        selection.set_shown([name], true);
        ui.close();
    }
    if ui.button("Copy the name").clicked() {
        ui.ctx().copy_text(name.to_owned());
        ui.close();
    }
    ui.separator();
    ui.label(caption(ui, "Colour"));
    let mut chosen = None;
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        for slot in 0..HUES {
            let hue = palette(ui).run(Swatch { slot, chosen: None });
            let (rect, response) = ui.allocate_exact_size(vec2(22.0, 22.0), Sense::click());
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Colour {}", String::from(hue))));
            paint_highlight(ui, &response, rect);
            ui.painter().circle_filled(rect.center(), 7.0, color(hue));
            chosen = chosen.or(response.clicked().then_some(hue));
        }
    });
    let typed = remember::<String>(ui);
    let typed = &mut *typed.lock();
    if search_ui(ui, Id::unique("colour"), typed, "Any other, as #rrggbb", f32::INFINITY).changed() {
        chosen = Color::try_from(typed.trim().to_owned()).ok().map(|it| it.opacity(1.0));
    }
    if let Some(chosen) = chosen {
        Arc::make_mut(&mut selection.colors).insert(name.to_owned(), chosen);
    }
    if member.swatch.chosen.is_some() && ui.button("Back to its own colour").clicked() {
        Arc::make_mut(&mut selection.colors).remove(name);
    }
}
