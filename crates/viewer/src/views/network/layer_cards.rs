//! The cards of the chosen layer: its weights, its histograms and its charts.

use egui::{Label, Rect, ScrollArea, Ui, vec2};
use trainscape_analysis::{ChartSpec, RunEntry};
use trainscape_base::text;
use trainscape_store::Kind;

use super::scene::NetworkDetails;
use crate::{
    query::{layer_values::LayerSeries, media_series::MediaSeries, series_scene::BuiltScene},
    state::{model::Model, shared::State},
    widgets::{
        chart,
        kit::{grid::GAP, theme::bold},
        media::series_card_ui,
    },
};

const CARD_WIDTH: f32 = 300.0;

const MOST_CARDS: usize = 40;

enum Card<'a> {
    Chart(&'a ChartSpec),
    Media(MediaSeries),
}

/// Lists the layer's weights and histograms, and then its charts.
fn cards<'a>(details: &NetworkDetails, member: &RunEntry, model: &Model<'a>) -> Vec<Card<'a>> {
    let mut cards = Vec::new();
    for LayerSeries { kind, tag, tensor } in &details.series {
        let media = MediaSeries::of(member, &(*kind, tag.clone()));
        let title = Some(tensor.as_ref().map_or(tag, |it| &it.0).to_string());
        let media_of = |kind| {
            Some(Card::Media(MediaSeries {
                kind,
                title: title.clone(),
                tensor: tensor.clone().map(|it| it.0),
                ..media.clone()?
            }))
        };
        match tensor {
            Some((_, is_matrix)) => {
                cards.extend(media_of(Kind::Image).filter(|_| *is_matrix).into_iter().chain(media_of(Kind::Histogram)));
            }
            None if *kind == Kind::Scalar => {
                cards.extend(model.analysis.tag_index.chart_of(tag, false).map(|it| Card::Chart(it)));
            }
            None => cards.extend(media_of(*kind)),
        }
    }
    cards.sort_by_key(|card| match card {
        Card::Media(MediaSeries { kind, title: Some(title), .. }) => (
            title.contains("bias"),
            false,
            *kind != Kind::Image,
            !title.starts_with("weight"),
            !title.starts_with("grad"),
        ),
        _ => (false, true, false, false, false),
    });
    cards.truncate(MOST_CARDS);
    cards
}

pub fn layer_ui(ui: &mut Ui, built: &BuiltScene<NetworkDetails>, model: &Model<'_>, state: &mut State) {
    let details = &built.details;
    let Some(member) = model.queries.run_list.member(&built.source.run) else { return };
    ui.add(Label::new(egui::RichText::new(text::shorten(&details.title, 300)).font(bold(13.0))).truncate());
    let cards = cards(details, member, model);
    if cards.is_empty() {
        ui.weak(
            "Nothing is logged of this layer. Click another, or log them all with trainscape.watch(model, writer).",
        );
    }
    ScrollArea::horizontal().id_salt("layer").auto_shrink(false).show_viewport(ui, |ui, viewport| {
        let fitting = (viewport.width() / CARD_WIDTH).floor().max(1.0);
        // A card that is cut off shows that there are more.
        let pitch =
            ((viewport.width() + GAP) / if cards.len() as f32 > fitting { fitting + 0.4 } else { fitting }).floor();
        let all = ui.allocate_space(vec2((pitch * cards.len() as f32 - GAP).max(0.0), ui.available_height())).1;
        for (index, card) in
            cards.iter().enumerate().skip((viewport.left() / pitch) as usize).take(fitting as usize + 2)
        {
            let rect = Rect::from_min_size(all.min + vec2(pitch * index as f32, 0.0), vec2(pitch - GAP, all.height()));
            match card {
                Card::Chart(spec) => chart::card_ui(ui, rect, spec, model, state),
                Card::Media(media) => series_card_ui(ui, rect, media, model, state),
            }
        }
    });
}
