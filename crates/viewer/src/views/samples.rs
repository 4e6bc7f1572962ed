//! The `samples` view: each sample's picture, by its class, the model's confidence and its loss.
//!
//! Confident mistakes are the hardest, and come to lie high and in front.

mod scene;

use egui::{Key, Ui};
use trainscape_store::Kind;

use self::scene::SamplesDetails;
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
    widgets::{dock::headset_charts_ui, series_options::SeriesToolbar, shortlist::shortlist_ui},
};

static SPEC: SeriesSpec<SamplesDetails> = SeriesSpec {
    view: ViewId::new("samples"),
    accepts: |kind, _| kind == Kind::Samples,
    reads_run: false,
    reads_cursor: false,
    nothing_logged: EmptyState::new(
        "No samples in these logs yet",
        "The probe logs how each validation sample fares:",
        "probe = trainscape.watch(model, writer)\nprobe.samples(inputs, labels, images=inputs)",
    ),
    build: scene::build,
};

#[derive(Default)]
pub struct SamplesView(SeriesScene<SamplesDetails>);

impl View for SamplesView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: SPEC.view.clone(),
            title: "Samples",
            summary: "Samples by class, confidence and loss",
            key: Some(Key::S),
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
        SeriesToolbar::new(&mut self.0, &SPEC).ui(ui, model, state, |_, _, _| ());
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        if let Some(built) = self.0.built() {
            shortlist_ui(ui, &built.details.hardest, &built.source, state);
        }
        headset_charts_ui(ui, model, state);
    }
}
