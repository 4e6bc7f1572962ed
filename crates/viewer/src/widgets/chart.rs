//! A flat chart. Its lines are reduced and drawn to a picture on another thread, so a frame only paints that picture,
//! the axes and the cursor.

mod card;
mod export;
mod finding_marks;
pub(super) mod frame;
mod menu;
mod pen;
mod picture;
mod pointer;
mod raster;
mod room_marks;
mod svg;
mod toolbar;
mod tooltip;

use egui::{
    Align2, Color32, Id, Rect, Response, Role, Sense, Stroke, Ui, WidgetInfo, emath::GuiRounding as _, pos2, vec2,
};
use trainscape_analysis::{
    Axis, ChartSpec, XAxis, brief,
    chart::{Figure, Readout, Window},
};
use trainscape_base::{tasks::ByPtr, text};

use self::{
    card::{ChartCard, chart_id},
    finding_marks::paint_finding_marks,
    frame::PlotFrame,
    picture::{Picture, RasterKey},
    pointer::Plot,
};
use super::kit::{
    controls::{FULL_UV, SMALL, describe, fit, paint_focus, paint_name, paint_swatch},
    grid::paint_card,
    theme::{bold, color, is_in_headset, palette},
    ui_state::{StateCell, remember_keyed},
};
use crate::state::{model::Model, shared::State};

pub use self::{
    export::Export,
    menu::PulledOut,
    toolbar::{options_ui, step_smoothing},
};

/// With less of a chart's height than this for each line, markers at the cursor would hide the lines.
const HEIGHT_PER_MARKER_POINTS: f32 = 13.0;
const NARROWEST_GUTTER: f32 = 34.0;

/// Shows a chart as one card among others.
pub fn card_ui(ui: &mut Ui, rect: Rect, spec: &ChartSpec, model: &Model<'_>, state: &mut State) {
    let card = remember_keyed(ui, &spec.tags[0]);
    chart_ui(ui, rect, spec, &card, false, model, state);
}

pub fn chart_ui(
    ui: &mut Ui,
    rect: Rect,
    spec: &ChartSpec,
    card: &StateCell<ChartCard>,
    is_maximised: bool,
    model: &Model<'_>,
    state: &mut State,
) {
    let card = &mut *card.lock();
    let id = chart_id(spec);
    let pixels_per_point = ui.pixels_per_point();
    let (title, body) = paint_card(ui, rect, false);
    let (body, footer) = body.split_top_bottom_at_y(body.bottom() - 16.0);
    let gutter = card.gutter.clamp(NARROWEST_GUTTER, (body.width() / 3.0).max(NARROWEST_GUTTER));
    let plot =
        Rect::from_min_max(body.min + vec2(gutter, 2.0), body.max - vec2(2.0, 18.0)).round_to_pixels(pixels_per_point);
    if plot.size().min_elem() < 8.0 {
        return;
    }
    let options = &state.workspace.charts;
    let key = RasterKey {
        run_list: ByPtr::of(&model.queries.run_list),
        tags: menu::tags_of(spec, state),
        options: options.clone(),
        window: Window { x: state.zoom, y: card.zoom_y.filter(|it| it.1 == options.is_log_y).map(|it| it.0) },
        size_points: plot.size(),
        pixels_per_point,
        theme: state.workspace.theme,
    };
    if !model.analysis.progress.is_settled() {
        state.charted_tags.extend(key.tags.iter().cloned());
    }
    let context = ui.ctx().clone();
    let window = key.window;
    let picture =
        card.picture.get(model.jobs(), "a chart", key, move |key, before| Picture::new(key, before, &context));
    let figure = picture.as_ref().map(|picture| &*picture.figure);

    let response = ui.interact(plot, id, Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Figure, true, summary(spec, figure)));
    paint_focus(ui, &response, rect);
    let area = menu::buttons_ui(ui, title, spec, figure.map(|it| (it, window)), is_maximised, model, state);
    if title_ui(ui, id, area, spec, figure).drag_started() {
        state.pulled = Some(spec.tags[0].clone());
    }

    let Some(Picture { figure, texture, .. }) = picture.as_ref().filter(|it| !it.figure.chart.lines.is_empty()) else {
        let note = figure.map_or("", |it| it.notes.first().map_or("No shown run has this metric", String::as_str));
        paint_name(ui, body, Align2::CENTER_CENTER, note, &SMALL, color(palette(ui).faint_text));
        return;
    };
    let frame = PlotFrame { rect: plot, x: figure.x, y: figure.y };
    let needed = frame.paint_axes(ui);
    if needed > card.gutter.max(NARROWEST_GUTTER) {
        card.gutter = needed.ceil() + 4.0;
        ui.ctx().request_repaint();
    }
    ui.painter().image(texture.id(), plot, FULL_UV, Color32::WHITE);
    footer_ui(ui, id, footer, figure);
    paint_finding_marks(ui, &frame, figure, model);
    room_marks::paint(ui, &frame, figure, model);

    let pointed = pointer::handle_input(ui, &response, Plot { frame: &frame, figure }, spec, card, is_maximised, state);
    let readouts = cursor_ui(ui, &frame, figure, pointed, response.has_focus(), state);
    if pointed.is_some() || (response.has_focus() && !readouts.is_empty()) {
        tooltip::readouts_ui(ui, &response, &frame, figure, readouts, pointed, model);
    }
}

/// Returns the description for a screen reader.
fn summary(spec: &ChartSpec, figure: Option<&Figure>) -> String {
    let details = figure.map(|Figure { chart, x, y, notes, .. }| {
        let span = |axis: &Axis| format!("{} to {}", brief(axis.min), brief(axis.max));
        let lines = format!(
            ": {}, {} {}, values {}",
            text::counted(chart.lines.len(), "line"),
            chart.x_title(),
            span(x),
            span(y)
        );
        [&[lines], &notes[..]].concat().join(", ")
    });
    format!("Chart of {}{}", spec.title, details.unwrap_or_default())
}

/// Shows the title, and the legend of the dashes. In a headset, dragging the title pulls the chart out of its panel.
fn title_ui(ui: &Ui, id: Id, area: Rect, spec: &ChartSpec, figure: Option<&Figure>) -> Response {
    let palette = palette(ui);
    let title = paint_name(ui, area, Align2::LEFT_CENTER, &spec.title, &bold(13.0), color(palette.text));
    let chart = figure.map(|figure| &figure.chart).filter(|chart| chart.tags.len() > 1);
    let mut left = title.right() + 14.0;
    for (index, (tag, dash)) in chart.iter().flat_map(|chart| chart.tags.iter().zip(chart.dashes())).enumerate() {
        let name = fit(ui, tooltip::short_tag(tag, &spec.title), 120.0, &SMALL, color(palette.faint_text));
        if left + 22.0 + name.size().x > area.right() {
            let more = format!("+{}", chart.map_or(0, |chart| chart.tags.len()) - index);
            ui.painter().text(
                pos2(left - 6.0, area.center().y),
                Align2::LEFT_CENTER,
                more,
                SMALL,
                color(palette.faint_text),
            );
            break;
        }
        pen::paint_dash(ui.painter(), pos2(left, area.center().y + 0.5), dash, color(palette.faint_text));
        let place = pos2(left + 22.0, area.center().y - name.size().y / 2.0);
        left += 22.0 + name.size().x + 10.0;
        ui.painter().galley(place, name, Color32::PLACEHOLDER);
    }
    let sense = if is_in_headset(ui) { Sense::CLICK | Sense::DRAG } else { Sense::hover() };
    ui.interact(area, id.with("title"), sense).on_hover_ui(|ui| {
        let tags = figure.map_or(&spec.tags, |figure| &figure.chart.tags);
        tags.iter().take(20).for_each(|tag| _ = ui.label(text::shorten(tag, 300)));
    })
}

/// Shows the horizontal axis's title, and the notes.
fn footer_ui(ui: &Ui, id: Id, area: Rect, figure: &Figure) {
    let palette = palette(ui);
    let half = area.with_min_x(area.center().x);
    let title = paint_name(ui, half, Align2::RIGHT_CENTER, &figure.chart.x_title(), &SMALL, color(palette.axis));
    if !figure.notes.is_empty() {
        let area = area.with_max_x(title.left() - 10.0);
        let notes = figure.notes.join("   ");
        // A note that was cut could read as another number, so each is whole or left to the tooltip.
        let shown = |count: usize| {
            let more = (count < figure.notes.len()).then(|| format!("+{} more", figure.notes.len() - count));
            figure.notes[..count].iter().cloned().chain(more).collect::<Vec<_>>().join("   ")
        };
        let fits = |words: &String| {
            ui.painter().layout_no_wrap(words.clone(), SMALL, color(palette.faint_text)).size().x <= area.width()
        };
        let words = (1..=figure.notes.len()).rev().map(shown).find(fits).unwrap_or_else(|| shown(0));
        let place = paint_name(ui, area, Align2::LEFT_CENTER, &words, &SMALL, color(palette.faint_text));
        describe(ui, id.with("notes"), place, || notes.clone()).on_hover_text(figure.notes.join("\n"));
    }
}

/// Marks the pointer, which all charts share, or else the time cursor. Returns the values there.
fn cursor_ui(
    ui: &Ui,
    frame: &PlotFrame,
    figure: &Figure,
    pointed: Option<Readout>,
    has_focus: bool,
    state: &State,
) -> Vec<Readout> {
    let painter = ui.painter_at(frame.rect.expand2(vec2(4.0, 4.0)));
    let palette = palette(ui);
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

    let is_crowded = figure.chart.lines.len() as f32 * HEIGHT_PER_MARKER_POINTS > frame.rect.height().max(190.0);
    let mut readouts: Vec<Readout> = match (hover, state.cursor) {
        _ if is_crowded && pointed.is_none() && !has_focus => Vec::new(),
        (Some((_, x)), _) if !is_by_step => figure.near_x(x).collect(),
        (Some((step, _)), _) | (None, Some(step)) => figure.at_step(step).collect(),
        (None, None) => Vec::new(),
    };
    if let Some(pointed) = pointed {
        readouts.retain(|readout| readout.line != pointed.line);
        readouts.push(pointed);
    }
    for readout in readouts.iter().filter(|&it| !is_crowded || Some(it.line) == pointed.map(|it| it.line)) {
        let line = &figure.chart.lines[readout.line];
        let is_pointed = pointed.is_some_and(|it| it.line == readout.line);
        let value = readout.smoothed.filter(|_| !is_pointed).unwrap_or(readout.point.value);
        if frame.y.scale.holds(value) && frame.x.scale.holds(readout.x) && (is_pointed || !line.is_dimmed) {
            let at = pos2(frame.at_x(readout.x), frame.rect.y_range().clamp(frame.at_y(value)));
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
    readouts
}
