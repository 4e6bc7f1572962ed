//! The `media` view: images, text, PR curves and histograms at the time cursor, with the runs side by side.

use std::sync::Arc;

use egui::{Button, Key, Ui};
use trainscape_analysis::{Analysis, Filter, RunList, Timeline};
use trainscape_base::{
    tasks::{ByPtr, Memo, Task},
    text,
};
use trainscape_store::{Kind, Tag};

use crate::{
    query::{context::QueryContext, media_series::MediaSeries, steps},
    state::{model::Model, shared::State},
    view::{
        View,
        empty_state::EmptyState,
        id::ViewId,
        info::{ViewGroup, ViewInfo},
        output::ViewOutput,
    },
    widgets::{
        empty::empty_ui,
        kit::grid::{GridSection, grid_ui, toggle_section},
        media::{pr_curves, series_card_ui},
        toolbar::{grid_options_ui, toolbar_ui},
    },
    workspace::{MediaTab, Workspace},
};

const NO_MEDIA: EmptyState = EmptyState::new(
    "No media in these logs yet",
    "Images, text, PR curves and histograms appear here once they are logged:",
    "writer.add_image(\"samples\", image, step)
writer.add_text(\"notes\", \"**best** so far\", step)
writer.add_pr_curve(\"cats\", labels, scores, step)
writer.add_histogram(\"fc/weight\", model.fc.weight, step)",
);

const TABS: [(MediaTab, Kind, &str); 4] = [
    (MediaTab::Images, Kind::Image, "Images"),
    (MediaTab::Text, Kind::Text, "Text"),
    (MediaTab::PrCurves, Kind::PrCurve, "PR curves"),
    (MediaTab::Histograms, Kind::Histogram, "Histograms"),
];

/// Each card has one series, except that a tag's PR curves share one.
type Sections = Arc<[GridSection<Vec<MediaSeries>>]>;
type Query = (ByPtr<[(Kind, Tag)]>, ByPtr<RunList>, Kind, String);

fn media_kind(tab: MediaTab) -> Kind {
    TABS[tab as usize].1
}

fn count(analysis: &Analysis, kind: Kind) -> usize {
    analysis.media.partition_point(|it| it.0 <= kind) - analysis.media.partition_point(|it| it.0 < kind)
}

/// Returns the chosen tab if it has any media, and otherwise the first tab that has some.
fn media_tab(analysis: &Analysis, workspace: &Workspace) -> Option<MediaTab> {
    workspace.media_tab.into_iter().chain(TABS.map(|it| it.0)).find(|&tab| count(analysis, media_kind(tab)) > 0)
}

fn sections((media, run_list, kind, search): Query) -> Sections {
    let filter = Filter::new(&search);
    let keys = media.0.iter().filter(|(other, tag)| *other == kind && filter.accepts(tag));
    let all_media =
        |key: &(Kind, Tag)| run_list.0.shown().filter_map(|member| MediaSeries::of(member, key)).collect::<Vec<_>>();
    if kind == Kind::PrCurve {
        GridSection::group_by_title(
            keys.map(all_media)
                .filter(|all_media| !all_media.is_empty())
                .map(|all_media| ("Precision and recall", all_media)),
        )
    } else {
        GridSection::group_by_title(keys.flat_map(|key| all_media(key).into_iter().map(|media| (&*key.1, vec![media]))))
    }
}

#[derive(Default)]
pub struct MediaView {
    sections: Task<Query, Sections>,
    timeline: Memo<(ByPtr<RunList>, Kind), Arc<Timeline>>,
}

impl View for MediaView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: ViewId::new("media"),
            title: "Media",
            summary: "Images, text, PR curves and histograms",
            key: Some(Key::Num5),
            group: ViewGroup::Runs,
            is_3d: false,
            has_search: true,
        }
    }

    fn update(&mut self, context: &QueryContext<'_>) -> ViewOutput {
        let run_list = &context.queries.run_list;
        let kind = media_tab(context.analysis, &context.state.workspace).map(media_kind);
        let timeline = kind.map(|kind| {
            self.timeline.get((ByPtr::of(run_list), kind), |_, _| Arc::new(steps::of_media(run_list, kind)))
        });
        ViewOutput { timeline, ..ViewOutput::default() }
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        let Some(tab) = media_tab(model.analysis, &state.workspace) else {
            return empty_ui(ui, ui.available_rect_before_wrap(), &NO_MEDIA.unless_loading(model.analysis));
        };
        toolbar_ui(ui, |ui| {
            grid_options_ui(ui, state, |ui, state| {
                for (choice, kind, title) in TABS {
                    let button = Button::new(format!("{title}  {}", text::grouped(count(model.analysis, kind))))
                        .selected(choice == tab);
                    if ui.add_enabled(count(model.analysis, kind) > 0, button).accessible_name(title).clicked() {
                        state.workspace.media_tab = Some(choice);
                    }
                }
            });
        });
        let grid = state.workspace.grid.clone();
        let query = (
            ByPtr::of(&model.analysis.media),
            ByPtr::of(&model.queries.run_list),
            media_kind(tab),
            grid.search.clone(),
        );
        let Some(sections) = self.sections.get(model.jobs(), "the list of media", query, |query, _| sections(query))
        else {
            return;
        };
        if sections.is_empty() {
            return empty_ui(
                ui,
                ui.available_rect_before_wrap(),
                &if grid.search.is_empty() { EmptyState::NO_RUN_SHOWN } else { EmptyState::NO_MATCH },
            );
        }
        let toggled =
            grid_ui(ui, TABS[tab as usize].2, &sections, &grid, |ui, all_media, rect| match all_media[0].kind {
                Kind::PrCurve => pr_curves::card_ui(ui, rect, all_media, model, state),
                _ => series_card_ui(ui, rect, &all_media[0], model, state),
            });
        toggle_section(&mut state.workspace.grid, toggled);
    }
}
