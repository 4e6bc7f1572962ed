//! The menu that chooses how runs are grouped.

use egui::{Button, Id, RichText, Ui};
use trainscape_analysis::{Grouping, Statistic};

use crate::{
    state::{model::Model, shared::State},
    widgets::kit::{
        choice::{choose_ui, menu_ui, toggle},
        controls::{caption, search_ui},
        theme::{color, palette},
    },
};

pub fn grouping_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let grouping = &mut state.workspace.selection.grouping;
    let statistic = &mut state.workspace.charts.statistic;
    let button = ui.add(Button::new("Group").small().selected(*grouping != Grouping::None));
    menu_ui(&button.on_hover_text("Draw several runs as one line with a band"), |ui| {
        ui.set_width(280.0);
        let hparams: Vec<&String> = model.analysis.differing_hparams().collect();
        if !hparams.is_empty() {
            ui.label(caption(ui, "By hyperparameters"));
            let mut names = if let Grouping::Hparams(names) = grouping { names.clone() } else { Vec::new() };
            if let Some(name) = choose_ui(ui, &hparams, |name| name.as_str().into(), |name| names.contains(name)) {
                toggle(&mut names, *name);
                *grouping = if names.is_empty() { Grouping::None } else { Grouping::Hparams(names) };
            }
        }
        ui.label(caption(ui, "By a pattern in the name"));
        let mut pattern = if let Grouping::Pattern(pattern) = grouping { pattern.clone() } else { String::new() };
        if search_ui(ui, Id::unique("pattern"), &mut pattern, "(.*)_seed", f32::INFINITY)
            .accessible_name("Pattern")
            .changed()
        {
            *grouping = if pattern.is_empty() { Grouping::None } else { Grouping::Pattern(pattern) };
        }
        match grouping.error() {
            Some(error) => ui.label(
                RichText::new(format!("This is not a regular expression: {error}")).color(color(palette(ui).error)),
            ),
            None => ui.weak("Runs in which the brackets match the same text are a group."),
        };
        ui.separator();
        for choice in Statistic::ALL {
            ui.radio_value(statistic, choice, choice.title());
        }
        if *grouping != Grouping::None && ui.button("Ungroup").clicked() {
            *grouping = Grouping::None;
            ui.close();
        }
    });
}
