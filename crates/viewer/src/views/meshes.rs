//! The `meshes` view: what `add_mesh` logs, which is a mesh or, without faces, a cloud of points.

mod scene;

use egui::{Key, Ui};
use trainscape_store::Kind;

use self::scene::Batch;
use crate::{
    query::{
        context::QueryContext,
        series_scene::{BuiltScene, SeriesScene, SeriesSpec},
    },
    state::{model::Model, shared::State},
    view::{
        View,
        empty_state::EmptyState,
        id::ViewId,
        info::{ViewGroup, ViewInfo},
        output::ViewOutput,
    },
    widgets::series_options::{SeriesToolbar, choice_ui},
};

static SPEC: SeriesSpec<Batch> = SeriesSpec {
    view: ViewId::new("meshes"),
    accepts: |kind, tag| kind == Kind::Mesh && scene::stem(tag).is_some(),
    reads_run: true,
    reads_cursor: false,
    nothing_logged: EmptyState::new(
        "No meshes in these logs yet",
        "Without faces, it is a cloud of points:",
        "writer.add_mesh(\"shape\", vertices, colors, faces, global_step=step)",
    ),
    build: scene::build,
};

#[derive(Default)]
pub struct MeshesView(SeriesScene<Batch>);

impl View for MeshesView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: SPEC.view.clone(),
            title: "Meshes",
            summary: "Meshes and point clouds",
            key: Some(Key::M),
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
        let toolbar = SeriesToolbar {
            tag_title: |tag| tag.strip_suffix("_VERTEX").unwrap_or(tag),
            ..SeriesToolbar::new(&mut self.0, &SPEC)
        };
        toolbar.ui(ui, model, state, |ui, built, state| {
            let Some(BuiltScene { source, details, .. }) = built else { return };
            if let Some(item) = choice_ui(ui, "Of the batch", &details.names, details.chosen) {
                state.item = Some((source.clone(), item));
            }
        });
    }

    /// A click chooses nothing here, and must not unpick the mesh that is chosen from the batch.
    fn click(&self, _is_modified: bool, _state: &mut State) {}
}
