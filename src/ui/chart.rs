//! A flat chart. Its lines are reduced and drawn to a picture on another thread, so a frame only paints that, the
//! axes and the cursor.

mod company;
mod export;
mod menu;
mod pen;
mod picture;
mod pointer;
mod raster;
mod svg;
mod toolbar;
mod tooltip;

use egui::{
    Align2, Color32, Id, Pos2, Rect, Response, Role, Sense, Stroke, Ui, WidgetInfo, emath::GuiRounding as _, pos2, vec2,
};

use self::picture::{Order, Picture};
pub use self::{
    export::Export,
    menu::PulledOut,
    toolbar::{options_ui, step_smoothing},
};
use super::{
    Model, State,
    kit::{
        grid::paint_card,
        memory::{Kept, remember_keyed},
        theme::{bold, color, is_in_headset, palette},
        widgets::{SMALL, WHOLE, describe, fit, paint_focus, paint_name, paint_swatch},
    },
};
use crate::{
    analysis::{
        Axis, Lead, Topic, XAxis,
        chart::{Figure, Reading, Window},
    },
    jobs::{Same, Task},
    store::Tag,
    text,
};

/// With less of a chart's height than this for each line, beads at the cursor would hide the lines.
const BEAD_ROOM_POINTS: f32 = 13.0;
const MOST_MILESTONES: usize = 12;
const NARROWEST_GUTTER: f32 = 34.0;

/// What a chart keeps while it is in sight.
#[derive(Default)]
pub struct Card {
    picture: Task<Order, Picture>,
    /// The room for the vertical axis's labels. It only grows, since a change of it changes the picture.
    gutter: f32,
    /// With whether it was chosen on a logarithmic axis.
    zoom_y: Option<((f64, f64), bool)>,
    /// Where a box is being dragged from.
    drag_start: Option<Pos2>,
}

/// Between a figure's values and its place on the screen.
#[derive(Clone, Copy)]
pub struct Frame {
    pub rect: Rect,
    pub x: Axis,
    pub y: Axis,
}

impl Frame {
    pub fn at_x(&self, x: f64) -> f32 {
        self.rect.left() + self.rect.width() * self.x.fraction(x).clamp(-1e3, 1e3) as f32
    }

    pub fn at_y(&self, value: f64) -> f32 {
        self.rect.bottom() - self.rect.height() * self.y.fraction(value).clamp(-1e3, 1e3) as f32
    }

    /// From the left and from the bottom.
    pub fn fractions(&self, spot: Pos2) -> [f64; 2] {
        [(spot.x - self.rect.left()) / self.rect.width(), (self.rect.bottom() - spot.y) / self.rect.height()]
            .map(f64::from)
    }

    /// About how many ticks fit each way.
    pub fn ticks(size_points: egui::Vec2) -> [f64; 2] {
        [(size_points.x / 62.0).max(2.0), (size_points.y / 30.0).clamp(3.0, 11.0)].map(f64::from)
    }

    /// The grid and its labels. Returns the room that those of the vertical axis need.
    pub fn paint_axes(&self, ui: &Ui) -> f32 {
        let (painter, palette, mut widest) = (ui.painter(), palette(ui), 0.0_f32);
        let (rule, ink) = (Stroke::new(1.0, color(palette.border.opacity(0.75))), color(palette.faint_text));
        let crisp = |at: f32| at.round_to_pixel_center(ui.pixels_per_point());
        let mut taken_until = f32::MIN;
        for tick in self.x.ticks() {
            let (x, label) = (crisp(self.at_x(tick)), painter.layout_no_wrap(self.x.label(tick), SMALL, ink));
            painter.vline(x, self.rect.y_range(), rule);
            let left = (x - label.size().x / 2.0).min(self.rect.right() + 6.0 - label.size().x);
            if left > taken_until {
                taken_until = left + label.size().x + 6.0;
                painter.galley(pos2(left, self.rect.bottom() + 3.0), label, ink);
            }
        }
        let mut free_below = f32::MAX;
        for tick in self.y.ticks() {
            let y = crisp(self.at_y(tick));
            painter.hline(self.rect.x_range(), y, rule);
            if y < free_below {
                let label =
                    painter.text(pos2(self.rect.left() - 6.0, y), Align2::RIGHT_CENTER, self.y.label(tick), SMALL, ink);
                (widest, free_below) = (widest.max(label.width()), y - 12.0);
            }
        }
        widest + 6.0
    }
}

/// A topic's tags, and those that the user laid over them.
fn tags_of(topic: &Topic, state: &State) -> Vec<Tag> {
    let mut tags = topic.tags.clone();
    for added in topic.tags.iter().filter_map(|tag| state.workspace.grid.overlays.get(tag)).flatten() {
        tags.extend((!tags.contains(added)).then(|| added.clone()));
    }
    tags
}

/// A chart among others.
pub fn card_ui(ui: &mut Ui, rect: Rect, topic: &Topic, model: &Model<'_>, state: &mut State) {
    let card = remember_keyed(ui, &topic.tags[0]);
    chart_ui(ui, rect, (topic, &card), false, model, state);
}

pub fn chart_ui(
    ui: &mut Ui,
    rect: Rect,
    (topic, card): (&Topic, &Kept<Card>),
    is_maximised: bool,
    model: &Model<'_>,
    state: &mut State,
) {
    let (card, id, pixels_per_point) =
        (&mut *card.lock(), Id::unique(("chart", &topic.tags[0])), ui.pixels_per_point());
    let (title, body) = paint_card(ui, rect, false);
    let (body, footer) = body.split_top_bottom_at_y(body.bottom() - 16.0);
    let gutter = card.gutter.clamp(NARROWEST_GUTTER, (body.width() / 3.0).max(NARROWEST_GUTTER));
    let plot =
        Rect::from_min_max(body.min + vec2(gutter, 2.0), body.max - vec2(2.0, 18.0)).round_to_pixels(pixels_per_point);
    if plot.size().min_elem() < 8.0 {
        return;
    }
    let options = &state.workspace.charts;
    let order = Order {
        roster: Same::of(&model.derived.roster),
        tags: tags_of(topic, state),
        options: options.clone(),
        window: Window { x: state.zoom, y: card.zoom_y.filter(|it| it.1 == options.is_log_y).map(|it| it.0) },
        size_points: plot.size(),
        pixels_per_point,
        theme: state.workspace.theme,
    };
    if !model.study.progress.is_settled() {
        state.charted.extend(order.tags.iter().cloned());
    }
    let (context, window) = (ui.ctx().clone(), order.window);
    let picture = card.picture.get(model.jobs, order, move |order, before| Picture::new(order, before, &context));
    let figure = picture.as_ref().map(|picture| &*picture.figure);

    let response = ui.interact(plot, id, Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Figure, true, summary(topic, figure)));
    paint_focus(ui, &response, rect);
    let room = menu::buttons_ui(ui, (id, title), topic, figure.map(|it| (it, window)), is_maximised, model, state);
    if title_ui(ui, id, room, topic, figure).drag_started() {
        state.pulled = Some(topic.tags[0].clone());
    }

    let Some(Picture { figure, texture, .. }) = picture.as_ref().filter(|it| !it.figure.chart.lines.is_empty()) else {
        let note = figure.map_or("", |it| it.notes.first().map_or("No shown run has this metric", String::as_str));
        paint_name(ui, body, Align2::CENTER_CENTER, note, &SMALL, color(palette(ui).faint_text));
        return;
    };
    let frame = Frame { rect: plot, x: figure.x, y: figure.y };
    let needed = frame.paint_axes(ui);
    if needed > card.gutter.max(NARROWEST_GUTTER) {
        card.gutter = needed.ceil() + 4.0;
        ui.ctx().request_repaint();
    }
    ui.painter().image(texture.id(), plot, WHOLE, Color32::WHITE);
    footer_ui(ui, id, footer, figure);
    paint_milestones(ui, &frame, figure, model);
    company::paint(ui, &frame, figure, model);

    let pointed = pointer::follow(ui, &response, (&frame, figure), (topic, card), is_maximised, state);
    let readings = cursor_ui(ui, &frame, figure, pointed, response.has_focus(), state);
    if pointed.is_some() || (response.has_focus() && !readings.is_empty()) {
        tooltip::readings_ui(ui, &response, (&frame, figure), readings, pointed, model);
    }
}

/// What a screen reader says.
fn summary(topic: &Topic, figure: Option<&Figure>) -> String {
    let details = figure.map(|Figure { chart, x, y, notes, .. }| {
        let span =
            |axis: &Axis| format!("{} to {}", crate::analysis::brief(axis.min), crate::analysis::brief(axis.max));
        let lines = format!(
            ": {}, {} {}, values {}",
            text::counted(chart.lines.len(), "line"),
            chart.options.x_axis.title(),
            span(x),
            span(y)
        );
        [&[lines], &notes[..]].concat().join(", ")
    });
    format!("Chart of {}{}", topic.title, details.unwrap_or_default())
}

/// The title, and the key to the dashes. In a headset, the chart is dragged out of its panel by it.
fn title_ui(ui: &Ui, id: Id, room: Rect, topic: &Topic, figure: Option<&Figure>) -> Response {
    let palette = palette(ui);
    let title = paint_name(ui, room, Align2::LEFT_CENTER, &topic.title, &bold(13.0), color(palette.text));
    let chart = figure.map(|figure| &figure.chart).filter(|chart| chart.tags.len() > 1);
    let mut left = title.right() + 14.0;
    for (index, (tag, dash)) in chart.iter().flat_map(|chart| chart.tags.iter().zip(chart.dashes())).enumerate() {
        let name = fit(ui, tooltip::short_tag(tag, &topic.title), 120.0, &SMALL, color(palette.faint_text));
        if left + 22.0 + name.size().x > room.right() {
            let more = format!("+{}", chart.map_or(0, |chart| chart.tags.len()) - index);
            ui.painter().text(
                pos2(left - 6.0, room.center().y),
                Align2::LEFT_CENTER,
                more,
                SMALL,
                color(palette.faint_text),
            );
            break;
        }
        pen::paint_dash(ui.painter(), pos2(left, room.center().y + 0.5), dash, color(palette.faint_text));
        let place = pos2(left + 22.0, room.center().y - name.size().y / 2.0);
        left += 22.0 + name.size().x + 10.0;
        ui.painter().galley(place, name, Color32::PLACEHOLDER);
    }
    let sense = if is_in_headset(ui) { Sense::CLICK | Sense::DRAG } else { Sense::hover() };
    ui.interact(room, id.with("title"), sense).on_hover_ui(|ui| {
        let tags = figure.map_or(&topic.tags, |figure| &figure.chart.tags);
        tags.iter().take(20).for_each(|tag| _ = ui.label(text::shorten(tag, 300)));
    })
}

/// The horizontal axis's title, and the notes.
fn footer_ui(ui: &Ui, id: Id, room: Rect, figure: &Figure) {
    let palette = palette(ui);
    let half = room.with_min_x(room.center().x);
    let title =
        paint_name(ui, half, Align2::RIGHT_CENTER, figure.chart.options.x_axis.title(), &SMALL, color(palette.axis));
    if !figure.notes.is_empty() {
        let (room, notes) = (room.with_max_x(title.left() - 10.0), figure.notes.join("   "));
        // A note that was cut could read as another number, so each is whole or left to the tooltip.
        let shown = |count: usize| {
            let more = (count < figure.notes.len()).then(|| format!("+{} more", figure.notes.len() - count));
            figure.notes[..count].iter().cloned().chain(more).collect::<Vec<_>>().join("   ")
        };
        let fits = |words: &String| {
            ui.painter().layout_no_wrap(words.clone(), SMALL, color(palette.faint_text)).size().x <= room.width()
        };
        let words = (1..=figure.notes.len()).rev().map(shown).find(fits).unwrap_or_else(|| shown(0));
        let place = paint_name(ui, room, Align2::LEFT_CENTER, &words, &SMALL, color(palette.faint_text));
        describe(ui, id.with("notes"), place, || notes.clone()).on_hover_text(figure.notes.join("\n"));
    }
}

/// The worst findings of the chart's runs. Every chart marks them, so that what happened can be seen in any metric.
fn milestones<'a>(figure: &'a Figure, model: &Model<'a>) -> impl Iterator<Item = &'a Lead> {
    let chart = &figure.chart;
    let leads = model.derived.digest.leads.iter().take(MOST_MILESTONES).filter(|_| chart.options.x_axis == XAxis::Step);
    leads.filter(|lead| chart.tags.iter().any(|tag| lead.member.run.series.contains_key(tag)))
}

fn paint_milestones(ui: &Ui, frame: &Frame, figure: &Figure, model: &Model<'_>) {
    for lead in milestones(figure, model) {
        let x = frame.at_x(lead.findings[0].step.as_f64());
        if frame.rect.x_range().contains(x) {
            let ink = color(palette(ui).run(lead.member.swatch));
            ui.painter().vline(x, frame.rect.bottom() - 3.0..=frame.rect.bottom() + 3.0, Stroke::new(2.0, ink));
        }
    }
}

/// Marks the pointer, which all charts share, or else the time cursor. Returns the values there.
fn cursor_ui(
    ui: &Ui,
    frame: &Frame,
    figure: &Figure,
    pointed: Option<Reading>,
    has_focus: bool,
    state: &State,
) -> Vec<Reading> {
    let (painter, palette) = (ui.painter_at(frame.rect.expand2(vec2(4.0, 4.0))), palette(ui));
    let is_by_step = figure.chart.options.x_axis == XAxis::Step;
    let rule = |x: f64, ink| _ = painter.vline(frame.at_x(x), frame.rect.y_range(), Stroke::new(1.0, color(ink)));
    if let Some(cursor) = state.cursor.filter(|_| is_by_step) {
        let ahead = frame.rect.with_min_x(frame.rect.x_range().clamp(frame.at_x(cursor.as_f64())));
        painter.rect_filled(ahead, 0.0, color(palette.well.opacity(if state.playing.is_some() { 0.75 } else { 0.0 })));
        rule(cursor.as_f64(), palette.accent);
    }
    let hover = pointed.map(|it| (it.point.step, it.x)).or(state.hover.map(|it| (it.step, it.x)));
    if let Some((_, x)) = hover {
        rule(x, palette.axis);
    }

    let is_crowded = figure.chart.lines.len() as f32 * BEAD_ROOM_POINTS > frame.rect.height().max(190.0);
    let mut readings: Vec<Reading> = match (hover, state.cursor) {
        _ if is_crowded && pointed.is_none() && !has_focus => Vec::new(),
        (Some((_, x)), _) if !is_by_step => figure.near_x(x).collect(),
        (Some((step, _)), _) | (None, Some(step)) => figure.at_step(step).collect(),
        (None, None) => Vec::new(),
    };
    if let Some(pointed) = pointed {
        readings.retain(|reading| reading.line != pointed.line);
        readings.push(pointed);
    }
    for reading in readings.iter().filter(|&it| !is_crowded || Some(it.line) == pointed.map(|it| it.line)) {
        let (line, is_pointed) = (&figure.chart.lines[reading.line], pointed.is_some_and(|it| it.line == reading.line));
        let value = reading.smoothed.filter(|_| !is_pointed).unwrap_or(reading.point.value);
        if frame.y.scale.holds(value) && frame.x.scale.holds(reading.x) && (is_pointed || !line.is_dimmed) {
            let at = pos2(frame.at_x(reading.x), frame.rect.y_range().clamp(frame.at_y(value)));
            painter.circle_filled(
                at,
                if is_pointed { 6.0 } else { 4.5 },
                color(if is_pointed { palette.text } else { palette.well }),
            );
            if is_pointed {
                paint_swatch(&painter, at, line.swatch, color(palette.run(line.swatch)), true);
            } else {
                painter.circle_filled(at, 3.2, color(palette.run(line.swatch)));
            }
        }
    }
    readings
}
