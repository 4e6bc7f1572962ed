//! The `media` page: what is not a scalar, at the time cursor, with the runs side by side.

mod histogram;
mod images;
mod markdown;
mod pr_curves;
mod reel;

use std::sync::Arc;

use egui::{Button, Rect, Ui};

pub use self::reel::Reel;
use super::{back_ui, grid_options_ui, toolbar_ui};
use crate::{
    analysis::{Filter, Roster, Study},
    jobs::{Same, Task},
    store::{Kind, Tag},
    text,
    ui::{
        Model, State,
        empty::{Emptiness, empty_ui},
        kit::{
            grid::{GAP, Shelf, grid_ui, toggle_section},
            memory::retain,
        },
    },
    workspace::{MediaTab, Workspace},
};

const TABS: [(MediaTab, Kind, &str); 4] = [
    (MediaTab::Images, Kind::Image, "Images"),
    (MediaTab::Text, Kind::Text, "Text"),
    (MediaTab::PrCurves, Kind::PrCurve, "PR curves"),
    (MediaTab::Histograms, Kind::Histogram, "Histograms"),
];

/// Each card has one reel, except that a tag's PR curves share one.
type Shelves = Arc<[Shelf<Vec<Reel>>]>;
type Query = (Same<[(Kind, Tag)]>, Same<Roster>, Kind, String);

pub fn media_kind(tab: MediaTab) -> Kind {
    TABS[tab as usize].1
}

fn count(study: &Study, kind: Kind) -> usize {
    study.media.partition_point(|it| it.0 <= kind) - study.media.partition_point(|it| it.0 < kind)
}

/// The chosen one if it has anything, and otherwise the first that has.
pub fn media_tab(study: &Study, workspace: &Workspace) -> Option<MediaTab> {
    workspace.media_tab.into_iter().chain(TABS.map(|it| it.0)).find(|&tab| count(study, media_kind(tab)) > 0)
}

fn shelves((media, roster, kind, search): Query) -> Shelves {
    let filter = Filter::new(&search);
    let keys = media.0.iter().filter(|(other, tag)| *other == kind && filter.accepts(tag));
    let reels = |key: &(Kind, Tag)| roster.0.shown().filter_map(|member| Reel::of(member, key)).collect::<Vec<_>>();
    if kind == Kind::PrCurve {
        Shelf::gather(keys.map(reels).filter(|reels| !reels.is_empty()).map(|reels| ("Precision and recall", reels)))
    } else {
        Shelf::gather(keys.flat_map(|key| reels(key).into_iter().map(|reel| (&*key.1, vec![reel]))))
    }
}

pub fn page_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let Some(tab) = media_tab(model.study, &state.workspace) else {
        return empty_ui(
            ui,
            ui.available_rect_before_wrap(),
            Emptiness::unless_loading(model.study, Emptiness::NoMedia),
        );
    };
    toolbar_ui(ui, |ui| {
        grid_options_ui(ui, state, |ui, state| {
            for (choice, kind, title) in TABS {
                let button = Button::new(format!("{title}  {}", text::grouped(count(model.study, kind))))
                    .selected(choice == tab);
                if ui.add_enabled(count(model.study, kind) > 0, button).accessible_name(title).clicked() {
                    state.workspace.media_tab = Some(choice);
                }
            }
        });
    });
    let grid = state.workspace.grid.clone();
    let query = (Same::of(&model.study.media), Same::of(&model.derived.roster), media_kind(tab), grid.search.clone());
    let Some(shelves) = retain::<Task<Query, Shelves>>(ui).lock().get(model.jobs, query, |query, _| shelves(query))
    else {
        return;
    };
    if shelves.is_empty() {
        return empty_ui(
            ui,
            ui.available_rect_before_wrap(),
            if grid.search.is_empty() { Emptiness::NoRunShown } else { Emptiness::NoMatch },
        );
    }
    let toggled = grid_ui(ui, TABS[tab as usize].2, &shelves, &grid, |ui, reels, rect| match reels[0].kind {
        Kind::PrCurve => pr_curves::card_ui(ui, rect, reels, model, state),
        _ => reel_ui(ui, rect, &reels[0], model, state),
    });
    toggle_section(&mut state.workspace.grid, toggled);
}

/// The card of one run's images, text or histograms.
pub fn reel_ui(ui: &mut Ui, rect: Rect, reel: &Reel, model: &Model<'_>, state: &mut State) {
    match reel.kind {
        Kind::Image => images::card_ui(ui, rect, reel, false, model, state),
        Kind::Text => markdown::card_ui(ui, rect, reel, model, state),
        _ => histogram::card_ui(ui, rect, reel, model, state),
    }
}

pub fn maximised_ui(ui: &mut Ui, run: &str, tag: &Tag, model: &Model<'_>, state: &mut State) {
    toolbar_ui(ui, |ui| {
        back_ui(ui, state);
        ui.label(text::shorten(tag, 80));
    });
    let room = ui.available_rect_before_wrap();
    match model.derived.roster.member(run).and_then(|member| Reel::of(member, &(Kind::Image, tag.clone()))) {
        Some(reel) => images::card_ui(ui, room.shrink(GAP), &reel, true, model, state),
        None => empty_ui(ui, room, Emptiness::NoRunShown),
    }
}
