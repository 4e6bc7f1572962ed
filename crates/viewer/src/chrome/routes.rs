//! Shows the page that a route leads to. A page takes a `Ui` of any size, and knows nothing of what shows it.

use egui::{Label, Panel, RichText, Ui};
use trainscape_analysis::Finding;
use trainscape_base::text;
use trainscape_store::{Kind, Tag};

use super::room_page;
use crate::{
    query::media_series::MediaSeries,
    state::{model::Model, router::Route, shared::State},
    view::{empty_state::EmptyState, registry::Views},
    widgets::{
        chart,
        empty::empty_ui,
        frames::panel_frame,
        kit::{
            controls::run_name_ui,
            grid::GAP,
            theme::{bold, color, finding_color, palette},
        },
        media::images,
        toolbar::{back_ui, toolbar_ui},
    },
};

pub fn route_ui(ui: &mut Ui, route: &Route, model: &Model<'_>, state: &mut State, views: &mut Views) {
    ui.painter().rect_filled(ui.max_rect(), 0.0, color(palette(ui).panel));
    match route {
        Route::Scene(_) => {}
        Route::Page(id) => {
            if let Some(view) = views.get(id) {
                view.ui(ui, model, state);
            }
        }
        Route::Plugin(name) => {
            toolbar_ui(ui, |ui| back_ui(ui, state));
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                egui::Frame::new().inner_margin(16).show(ui, |ui| (model.page_ui)(name, ui));
            });
        }
        Route::Room => room_page::page_ui(ui, model, state),
        Route::Chart(tag, finding) => chart_page_ui(ui, tag, finding.as_ref(), model, state),
        Route::Image { run, tag } => image_page_ui(ui, run, tag, model, state),
    }
}

fn chart_page_ui(ui: &mut Ui, tag: &Tag, finding: Option<&Finding>, model: &Model<'_>, state: &mut State) {
    let card = state.router.route_state();
    toolbar_ui(ui, |ui| {
        back_ui(ui, state);
        chart::options_ui(ui, model, state);
    });
    if let Some(finding) = finding {
        Panel::top("finding").frame(panel_frame(ui, 14, 10)).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                ui.label(RichText::new(finding.kind.title()).font(bold(13.0)).color(finding_color(ui, finding)));
                model
                    .queries
                    .run_list
                    .member(&finding.run)
                    .into_iter()
                    .for_each(|it| run_name_ui(ui, it.swatch, it.label()));
                ui.add(Label::new(text::shorten(&finding.message, 400)).selectable(true));
            });
        });
    }
    let area = ui.available_rect_before_wrap();
    match model.analysis.tag_index.chart_of(tag, state.workspace.grid.pairs_splits) {
        Some(spec) => chart::chart_ui(ui, area.shrink(GAP), spec, &card, true, model, state),
        None => empty_ui(ui, area, &EmptyState::no_curves(model.analysis)),
    }
}

fn image_page_ui(ui: &mut Ui, run: &str, tag: &Tag, model: &Model<'_>, state: &mut State) {
    toolbar_ui(ui, |ui| {
        back_ui(ui, state);
        ui.label(text::shorten(tag, 80));
    });
    let area = ui.available_rect_before_wrap();
    match model.queries.run_list.member(run).and_then(|member| MediaSeries::of(member, &(Kind::Image, tag.clone()))) {
        Some(media) => images::card_ui(ui, area.shrink(GAP), &media, true, model, state),
        None => empty_ui(ui, area, &EmptyState::NO_RUN_SHOWN),
    }
}
