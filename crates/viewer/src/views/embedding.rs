//! The `embedding` view: vectors by their three principal components, coloured by label.

mod cloud;
mod colors;
mod scene;

use egui::{Button, Key, Ui};
use trainscape_store::Kind;

use self::scene::EmbeddingDetails;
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
        dock::headset_charts_ui,
        kit::controls::search_ui,
        series_options::{SeriesToolbar, choice_ui},
        shortlist::shortlist_ui,
        toolbar::search_id,
    },
};

static SPEC: SeriesSpec<EmbeddingDetails> = SeriesSpec {
    view: ViewId::new("embedding"),
    accepts: |kind, _| kind == Kind::Embedding,
    reads_run: false,
    reads_cursor: false,
    nothing_logged: EmptyState::new(
        "No embeddings in these logs yet",
        "Log the same points at several steps to see them move:",
        "writer.add_embedding(features, labels, images, step)",
    ),
    build: scene::build,
};

#[derive(Default)]
pub struct EmbeddingView(SeriesScene<EmbeddingDetails>);

impl View for EmbeddingView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: SPEC.view.clone(),
            title: "Embedding",
            summary: "Vectors by their principal components",
            key: Some(Key::E),
            group: ViewGroup::Model,
            is_3d: true,
            has_search: true,
        }
    }

    fn update(&mut self, context: &QueryContext<'_>) -> ViewOutput {
        self.0.update(&SPEC, context)
    }

    fn hide(&mut self) {
        self.0.hide();
    }

    fn options_ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        SeriesToolbar::new(&mut self.0, &SPEC).ui(ui, model, state, |ui, built, state| {
            let options = &mut state.workspace.inspection;
            if let Some(EmbeddingDetails { cloud, columns, column, .. }) = built.map(|built| &built.details) {
                if let Some(clicked) = choice_ui(ui, "Colour", columns, *column) {
                    options.label_column = Some(columns[clicked].clone());
                }
                let pictures = Button::new("Pictures").selected(!options.hides_pictures);
                options.hides_pictures ^= cloud.pictures.is_some() && ui.add(pictures).clicked();
            }
            if let Some(clicked) = choice_ui(ui, "Neighbours", &["cosine", "Euclidean"], options.is_euclidean.into()) {
                options.is_euclidean = clicked == 1;
            }
            if search_ui(ui, search_id(), &mut options.label_search, "Search labels", 150.0).changed() {
                state.item = None;
            }
        });
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        if let Some(built) = self.0.built() {
            shortlist_ui(ui, &built.details.shortlist, &built.source, state);
        }
        headset_charts_ui(ui, model, state);
    }
}
