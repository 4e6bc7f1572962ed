//! The cards that show one payload each: images, text, histograms and PR curves.

mod card;
mod histogram;
pub mod images;
mod markdown;
pub mod pr_curves;

use egui::{Rect, Ui};
use trainscape_store::Kind;

use crate::{
    query::media_series::MediaSeries,
    state::{model::Model, shared::State},
};

/// Shows the card of one run's images, text or histograms.
pub fn series_card_ui(ui: &mut Ui, rect: Rect, media: &MediaSeries, model: &Model<'_>, state: &mut State) {
    match media.kind {
        Kind::Image => images::card_ui(ui, rect, media, false, model, state),
        Kind::Text => markdown::card_ui(ui, rect, media, model, state),
        _ => histogram::card_ui(ui, rect, media, model, state),
    }
}
