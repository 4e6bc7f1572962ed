//! The marks that a room adds to a chart: flags for the notes, and the steps that other people point at.

use egui::{Align2, Shape, Stroke, Ui, pos2, vec2};
use trainscape_analysis::{XAxis, chart::Figure};
use trainscape_base::text;
use trainscape_room::Note;
use trainscape_store::Step;

use super::frame::PlotFrame;
use crate::{
    state::model::Model,
    widgets::kit::{
        controls::SMALL,
        theme::{color, palette},
    },
};

const MOST_FLAGS: usize = 100;

/// Lists the latest notes on the chart's runs.
pub fn notes<'a>(figure: &'a Figure, model: &Model<'a>) -> impl Iterator<Item = &'a Note> {
    let chart = &figure.chart;
    let run_list = &model.queries.run_list;
    let latest = model.room.notes.iter().rev().take(MOST_FLAGS).filter(|_| chart.options.x_axis == XAxis::Step);
    latest.filter(|note| {
        run_list
            .member(&note.run)
            .is_some_and(|it| it.is_shown && chart.tags.iter().any(|tag| it.run.series.contains_key(tag)))
    })
}

pub fn paint(ui: &Ui, frame: &PlotFrame, figure: &Figure, model: &Model<'_>) {
    let painter = ui.painter();
    let palette = palette(ui);
    let place = |step: Step| Some(frame.at_x(step.as_f64())).filter(|&x| frame.rect.x_range().contains(x));
    for note in notes(figure, model) {
        let Some((x, member)) = place(note.step).zip(model.queries.run_list.member(&note.run)) else { continue };
        let top = pos2(x, frame.rect.top());
        let ink = color(palette.run(member.swatch));
        painter.vline(x, top.y..=top.y + 13.0, Stroke::new(1.0, ink));
        painter.add(Shape::convex_polygon(vec![top, top + vec2(8.0, 3.5), top + vec2(0.0, 7.0)], ink, Stroke::NONE));
    }
    let people = model.room.people.iter().filter(|_| figure.chart.options.x_axis == XAxis::Step);
    for (row, (x, person)) in people.filter_map(|it| Some((place(it.presence.step?)?, it))).take(4).enumerate() {
        let ends = [frame.rect.top(), frame.rect.bottom()].map(|y| pos2(x, y));
        painter.extend(Shape::dashed_line(&ends, Stroke::new(1.0, color(palette.accent)), 3.0, 3.0));
        let (side, shift) = if x > frame.rect.center().x { (Align2::RIGHT_TOP, -4.0) } else { (Align2::LEFT_TOP, 4.0) };
        painter.text(
            ends[0] + vec2(shift, 14.0 * row as f32),
            side,
            text::shorten(&person.name, 16),
            SMALL,
            color(palette.accent),
        );
    }
}
