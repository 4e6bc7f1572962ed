//! The exact values at the pointer.

use egui::{PopupAnchor, Response, RichText, Ui, vec2};

use super::{Frame, company, milestones, pen::paint_dash};
use crate::{
    analysis::{
        Lead, XAxis, brief,
        chart::{Figure, Reading},
        clock, exact,
    },
    scene::Color,
    text,
    ui::{
        Model,
        kit::{
            theme::{bold, color, palette},
            widgets::{BODY, facts_grid, readout_beside_ui, swatch_ui},
        },
    },
};

/// Of more lines than this, or than the window has room for, those nearest to the pointer are listed.
const MOST_ROWS: usize = 16;

/// What a tag says besides the chart's title: `val` of `val/loss`.
pub fn short_tag<'a>(tag: &'a str, title: &str) -> &'a str {
    let rest = tag.strip_suffix(title).or_else(|| tag.strip_prefix(title));
    rest.map(|rest| rest.trim_matches(['/', '_', '.', '-', ' '])).filter(|rest| !rest.is_empty()).unwrap_or(tag)
}

pub fn readings_ui(
    ui: &Ui,
    response: &Response,
    (frame, figure): (&Frame, &Figure),
    mut readings: Vec<Reading>,
    pointed: Option<Reading>,
    model: &Model<'_>,
) {
    let Some(lead) = pointed.or_else(|| readings.iter().copied().max_by_key(|it| it.point.step)) else { return };
    let distance = |it: &Reading| if it.line == lead.line { -1.0 } else { (it.point.value - lead.point.value).abs() };
    let most_rows = (((ui.ctx().content_rect().height() - 110.0) / 20.0) as usize).clamp(3, MOST_ROWS);
    let others = readings.len().saturating_sub(most_rows);
    readings.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    readings.truncate(most_rows);
    // Highest first, as the lines lie.
    readings.sort_by(|a, b| b.smoothed.unwrap_or(b.point.value).total_cmp(&a.smoothed.unwrap_or(a.point.value)));

    // Beside a small chart, of which it would hide the most.
    let anchor = match response.hover_pos() {
        Some(_) if frame.rect.height() > 420.0 => (PopupAnchor::Pointer, 16.0),
        None if frame.rect.height() > 420.0 => (frame.rect.right_top().into(), 0.0),
        _ => (frame.rect.expand2(vec2(0.0, 18.0)).into(), 4.0),
    };
    readout_beside_ui(ui, response.id, anchor.0, anchor.1, |ui| {
        heading_ui(ui, figure, &lead);
        facts_grid("readings").show(ui, |ui| {
            if lead.smoothed.is_some() || lead.band.is_some() {
                let blanks = std::iter::repeat_n("", if figure.chart.tags.len() > 1 { 4 } else { 2 });
                let band = lead.band.map(|_| figure.chart.options.statistic.title());
                blanks
                    .chain(["value"])
                    .chain(lead.smoothed.map(|_| "smoothed"))
                    .chain(band)
                    .for_each(|it| _ = ui.small(RichText::new(it).weak()));
                ui.end_row();
            }
            for reading in &readings {
                row_ui(ui, figure, reading, &lead);
            }
        });
        if others > 0 {
            ui.weak(format!("and {} more", text::grouped(others)));
        }
        let is_near = |it: &&Lead| (frame.at_x(it.findings[0].step.as_f64()) - frame.at_x(lead.x)).abs() < 4.0;
        for near in milestones(figure, model).filter(is_near).take(3) {
            remark_ui(ui, near.member.label(), &near.findings[0].message, palette(ui).warning);
        }
        for note in company::notes(figure, model)
            .filter(|it| (frame.at_x(it.step.as_f64()) - frame.at_x(lead.x)).abs() < 6.0)
            .take(3)
        {
            remark_ui(ui, &note.author, &note.text, palette(ui).accent);
        }
    });
}

/// A finding or a note, after whose it is.
fn remark_ui(ui: &mut Ui, owner: &str, words: &str, ink: Color) {
    let sentence = format!("{}: {}", text::shorten(owner, 30), text::shorten(words, 240));
    ui.label(ui.painter().layout(sentence, BODY, color(ink), 380.0));
}

fn heading_ui(ui: &mut Ui, figure: &Figure, lead: &Reading) {
    let options = &figure.chart.options;
    let place = match &options.x_axis {
        XAxis::RelativeTime => Some(format!("{} in", clock::duration(lead.x, 0.1))),
        XAxis::Series(tag) => Some(format!("{} {}", text::shorten(tag, 30), exact(lead.x))),
        XAxis::Step | XAxis::WallTime => None,
    };
    let is_timed = lead.band.is_none() || options.x_axis == XAxis::WallTime;
    ui.horizontal(|ui| {
        ui.label(RichText::new(format!("Step {}", text::grouped(lead.point.step))).font(bold(13.0)));
        place
            .into_iter()
            .chain(clock::moment(lead.point.wall_time).filter(|_| is_timed))
            .for_each(|it| _ = ui.weak(it));
    });
}

fn row_ui(ui: &mut Ui, figure: &Figure, reading: &Reading, lead: &Reading) {
    let (chart, line) = (&figure.chart, &figure.chart.lines[reading.line]);
    let font = if reading.line == lead.line { bold(13.0) } else { BODY };
    swatch_ui(ui, line.swatch);
    ui.label(RichText::new(text::shorten(&line.label, 40)).font(font.clone()));
    if chart.tags.len() > 1 {
        let (_, sample) = ui.allocate_space(vec2(14.0, 14.0));
        paint_dash(ui.painter(), sample.left_center(), chart.dashes()[line.tag], color(palette(ui).run(line.swatch)));
        ui.weak(text::shorten(&chart.tags[line.tag], 28));
    }
    // A group's value was computed, not logged, and all its digits would say nothing.
    let spell = if reading.band.is_some() { brief } else { exact };
    ui.label(RichText::new(spell(reading.point.value)).font(font));
    let band = reading.band.map(|([low, high], count)| format!("{} to {}, n = {count}", brief(low), brief(high)));
    let elsewhere =
        (reading.point.step != lead.point.step).then(|| format!("at {}", text::grouped(reading.point.step)));
    reading.smoothed.map(brief).into_iter().chain(band).chain(elsewhere).for_each(|it| _ = ui.weak(it));
    ui.end_row();
}
