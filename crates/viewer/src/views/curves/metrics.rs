//! The list from which the metric of the curves is chosen.

use std::sync::Arc;

use egui::{Align2, Id, Role, Ui, WidgetInfo, vec2};
use trainscape_analysis::{Filter, TagIndex};
use trainscape_base::{
    tasks::{ByPtr, Memo},
    text,
};
use trainscape_store::Tag;

use crate::{
    state::{model::Model, shared::State},
    widgets::{
        kit::{
            controls::{BODY, ROW_HEIGHT, list_ui, paint_name, row_at, search_ui},
            theme::{color, palette},
        },
        toolbar::{heading_ui, search_id},
    },
};

#[derive(Default)]
pub struct MetricList {
    found: Memo<(ByPtr<TagIndex>, String), Arc<[Tag]>>,
}

impl MetricList {
    pub fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        let most_height = (ui.available_height() * 0.3 - 50.0).max(ROW_HEIGHT);
        let palette = palette(ui);
        let tag_index = &model.analysis.tag_index;
        heading_ui(ui, "Metrics", &text::grouped(tag_index.tags.len()), |_| ());
        search_ui(ui, search_id(), &mut state.workspace.grid.search, "Search tags", f32::INFINITY);
        let key = (ByPtr::of(tag_index), state.workspace.grid.search.clone());
        let tags = self.found.get(key, |(_, search), _| {
            let filter = Filter::new(search);
            tag_index.tags.iter().filter(|tag| filter.accepts(tag)).cloned().collect()
        });

        let height = (tag_index.tags.len() as f32 * ROW_HEIGHT).clamp(ROW_HEIGHT, most_height);
        list_ui(ui, "metrics", tags.len(), ROW_HEIGHT, height, |ui, index, rect| {
            let tag = &tags[index];
            let is_selected = model.queries.tag.as_ref() == Some(tag);
            let info = || WidgetInfo::selected(Role::RadioButton, true, is_selected, tag);
            let response = row_at(ui, Id::unique(("metric", tag)), rect, is_selected, info);
            let ink = color(if is_selected { palette.accent } else { palette.text });
            let name = paint_name(ui, rect.shrink2(vec2(8.0, 0.0)), Align2::LEFT_CENTER, tag, &BODY, ink);
            if response.clicked() {
                state.workspace.tag = Some(tag.clone());
            }
            if name.width() > rect.width() * 0.7 {
                response.on_hover_text(text::shorten(tag, 300));
            }
        });
        ui.add_space(6.0);
    }
}
