//! The worst findings, the metrics, and the runs. Only the rows in sight are laid out.

mod grouping;
mod runs;

use std::sync::Arc;

use egui::{Align, Align2, Id, Layout, Role, Ui, WidgetInfo, vec2};

pub use self::runs::run_menu_ui;
use super::{
    Model, State,
    kit::{
        memory::remember,
        theme::{color, palette},
        widgets::{BODY, ROW_HEIGHT, SMALL, caption, list_ui, paint_leading_swatch, paint_name, row_at, search_ui},
    },
    pages::finding_ink,
    shortcuts::search_id,
    state::Destination,
};
use crate::{
    analysis::{Catalogue, Filter},
    config::ViewName,
    jobs::{Memo, Same},
    store::Tag,
    text,
};

const MOST_FINDINGS: usize = 3;

pub fn sidebar_ui(ui: &mut Ui, exhibit: Option<ViewName>, model: &Model<'_>, state: &mut State) {
    let height = ui.available_height();
    if exhibit == Some(ViewName::Curves) {
        tags_ui(ui, model, state, (height * 0.3 - 50.0).max(ROW_HEIGHT));
        ui.add_space(6.0);
    }
    // At the foot, so that one which arrives moves nothing that is about to be clicked.
    let leads = model.derived.digest.leads.len().min(MOST_FINDINGS);
    if leads > 0 && height > 480.0 && *state.router.root() != Destination::View(ViewName::Findings) {
        let panel =
            egui::Panel::bottom("findings").frame(egui::Frame::NONE).exact_size(36.0 + leads as f32 * ROW_HEIGHT);
        panel.resizable(false).show(ui, |ui| findings_ui(ui, model, state));
    }
    runs::runs_ui(ui, model, state);
}

fn findings_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let (leads, palette) = (&model.derived.digest.leads, palette(ui));
    ui.add_space(6.0);
    heading_ui(ui, "Findings", &text::grouped(leads.len()), |ui| {
        if ui.small_button("All").accessible_name("All findings").clicked() {
            state.go_to(ViewName::Findings);
        }
    });
    ui.spacing_mut().item_spacing.y = 0.0;
    for (index, lead) in leads.iter().take(MOST_FINDINGS).enumerate() {
        let (finding, (_, rect)) = (&lead.findings[0], ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT)));
        let info =
            || WidgetInfo::labeled(Role::Link, true, format!("{} in {}", finding.kind.title(), lead.member.label()));
        if row_at(ui, Id::unique(("lead", index)), rect, false, info)
            .on_hover_text(text::printable(&finding.message))
            .clicked()
        {
            state.visit_finding(finding);
        }
        let room = rect.shrink2(vec2(8.0, 0.0));
        let room = paint_leading_swatch(ui, room, lead.member.swatch, true);
        let kind = ui.painter().text(
            room.right_center(),
            Align2::RIGHT_CENTER,
            finding.kind.title(),
            SMALL,
            finding_ink(ui, finding),
        );
        let room = room.with_max_x(kind.left() - 8.0);
        paint_name(ui, room, Align2::LEFT_CENTER, lead.member.label(), &BODY, color(palette.text));
    }
}

fn tags_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State, most_height: f32) {
    let (palette, catalogue) = (palette(ui), &model.study.catalogue);
    heading_ui(ui, "Metrics", &text::grouped(catalogue.tags.len()), |_| ());
    search_ui(ui, search_id(), &mut state.workspace.grid.search, "Search tags", f32::INFINITY);
    let key = (Same::of(catalogue), state.workspace.grid.search.clone());
    let tags = remember::<Memo<(Same<Catalogue>, String), Arc<[Tag]>>>(ui).lock().get(key, |(_, search), _| {
        let filter = Filter::new(search);
        catalogue.tags.iter().filter(|tag| filter.accepts(tag)).cloned().collect()
    });

    let height = (catalogue.tags.len() as f32 * ROW_HEIGHT).clamp(ROW_HEIGHT, most_height);
    list_ui(ui, "metrics", (tags.len(), ROW_HEIGHT), height, |ui, index, rect| {
        let tag = &tags[index];
        let is_selected = model.derived.tag.as_ref() == Some(tag);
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
}

fn heading_ui(ui: &mut Ui, title: &str, count: &str, buttons_ui: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        ui.add_space(4.0);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.spacing_mut().button_padding.x = 6.0;
            buttons_ui(ui);
            let title = egui::Label::new(caption(ui, &format!("{title}  {count}"))).truncate();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(title));
        });
    });
}
