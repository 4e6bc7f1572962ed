//! The `histograms` view: a ridge for each step, the earliest at the back.

mod scene;

use egui::{Key, Ui};
use trainscape_store::Kind;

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
    widgets::series_options::SeriesToolbar,
};

static SPEC: SeriesSpec<()> = SeriesSpec {
    view: ViewId::new("histograms"),
    accepts: |kind, _| kind == Kind::Histogram,
    reads_run: false,
    reads_cursor: false,
    nothing_logged: EmptyState::new(
        "No histograms in these logs yet",
        "The probe logs them for every layer. For one tensor:",
        "writer.add_histogram(\"fc/weight\", model.fc.weight, step)",
    ),
    build: scene::build,
};

#[derive(Default)]
pub struct HistogramsView(SeriesScene<()>);

impl View for HistogramsView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: SPEC.view.clone(),
            title: "Histograms",
            summary: "A distribution over time",
            key: Some(Key::H),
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
}
