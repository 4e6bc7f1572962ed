//! The exact values at the pointer.

use egui::{PopupAnchor, Response, RichText, Ui, vec2};
use trainscape_analysis::{
    FindingGroup, XAxis, brief,
    chart::{Figure, Readout},
    clock, exact,
};
use trainscape_base::text;
use trainscape_engine::scene::Color;

use super::{finding_marks::marked_findings, frame::PlotFrame, pen::paint_dash, room_marks};
use crate::{
    state::model::Model,
    widgets::kit::{
        controls::{BODY, facts_grid, readout_beside_ui, swatch_ui},
        theme::{bold, color, palette},
    },
};

/// If there are more lines than this, or than fit in the window, the lines nearest to the pointer are listed.
const MOST_ROWS: usize = 16;

/// Returns the part of a tag that is not in the chart's title: `val` of `val/loss`.
pub fn short_tag<'a>(tag: &'a str, title: &str) -> &'a str {
    let rest = tag.strip_suffix(title).or_else(|| tag.strip_prefix(title));
    rest.map(|rest| rest.trim_matches(['/', '_', '.', '-', ' '])).filter(|rest| !rest.is_empty()).unwrap_or(tag)
}

pub fn readouts_ui(
    ui: &Ui,
    response: &Response,
    frame: &PlotFrame,
    figure: &Figure,
    mut readouts: Vec<Readout>,
    pointed: Option<Readout>,
    model: &Model<'_>,
) {
    let Some(primary) = pointed.or_else(|| readouts.iter().copied().max_by_key(|it| it.point.step)) else { return };
    let distance =
        |it: &Readout| if it.line == primary.line { -1.0 } else { (it.point.value - primary.point.value).abs() };
    let most_rows = (((ui.ctx().content_rect().height() - 110.0) / 20.0) as usize).clamp(3, MOST_ROWS);
    let others = readouts.len().saturating_sub(most_rows);
    readouts.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    readouts.truncate(most_rows);
    // The highest value comes first, to match the order of the lines.
    readouts.sort_by(|a, b| b.smoothed.unwrap_or(b.point.value).total_cmp(&a.smoothed.unwrap_or(a.point.value)));

    // The tooltip goes beside a small chart, since it would hide most of the chart.
    let anchor = match response.hover_pos() {
        Some(_) if frame.rect.height() > 420.0 => (PopupAnchor::Pointer, 16.0),
        None if frame.rect.height() > 420.0 => (frame.rect.right_top().into(), 0.0),
        _ => (frame.rect.expand2(vec2(0.0, 18.0)).into(), 4.0),
    };
    readout_beside_ui(ui, response.id, anchor.0, anchor.1, |ui| {
        heading_ui(ui, figure, &primary);
        facts_grid("readings").show(ui, |ui| {
            if primary.smoothed.is_some() || primary.band.is_some() {
                let blanks = std::iter::repeat_n("", if figure.chart.tags.len() > 1 { 4 } else { 2 });
                let band = primary.band.map(|_| figure.chart.options.statistic.title());
                blanks
                    .chain(["value"])
                    .chain(primary.smoothed.map(|_| "smoothed"))
                    .chain(band)
                    .for_each(|it| _ = ui.small(RichText::new(it).weak()));
                ui.end_row();
            }
            for readout in &readouts {
                row_ui(ui, figure, readout, &primary);
            }
        });
        if others > 0 {
            ui.weak(format!("and {} more", text::grouped(others)));
        }
        let is_near =
            |it: &&FindingGroup| (frame.at_x(it.findings[0].step.as_f64()) - frame.at_x(primary.x)).abs() < 4.0;
        for near in marked_findings(figure, model).filter(is_near).take(3) {
            remark_ui(ui, near.member.label(), &near.findings[0].message, palette(ui).warning);
        }
        for note in room_marks::notes(figure, model)
            .filter(|it| (frame.at_x(it.step.as_f64()) - frame.at_x(primary.x)).abs() < 6.0)
            .take(3)
        {
            remark_ui(ui, &note.author, &note.text, palette(ui).accent);
        }
    });
}

/// Shows a finding or a note, after the name of its run or author.
fn remark_ui(ui: &mut Ui, owner: &str, words: &str, ink: Color) {
    let sentence = format!("{}: {}", text::shorten(owner, 30), text::shorten(words, 240));
    ui.label(ui.painter().layout(sentence, BODY, color(ink), 380.0));
}

fn heading_ui(ui: &mut Ui, figure: &Figure, primary: &Readout) {
    let options = &figure.chart.options;
    let place = match &options.x_axis {
        XAxis::RelativeTime => Some(format!("{} in", clock::duration(primary.x, 0.1))),
        XAxis::Series(tag) => Some(format!("{} {}", text::shorten(tag, 30), exact(primary.x))),
        XAxis::Step | XAxis::WallTime => None,
    };
    let is_timed = primary.band.is_none() || options.x_axis == XAxis::WallTime;
    ui.horizontal(|ui| {
        ui.label(RichText::new(format!("Step {}", text::grouped(primary.point.step))).font(bold(13.0)));
        place
            .into_iter()
            .chain(clock::moment(primary.point.wall_time).filter(|_| is_timed))
            .for_each(|it| _ = ui.weak(it));
    });
}

fn row_ui(ui: &mut Ui, figure: &Figure, readout: &Readout, primary: &Readout) {
    let chart = &figure.chart;
    let line = &figure.chart.lines[readout.line];
    let font = if readout.line == primary.line { bold(13.0) } else { BODY };
    swatch_ui(ui, line.swatch);
    ui.label(RichText::new(text::shorten(&line.label, 40)).font(font.clone()));
    if chart.tags.len() > 1 {
        let (_, sample) = ui.allocate_space(vec2(14.0, 14.0));
        paint_dash(ui.painter(), sample.left_center(), chart.dashes()[line.tag], color(palette(ui).run(line.swatch)));
        ui.weak(text::shorten(&chart.tags[line.tag], 28));
    }
    // A group's value was computed, not logged, and all its digits would say nothing.
    let format_value = if readout.band.is_some() { brief } else { exact };
    ui.label(RichText::new(format_value(readout.point.value)).font(font));
    let band = readout.band.map(|([low, high], count)| format!("{} to {}, n = {count}", brief(low), brief(high)));
    let elsewhere =
        (readout.point.step != primary.point.step).then(|| format!("at {}", text::grouped(readout.point.step)));
    readout.smoothed.map(brief).into_iter().chain(band).chain(elsewhere).for_each(|it| _ = ui.weak(it));
    ui.end_row();
}
