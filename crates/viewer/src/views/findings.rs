//! The `findings` view: what is wrong, worst first.

use std::collections::{BTreeMap, HashSet};

use egui::{Align2, Button, Id, Key, Rect, Role, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};
use trainscape_analysis::{Finding, FindingGroup, FindingKind, RunEntry, Sparkline};
use trainscape_base::text;
use trainscape_engine::scene::Color;

use crate::{
    query::sparklines::Sparklines,
    state::{model::Model, shared::State},
    theme::Palette,
    view::{
        View,
        empty_state::EmptyState,
        id::ViewId,
        info::{ViewGroup, ViewInfo},
    },
    widgets::{
        empty::empty_ui,
        kit::{
            controls::{SMALL, handle_page_keys, list_ui, paint_name, paint_sentence, paint_swatch, row_at},
            icon::Icon,
            theme::{bold, color, finding_color, palette},
        },
        toolbar::toolbar_ui,
    },
};

const ROW_HEIGHT: f32 = 58.0;
const SPARKLINE_WIDTH: f32 = 130.0;

const NO_FINDINGS: EmptyState = EmptyState::new(
    "Nothing looks wrong",
    "No shown run has NaN, divergence, spikes, overfitting or a plateau, has stalled, or has gradients that explode or \
     vanish.",
    "",
);
const NO_FINDINGS_WITHOUT_GRADIENTS: EmptyState = EmptyState::new(
    "Nothing looks wrong",
    "No shown run has NaN, divergence, spikes, overfitting or a plateau, or has stalled. To have gradients examined \
     too, log their norm:",
    "norm = torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)\nwriter.add_scalar(\"grad_norm\", norm, step)",
);

/// The list's filter. It lives as long as the router, so the list is unchanged after a visit to a chart or another
/// view.
#[derive(Default)]
struct FindingFilter {
    only: Option<FindingKind>,
    /// The runs and kinds of the groups that list all their metrics.
    unfolded: HashSet<(String, FindingKind)>,
}

#[derive(Default)]
pub struct FindingsView {
    sparklines: Sparklines,
}

impl View for FindingsView {
    fn info(&self) -> ViewInfo {
        ViewInfo {
            id: ViewId::FINDINGS,
            title: "Findings",
            summary: "What is wrong with the runs",
            key: Some(Key::Num6),
            group: ViewGroup::Runs,
            is_3d: false,
            has_search: false,
        }
    }

    fn badge(&self, model: &Model<'_>, palette: &Palette) -> Option<(usize, Color)> {
        let groups = &model.queries.finding_summary.groups;
        let is_severe = groups.first()?.findings[0].kind.is_severe();
        Some((groups.len(), if is_severe { palette.error } else { palette.warning }))
    }

    fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        let finding_summary = &model.queries.finding_summary;
        let filter = state.router.state::<FindingFilter>();
        let filter = &mut *filter.lock();
        let mut counts = BTreeMap::<FindingKind, usize>::new();
        finding_summary.groups.iter().for_each(|group| *counts.entry(group.findings[0].kind).or_default() += 1);
        filter.only.take_if(|kind| !counts.contains_key(kind));
        if !counts.is_empty() || finding_summary.hidden_count > 0 {
            toolbar_ui(ui, |ui| {
                let kinds = counts.iter().map(|(&kind, &count)| (Some(kind), kind.title(), count));
                for (kind, title, count) in [(None, "All kinds", finding_summary.groups.len())].into_iter().chain(kinds)
                {
                    if ui
                        .add(Button::new(format!("{title}  {}", text::grouped(count))).selected(filter.only == kind))
                        .clicked()
                    {
                        filter.only = kind;
                    }
                }
                if finding_summary.hidden_count > 0 {
                    ui.weak(format!("{} more in runs that are not shown", text::grouped(finding_summary.hidden_count)));
                }
            });
        }
        if counts.is_empty() {
            let has_gradients = model.analysis.tag_index.tags.iter().any(|tag| tag.contains("grad"));
            return empty_ui(
                ui,
                ui.available_rect_before_wrap(),
                &if has_gradients { NO_FINDINGS } else { NO_FINDINGS_WITHOUT_GRADIENTS }.unless_loading(model.analysis),
            );
        }

        let key = |group: &FindingGroup| (group.findings[0].run.clone(), group.findings[0].kind);
        let is_unfolded = |group: &FindingGroup| {
            group.findings.len() > 1 && !filter.unfolded.is_empty() && filter.unfolded.contains(&key(group))
        };
        let groups =
            finding_summary.groups.iter().filter(|group| filter.only.is_none_or(|kind| group.findings[0].kind == kind));
        let rows = groups.flat_map(|group| {
            (0..if is_unfolded(group) { group.findings.len() } else { 1 }).map(move |index| (group, index))
        });
        let rows: Vec<(&FindingGroup, usize)> = rows.collect();
        let mut is_first = true;
        ui.add_space(6.0);
        list_ui(ui, "findings", rows.len(), ROW_HEIGHT, ui.available_height(), |ui, row, rect| {
            if std::mem::take(&mut is_first) {
                handle_page_keys(ui);
            }
            let (group, index) = rows[row];
            let rect = rect.shrink2(vec2(10.0, 2.0)).with_min_x(rect.left() + if index > 0 { 34.0 } else { 10.0 });
            let sparkline =
                self.sparklines.get(&group.member.run, &group.findings[index].tag, SPARKLINE_WIDTH as usize / 2);
            if row_ui(
                ui,
                rect,
                group,
                index,
                sparkline.as_deref(),
                rows.get(row + 1).is_some_and(|next| next.1 > 0),
                state,
            ) {
                _ = filter.unfolded.remove(&key(group)) || filter.unfolded.insert(key(group));
                ui.ctx().request_repaint();
            }
        });
    }
}

/// Shows one finding, and says whether its group is to be folded or unfolded.
fn row_ui(
    ui: &Ui,
    rect: Rect,
    group: &FindingGroup,
    index: usize,
    sparkline: Option<&Sparkline>,
    is_unfolded: bool,
    state: &mut State,
) -> bool {
    let palette = palette(ui);
    let finding = &group.findings[index];
    let member = &group.member;
    let id = Id::unique(("finding", &finding.run, &finding.tag, finding.kind));
    let ink = finding_color(ui, finding);
    ui.painter().rect_filled(rect, 6.0, color(palette.well));
    let info = || {
        WidgetInfo::labeled(
            Role::Link,
            true,
            format!("{} in {}: {}", finding.kind.title(), member.label(), finding.message),
        )
    };
    if row_at(ui, id, rect, false, info).on_hover_text(text::shorten(&finding.message, 400)).clicked() {
        state.go_to_finding(finding);
    }
    ui.painter().rect_filled(
        Rect::from_min_size(rect.min + vec2(8.0, 10.0), vec2(3.0, rect.height() - 20.0)),
        1.5,
        ink,
    );

    let mut area = rect.shrink2(vec2(22.0, 7.0));
    if area.width() > 640.0 {
        let (left, rest) = area.split_left_right_at_x(area.left() + SPARKLINE_WIDTH);
        if let Some(sparkline) = sparkline {
            paint_sparkline(ui, left, sparkline, finding, member);
        }
        area = rest.with_min_x(rest.left() + 18.0);
    }
    let (top, bottom) = area.split_top_bottom_at_fraction(0.5);
    let kind = ui.painter().text(top.left_center(), Align2::LEFT_CENTER, finding.kind.title(), bold(13.0), ink);
    let step = format!("step {}", text::grouped(finding.step));
    let mut end =
        ui.painter().text(top.right_center(), Align2::RIGHT_CENTER, step, SMALL, color(palette.faint_text)).left();
    paint_swatch(
        ui.painter(),
        kind.right_center() + vec2(17.0, 0.0),
        member.swatch,
        color(palette.run(member.swatch)),
        true,
    );
    paint_name(
        ui,
        top.with_min_x(kind.right() + 28.0).with_max_x(end - 10.0),
        Align2::LEFT_CENTER,
        member.label(),
        &bold(13.0),
        color(palette.text),
    );

    end = bottom.right();
    let more = (index == 0 && group.findings.len() > 1).then(|| {
        let more = text::counted(group.findings.len() - 1, "more metric");
        end = ui
            .painter()
            .text(pos2(end - 20.0, bottom.center().y), Align2::RIGHT_CENTER, &more, SMALL, color(palette.faint_text))
            .left();
        let icon = if is_unfolded { Icon::Up } else { Icon::Down };
        icon.button_at(ui, id.with("more"), bottom.right_center() - vec2(5.0, 0.0), || {
            format!("{more} of {}", member.label())
        })
        .clicked()
    });
    paint_sentence(ui, bottom.with_max_x(end - 10.0), &finding.message, color(palette.text));
    more == Some(true)
}

/// Paints a small curve of the metric, with a line at the finding's step.
fn paint_sparkline(ui: &Ui, rect: Rect, sparkline: &Sparkline, finding: &Finding, member: &RunEntry) {
    let place = |[x, y]: [f32; 2]| rect.left_bottom() + rect.size() * vec2(x, -y);
    ui.painter().hline(rect.x_range(), rect.bottom() + 1.0, Stroke::new(1.0, color(palette(ui).border)));
    let x = place([sparkline.steps.fraction(finding.step.as_f64()).clamp(0.0, 1.0) as f32, 0.0]).x;
    ui.painter().vline(x, rect.y_range(), Stroke::new(1.0, finding_color(ui, finding).gamma_multiply(0.7)));
    for line in &sparkline.lines {
        let stroke = Stroke::new(1.2, color(palette(ui).run(member.swatch)));
        ui.painter().add(Shape::line(line.iter().copied().map(place).collect(), stroke));
    }
}
