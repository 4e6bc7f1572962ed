//! The `findings` page: what is wrong, worst first.

use std::{
    collections::{BTreeMap, HashSet},
    sync::Arc,
};

use egui::{Align2, Button, Color32, Id, Rect, Role, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::toolbar_ui;
use crate::{
    analysis::{Finding, FindingKind, Lead, Member, Sketch},
    jobs::{Memo, Same},
    store::Series,
    text,
    ui::{
        Model, State,
        empty::{Emptiness, empty_ui},
        kit::{
            icon::Icon,
            memory::remember_keyed,
            theme::{bold, color, palette},
            widgets::{SMALL, follow_page_keys, list_ui, paint_name, paint_sentence, paint_swatch, row_at},
        },
    },
};

const ROW_HEIGHT: f32 = 58.0;
const SKETCH_WIDTH: f32 = 130.0;

/// It lasts as long as the router, so the list is as it was left after a visit to a chart or another view.
#[derive(Default)]
struct Sifting {
    only: Option<FindingKind>,
    /// The runs and kinds of the leads that list all their metrics.
    unfolded: HashSet<(String, FindingKind)>,
}

pub fn finding_ink(ui: &Ui, finding: &Finding) -> Color32 {
    color(if finding.kind.is_grave() { palette(ui).error } else { palette(ui).warning })
}

pub fn page_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let (digest, sifting) = (&model.derived.digest, state.router.state::<Sifting>());
    let sifting = &mut *sifting.lock();
    let mut counts = BTreeMap::<FindingKind, usize>::new();
    digest.leads.iter().for_each(|lead| *counts.entry(lead.findings[0].kind).or_default() += 1);
    sifting.only.take_if(|kind| !counts.contains_key(kind));
    if !counts.is_empty() || digest.unseen > 0 {
        toolbar_ui(ui, |ui| {
            let kinds = counts.iter().map(|(&kind, &count)| (Some(kind), kind.title(), count));
            for (kind, title, count) in [(None, "All kinds", digest.leads.len())].into_iter().chain(kinds) {
                if ui
                    .add(Button::new(format!("{title}  {}", text::grouped(count))).selected(sifting.only == kind))
                    .clicked()
                {
                    sifting.only = kind;
                }
            }
            if digest.unseen > 0 {
                ui.weak(format!("{} more in runs that are not shown", text::grouped(digest.unseen)));
            }
        });
    }
    if counts.is_empty() {
        let has_gradients = model.study.catalogue.tags.iter().any(|tag| tag.contains("grad"));
        return empty_ui(
            ui,
            ui.available_rect_before_wrap(),
            Emptiness::unless_loading(model.study, Emptiness::NoFindings { has_gradients }),
        );
    }

    let key = |lead: &Lead| (lead.findings[0].run.clone(), lead.findings[0].kind);
    let is_unfolded =
        |lead: &Lead| lead.findings.len() > 1 && !sifting.unfolded.is_empty() && sifting.unfolded.contains(&key(lead));
    let leads = digest.leads.iter().filter(|lead| sifting.only.is_none_or(|kind| lead.findings[0].kind == kind));
    let rows = leads
        .flat_map(|lead| (0..if is_unfolded(lead) { lead.findings.len() } else { 1 }).map(move |index| (lead, index)));
    let rows: Vec<(&Lead, usize)> = rows.collect();
    let mut is_first = true;
    ui.add_space(6.0);
    list_ui(ui, "findings", (rows.len(), ROW_HEIGHT), ui.available_height(), |ui, row, rect| {
        if std::mem::take(&mut is_first) {
            follow_page_keys(ui);
        }
        let (lead, index) = rows[row];
        let rect = rect.shrink2(vec2(10.0, 2.0)).with_min_x(rect.left() + if index > 0 { 34.0 } else { 10.0 });
        if row_ui(ui, rect, lead, index, rows.get(row + 1).is_some_and(|next| next.1 > 0), state) {
            _ = sifting.unfolded.remove(&key(lead)) || sifting.unfolded.insert(key(lead));
            ui.ctx().request_repaint();
        }
    });
}

/// Says whether the lead is to be folded or unfolded.
fn row_ui(ui: &Ui, rect: Rect, lead: &Lead, index: usize, is_unfolded: bool, state: &mut State) -> bool {
    let (palette, finding, member) = (palette(ui), &lead.findings[index], &lead.member);
    let (id, ink) = (Id::unique(("finding", &finding.run, &finding.tag, finding.kind)), finding_ink(ui, finding));
    ui.painter().rect_filled(rect, 6.0, color(palette.well));
    let info = || {
        WidgetInfo::labeled(
            Role::Link,
            true,
            format!("{} in {}: {}", finding.kind.title(), member.label(), finding.message),
        )
    };
    if row_at(ui, id, rect, false, info).on_hover_text(text::shorten(&finding.message, 400)).clicked() {
        state.visit_finding(finding);
    }
    ui.painter().rect_filled(
        Rect::from_min_size(rect.min + vec2(8.0, 10.0), vec2(3.0, rect.height() - 20.0)),
        1.5,
        ink,
    );

    let mut room = rect.shrink2(vec2(22.0, 7.0));
    if room.width() > 640.0 {
        let (sketch, rest) = room.split_left_right_at_x(room.left() + SKETCH_WIDTH);
        paint_sketch(ui, id, sketch, finding, member);
        room = rest.with_min_x(rest.left() + 18.0);
    }
    let (top, bottom) = room.split_top_bottom_at_fraction(0.5);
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
    let more = (index == 0 && lead.findings.len() > 1).then(|| {
        let more = text::counted(lead.findings.len() - 1, "more metric");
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

/// The metric's curve in small, with a line at the finding's step.
fn paint_sketch(ui: &Ui, id: Id, rect: Rect, finding: &Finding, member: &Member) {
    let Some(series) = member.run.series.get(&finding.tag) else { return };
    let sketch = remember_keyed::<Memo<Same<Series>, Arc<Sketch>>>(ui, id);
    let sketch =
        sketch.lock().get(Same::of(series), |series, _| Arc::new(Sketch::new(&series.0, SKETCH_WIDTH as usize / 2)));
    let place = |[x, y]: [f32; 2]| rect.left_bottom() + rect.size() * vec2(x, -y);
    ui.painter().hline(rect.x_range(), rect.bottom() + 1.0, Stroke::new(1.0, color(palette(ui).border)));
    let x = place([sketch.steps.fraction(finding.step.as_f64()).clamp(0.0, 1.0) as f32, 0.0]).x;
    ui.painter().vline(x, rect.y_range(), Stroke::new(1.0, finding_ink(ui, finding).gamma_multiply(0.7)));
    for line in &sketch.lines {
        let stroke = Stroke::new(1.2, color(palette(ui).run(member.swatch)));
        ui.painter().add(Shape::line(line.iter().copied().map(place).collect(), stroke));
    }
}
