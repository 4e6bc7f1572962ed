//! The `network` view: layers as slabs in rows, joined as the graph joins them, and coloured by a measure.
//!
//! A folded block's slabs are cut into a slice for each repeat, the first at the bottom, so folding hides no layer.

mod layer_cards;
mod layout;
mod scene;

use egui::{Button, Key, Ui};
use trainscape_store::Kind;

use self::{layer_cards::layer_ui, scene::NetworkDetails};
use crate::{
    query::{
        context::QueryContext,
        series_scene::{SeriesScene, SeriesSpec},
    },
    state::{model::Model, shared::State},
    view::{
        View,
        empty_state::EmptyState,
        id::ViewId,
        info::{ViewGroup, ViewInfo},
        output::ViewOutput,
    },
    widgets::{
        dock::dock_ui,
        kit::theme::is_in_headset,
        series_options::{SeriesToolbar, choice_ui},
    },
};

static SPEC: SeriesSpec<NetworkDetails> = SeriesSpec {
    view: ViewId::new("network"),
    accepts: |kind, _| matches!(kind, Kind::Graph | Kind::Checkpoint),
    reads_run: true,
    reads_cursor: true,
    nothing_logged: EmptyState::new(
        "No model in these logs yet",
        "A graph or a checkpoint gives the layers. The probe also logs how each of them trains:",
        "probe = trainscape.watch(model, writer)\n...\noptimizer.step()\nprobe.step()",
    ),
    build: scene::build,
};

#[derive(Default)]
pub struct NetworkView(SeriesScene<NetworkDetails>);

impl View for NetworkView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: SPEC.view.clone(),
            title: "Network",
            summary: "A model's layers, by how they train",
            key: Some(Key::N),
            group: ViewGroup::Model,
            is_3d: true,
            has_search: false,
        }
    }

    fn update(&mut self, context: &QueryContext<'_>) -> ViewOutput {
        self.0.update(&SPEC, context)
    }

    fn hide(&mut self) {
        self.0.hide();
    }

    fn options_ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        let toolbar = SeriesToolbar { tag_list: "From", ..SeriesToolbar::new(&mut self.0, &SPEC) };
        toolbar.ui(ui, model, state, |ui, built, state| {
            let Some(details) = built.map(|built| &built.details) else { return };
            let options = &mut state.workspace.inspection;
            if let Some(clicked) = choice_ui(ui, "Layer", &details.layers, details.chosen) {
                options.layer = Some(details.layers[clicked].clone());
            }
            for &measure in &details.measures {
                let is_in_use = details.scale.is_some_and(|(in_use, _)| in_use == measure);
                if ui.add(Button::new(measure.title()).selected(is_in_use)).clicked() {
                    options.measure = Some(measure);
                }
            }
            let unfold = Button::new("Every layer").selected(options.is_unfolded);
            options.is_unfolded ^=
                details.has_repeats && ui.add(unfold).on_hover_text("Unfold the repeated blocks").clicked();
        });
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        if let Some(built) = self.0.built().filter(|_| is_in_headset(ui) || ui.available_height() > 440.0) {
            dock_ui(ui, state, |ui, state| layer_ui(ui, &built, model, state));
        }
    }
}
