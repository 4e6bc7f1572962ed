//! The `charts` page: every metric in a grid, or one filling the page.

use std::{collections::BTreeSet, sync::Arc};

use egui::{Label, Panel, RichText, Ui};

use super::{back_ui, finding_ink, grid_options_ui, toolbar_ui};
use crate::{
    analysis::{Catalogue, Filter, Finding, Roster, Section, Topic},
    jobs::{Same, Task},
    store::Tag,
    text,
    ui::{
        Model, State, chart,
        empty::{Emptiness, empty_ui},
        kit::{
            grid::{GAP, Shelf, grid_ui, toggle_section},
            memory::retain,
            theme::bold,
            widgets::run_name_ui,
        },
        panel_frame,
    },
};

/// All that decides which charts there are.
#[derive(Clone, PartialEq)]
struct Query {
    catalogue: Same<Catalogue>,
    roster: Same<Roster>,
    search: String,
    pairs_splits: bool,
    pinned: Arc<BTreeSet<Tag>>,
}

type Shelves = Arc<[Shelf<Arc<Topic>>]>;

impl Query {
    /// The charts that a shown run has something for. Pinned ones come first, and stay whatever the search.
    fn shelves(self) -> Shelves {
        let logged: foldhash::HashSet<&Tag> =
            self.roster.0.shown().flat_map(|member| member.run.series.keys()).collect();
        let topics = self
            .catalogue
            .0
            .topics(self.pairs_splits)
            .iter()
            .filter(|it| it.tags.iter().any(|tag| logged.contains(tag)));
        let (pinned, rest): (Vec<_>, Vec<_>) =
            topics.partition(|topic| topic.tags.iter().any(|tag| self.pinned.contains(tag)));
        let filter = Filter::new(&self.search);
        let found = rest.into_iter().filter(|topic| topic.tags.iter().any(|tag| filter.accepts(tag)));
        let pinned = pinned.into_iter().map(|topic| (Section::Pinned.title(), topic.clone()));
        Shelf::gather(pinned.chain(found.map(|topic| (topic.section.title(), topic.clone()))))
    }
}

pub fn grid_page_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    toolbar_ui(ui, |ui| grid_options_ui(ui, state, |ui, state| chart::options_ui(ui, model, state)));
    let grid = state.workspace.grid.clone();
    let query = Query {
        catalogue: Same::of(&model.study.catalogue),
        roster: Same::of(&model.derived.roster),
        search: grid.search.clone(),
        pairs_splits: grid.pairs_splits,
        pinned: grid.pinned.clone(),
    };
    let Some(shelves) = retain::<Task<Query, Shelves>>(ui).lock().get(model.jobs, query, |query, _| query.shelves())
    else {
        return;
    };
    if shelves.is_empty() {
        let is_searched = !grid.search.trim().is_empty() && model.derived.roster.shown().next().is_some();
        return empty_ui(
            ui,
            ui.available_rect_before_wrap(),
            if is_searched { Emptiness::NoMatch } else { Emptiness::of(model.study) },
        );
    }
    let toggled =
        grid_ui(ui, "charts", &shelves, &grid, |ui, topic, rect| chart::card_ui(ui, rect, topic, model, state));
    toggle_section(&mut state.workspace.grid, toggled);
}

pub fn maximised_ui(ui: &mut Ui, tag: &Tag, finding: Option<&Finding>, model: &Model<'_>, state: &mut State) {
    let card = state.router.route_state();
    toolbar_ui(ui, |ui| {
        back_ui(ui, state);
        chart::options_ui(ui, model, state);
    });
    if let Some(finding) = finding {
        Panel::top("finding").frame(panel_frame(ui, 14, 10)).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                ui.label(RichText::new(finding.kind.title()).font(bold(13.0)).color(finding_ink(ui, finding)));
                model
                    .derived
                    .roster
                    .member(&finding.run)
                    .into_iter()
                    .for_each(|it| run_name_ui(ui, it.swatch, it.label()));
                ui.add(Label::new(text::shorten(&finding.message, 400)).selectable(true));
            });
        });
    }
    let room = ui.available_rect_before_wrap();
    match model.study.catalogue.topic_of(tag, state.workspace.grid.pairs_splits) {
        Some(topic) => chart::chart_ui(ui, room.shrink(GAP), (topic, &card), true, model, state),
        None => empty_ui(ui, room, Emptiness::of(model.study)),
    }
}
