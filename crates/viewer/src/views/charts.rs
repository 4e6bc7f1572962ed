//! The `charts` view: every metric in a grid.

use std::{collections::BTreeSet, sync::Arc};

use egui::{Key, Ui};
use trainscape_analysis::{ChartSpec, Filter, RunList, Section, TagIndex};
use trainscape_base::tasks::{ByPtr, Task};
use trainscape_store::Tag;

use crate::{
    query::shared::shown_tags,
    state::{model::Model, shared::State},
    view::{
        View,
        empty_state::EmptyState,
        id::ViewId,
        info::{ViewGroup, ViewInfo},
    },
    widgets::{
        chart,
        empty::empty_ui,
        kit::grid::{GridSection, grid_ui, toggle_section},
        toolbar::{grid_options_ui, toolbar_ui},
    },
};

/// The inputs that decide which charts there are.
#[derive(Clone, PartialEq)]
struct Query {
    tag_index: ByPtr<TagIndex>,
    run_list: ByPtr<RunList>,
    search: String,
    pairs_splits: bool,
    pinned: Arc<BTreeSet<Tag>>,
}

type Sections = Arc<[GridSection<Arc<ChartSpec>>]>;

impl Query {
    /// Lists the charts for which a shown run has data. Pinned charts come first, and stay whatever the search.
    fn sections(self) -> Sections {
        let logged = shown_tags(&self.run_list.0);
        let charts = self
            .tag_index
            .0
            .charts(self.pairs_splits)
            .iter()
            .filter(|it| it.tags.iter().any(|tag| logged.contains(tag)));
        let (pinned, rest): (Vec<_>, Vec<_>) =
            charts.partition(|spec| spec.tags.iter().any(|tag| self.pinned.contains(tag)));
        let filter = Filter::new(&self.search);
        let found = rest.into_iter().filter(|spec| spec.tags.iter().any(|tag| filter.accepts(tag)));
        let pinned = pinned.into_iter().map(|spec| (Section::Pinned.title(), spec.clone()));
        GridSection::group_by_title(pinned.chain(found.map(|spec| (spec.section.title(), spec.clone()))))
    }
}

#[derive(Default)]
pub struct ChartsView {
    sections: Task<Query, Sections>,
}

impl View for ChartsView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: ViewId::CHARTS,
            title: "Charts",
            summary: "Every metric as a flat chart",
            key: Some(Key::Num3),
            group: ViewGroup::Runs,
            is_3d: false,
            has_search: true,
        }
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        toolbar_ui(ui, |ui| grid_options_ui(ui, state, |ui, state| chart::options_ui(ui, model, state)));
        let grid = state.workspace.grid.clone();
        let query = Query {
            tag_index: ByPtr::of(&model.analysis.tag_index),
            run_list: ByPtr::of(&model.queries.run_list),
            search: grid.search.clone(),
            pairs_splits: grid.pairs_splits,
            pinned: grid.pinned.clone(),
        };
        let Some(sections) = self.sections.get(model.jobs(), "the list of charts", query, |query, _| query.sections())
        else {
            return;
        };
        if sections.is_empty() {
            let is_searched = !grid.search.trim().is_empty() && model.queries.run_list.shown().next().is_some();
            return empty_ui(
                ui,
                ui.available_rect_before_wrap(),
                &if is_searched { EmptyState::NO_MATCH } else { EmptyState::no_curves(model.analysis) },
            );
        }
        let toggled =
            grid_ui(ui, "charts", &sections, &grid, |ui, spec, rect| chart::card_ui(ui, rect, spec, model, state));
        toggle_section(&mut state.workspace.grid, toggled);
    }
}
