//! The sidebar, with the worst findings and the runs. Only the visible rows are laid out.

mod grouping;
mod runs;

use egui::{Align2, Id, Role, Ui, WidgetInfo, vec2};
use trainscape_base::text;

use crate::{
    state::{model::Model, router::Route, shared::State},
    view::{View, id::ViewId},
    widgets::{
        kit::{
            controls::{BODY, ROW_HEIGHT, SMALL, paint_leading_swatch, paint_name, row_at},
            theme::{color, finding_color, palette},
        },
        toolbar::heading_ui,
    },
};

const MOST_FINDINGS: usize = 3;

pub fn sidebar_ui(ui: &mut Ui, view: Option<&mut (dyn View + 'static)>, model: &Model<'_>, state: &mut State) {
    let height = ui.available_height();
    if let Some(view) = view {
        view.sidebar_ui(ui, model, state);
    }
    // The findings are at the bottom, so that a new finding moves nothing that is about to be clicked.
    let rows = model.queries.finding_summary.groups.len().min(MOST_FINDINGS);
    if rows > 0 && height > 480.0 && *state.router.root() != Route::Page(ViewId::FINDINGS) {
        let panel =
            egui::Panel::bottom("findings").frame(egui::Frame::NONE).exact_size(36.0 + rows as f32 * ROW_HEIGHT);
        panel.resizable(false).show(ui, |ui| findings_ui(ui, model, state));
    }
    runs::runs_ui(ui, model, state);
}

fn findings_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let groups = &model.queries.finding_summary.groups;
    let palette = palette(ui);
    ui.add_space(6.0);
    heading_ui(ui, "Findings", &text::grouped(groups.len()), |ui| {
        if ui.small_button("All").accessible_name("All findings").clicked() {
            state.router.go_to(Route::Page(ViewId::FINDINGS));
        }
    });
    ui.spacing_mut().item_spacing.y = 0.0;
    for (index, group) in groups.iter().take(MOST_FINDINGS).enumerate() {
        let finding = &group.findings[0];
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
        let info =
            || WidgetInfo::labeled(Role::Link, true, format!("{} in {}", finding.kind.title(), group.member.label()));
        if row_at(ui, Id::unique(("finding group", index)), rect, false, info)
            .on_hover_text(text::printable(&finding.message))
            .clicked()
        {
            state.go_to_finding(finding);
        }
        let area = rect.shrink2(vec2(8.0, 0.0));
        let area = paint_leading_swatch(ui, area, group.member.swatch, true);
        let kind = ui.painter().text(
            area.right_center(),
            Align2::RIGHT_CENTER,
            finding.kind.title(),
            SMALL,
            finding_color(ui, finding),
        );
        let area = area.with_max_x(kind.left() - 8.0);
        paint_name(ui, area, Align2::LEFT_CENTER, group.member.label(), &BODY, color(palette.text));
    }
}
