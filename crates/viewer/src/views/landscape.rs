//! The `landscape` view: the loss over a plane of weights, with contours and the optimiser's path.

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
    view: ViewId::new("landscape"),
    accepts: |kind, _| kind == Kind::Landscape,
    reads_run: false,
    reads_cursor: true,
    nothing_logged: EmptyState::new(
        "No loss landscape in these logs yet",
        "The probe measures one around the weights, given a function for the loss:",
        "probe = trainscape.watch(model, writer)\nprobe.landscape(lambda model: criterion(model(x), y))",
    ),
    build: scene::build,
};

#[derive(Default)]
pub struct LandscapeView(SeriesScene<()>);

impl View for LandscapeView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: SPEC.view.clone(),
            title: "Landscape",
            summary: "The loss surface and the path on it",
            key: Some(Key::L),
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
