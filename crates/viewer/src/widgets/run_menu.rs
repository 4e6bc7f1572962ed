//! The menu of one run, which the sidebar and the table share.

use std::sync::Arc;

use egui::{Id, Role, Sense, Ui, WidgetInfo, vec2};
use trainscape_analysis::{RunEntry, Training};
use trainscape_base::{
    color::{HUES, Swatch},
    text,
};
use trainscape_engine::scene::Color;

use super::kit::{
    choice::choose_ui,
    controls::{caption, paint_highlight, search_ui},
    theme::{color, palette},
    ui_state::remember,
};
use crate::state::{model::Model, shared::State};

const LISTED_MEMBERS: usize = 16;

pub fn run_menu_ui(ui: &mut Ui, member: &RunEntry, model: &Model<'_>, state: &mut State) {
    let name = member.name();
    ui.set_width(HUES as f32 * 22.0);
    let is_choosing = remember::<ChoosingPartner>(ui);
    let ChoosingPartner(is_choosing) = &mut *is_choosing.lock();
    let training = model.analysis.training(name);
    if let Some(training) = training.filter(|_| *is_choosing) {
        *is_choosing = !partner_ui(ui, training, model, state);
        return;
    }
    let selection = &mut state.workspace.selection;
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
    if let Some(training) = training {
        *is_choosing = joining_ui(ui, training, model, state);
    }
    ui.separator();
    color_ui(ui, member, state);
}

/// Whether the menu lists the runs that its own could be joined with.
#[derive(Default)]
struct ChoosingPartner(bool);

/// Shows the buttons that join and split. Says whether the user wants to choose a run to join with.
fn joining_ui(ui: &mut Ui, training: &Training, model: &Model<'_>, state: &mut State) -> bool {
    let edits = &mut state.workspace.trainings;
    let wants_partner = model.analysis.runs.len() > 1 && ui.button("Join with…").clicked();
    let count = training.members.len();
    if count > 1 {
        let button = ui.button(format!("Split into {}", text::counted(count, "run"))).on_hover_ui(|ui| {
            for member in training.members.iter().take(LISTED_MEMBERS) {
                ui.label(text::shorten(&member.run.info.label, 80));
            }
        });
        if button.clicked() {
            Arc::make_mut(edits).split(training);
            ui.close();
        }
    }
    if edits.has_edited(training) && ui.button("Undo joining or splitting").clicked() {
        Arc::make_mut(edits).undo(training);
        ui.close();
    }
    wants_partner
}

/// Lists the other trainings, and says whether one was chosen.
fn partner_ui(ui: &mut Ui, training: &Training, model: &Model<'_>, state: &mut State) -> bool {
    ui.label(caption(ui, "Join with"));
    let others = Vec::from_iter(model.analysis.trainings.iter().filter(|other| other.name() != training.name()));
    let Some(other) = choose_ui(ui, &others, |it| it.run.info.label.as_str().into(), |_| false) else { return false };
    Arc::make_mut(&mut state.workspace.trainings).join(training, other);
    ui.close();
    true
}

fn color_ui(ui: &mut Ui, member: &RunEntry, state: &mut State) {
    let selection = &mut state.workspace.selection;
    let name = member.name();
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
