//! The `runs` view: hyperparameters and results side by side.

use egui::{Button, Id, Key, Ui};
use trainscape_base::text;

use crate::{
    state::{model::Model, shared::State},
    view::{
        View,
        empty_state::EmptyState,
        id::ViewId,
        info::{ViewGroup, ViewInfo},
    },
    widgets::{
        empty::empty_ui,
        kit::{
            choice::{choose_ui, dropdown_ui, toggle},
            controls::search_ui,
        },
        run_table::RunTable,
        toolbar::toolbar_ui,
    },
};

#[derive(Default)]
pub struct RunsView {
    table: RunTable,
}

impl View for RunsView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: ViewId::new("runs"),
            title: "Runs",
            summary: "A table of hyperparameters and results",
            key: Some(Key::Num4),
            group: ViewGroup::Runs,
            is_3d: false,
            has_search: false,
        }
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        toolbar_ui(ui, |ui| {
            let filter = &mut state.workspace.selection.run_filter;
            search_ui(ui, Id::unique("table filter"), filter, "Filter, as in: adam lr<0.01 val/loss<0.2", 290.0);
            let analysis = model.analysis;
            main_metric_ui(ui, model, state);
            let options = &mut state.workspace.table;
            let mut metrics = options.metrics(analysis);
            dropdown_ui(ui, "Metrics", &text::grouped(metrics.len()), |ui| {
                if let Some(tag) =
                    choose_ui(ui, &analysis.tag_index.tags, |tag| (**tag).into(), |tag| metrics.contains(tag))
                {
                    toggle(&mut metrics, tag);
                    options.metrics = Some(metrics);
                }
            });
            let constants = analysis.hparams.len() - analysis.differing_hparams().count();
            if constants > 0 && analysis.runs.len() > 1 {
                let button = Button::new(format!("Show {}", text::counted(constants, "constant")))
                    .selected(options.shows_constants);
                options.shows_constants ^=
                    ui.add(button).on_hover_text("The hyperparameters on which all runs agree").clicked();
            }
            if let Some(cursor) = state.cursor {
                ui.weak(format!("as of step {}", text::grouped(cursor)));
            }
        });
        if model.queries.run_list.listed.is_empty() {
            return empty_ui(
                ui,
                ui.available_rect_before_wrap(),
                &EmptyState::NO_RUN_SHOWN.unless_loading(model.analysis),
            );
        }
        egui::Frame::NONE.inner_margin(egui::Margin::symmetric(10, 4)).show(ui, |ui| self.table.ui(ui, model, state));
    }
}

fn main_metric_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let Some(main_metric) = &model.analysis.main_metric else { return };
    dropdown_ui(ui, "Main metric", main_metric, |ui| {
        if state.workspace.main_metric.is_some() && ui.button("Choose it for me").clicked() {
            state.workspace.set_main_metric(None);
            ui.close();
        }
        if let Some(tag) = choose_ui(ui, &model.analysis.tag_index.tags, |tag| (**tag).into(), |tag| tag == main_metric)
        {
            state.workspace.set_main_metric(Some(tag.clone()));
            ui.close();
        }
    });
}
