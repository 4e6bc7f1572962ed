//! Pointing at a chart, and zooming and panning it by mouse or keys.

use egui::{Key, Modifiers, PointerButton, Rect, Response, Stroke, StrokeKind, Ui};
use trainscape_analysis::{
    Axis, ChartSpec, XAxis,
    chart::{Figure, Readout},
};

use super::{card::ChartCard, frame::PlotFrame, menu};
use crate::{
    state::{hover::Hover, shared::State},
    widgets::kit::theme::{color, is_in_headset, palette},
};

const REACH_POINTS: f32 = 3.0;
/// A drag that is shorter than this in one direction leaves that axis alone.
const SHORTEST_DRAG_POINTS: f32 = 24.0;
const ZOOM_PER_SCROLLED_POINT: f32 = 0.004;

/// A figure, and where it is on the screen.
#[derive(Clone, Copy)]
pub struct Plot<'a> {
    pub frame: &'a PlotFrame,
    pub figure: &'a Figure,
}

/// Handles the pointer and the keys. Returns the point that is pointed at.
pub fn handle_input(
    ui: &Ui,
    response: &Response,
    Plot { frame, figure }: Plot<'_>,
    spec: &ChartSpec,
    card: &mut ChartCard,
    is_maximised: bool,
    state: &mut State,
) -> Option<Readout> {
    drag_box(ui, response, frame, card, state);
    pan_and_zoom(ui, response, frame, figure, is_maximised, state);
    let takes_keys = (response.hovered() || response.has_focus() || is_maximised) && !ui.ctx().text_edit_focused();
    let pressed = |key| takes_keys && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
    if pressed(Key::P) {
        menu::toggle_pin(spec, state);
    }
    if response.double_clicked() || pressed(Key::R) {
        state.zoom = None;
        card.zoom_y = None;
        ui.ctx().request_repaint();
    }

    let spot = response.hover_pos().filter(|_| !response.dragged());
    let reach = REACH_POINTS / frame.rect.width();
    let aspect = frame.rect.aspect_ratio();
    let pointed = spot.and_then(|spot| figure.pick(frame.fractions(spot), reach.into(), aspect.into()));
    state.next_hover = state.next_hover.or(pointed.map(|it| Hover { step: it.point.step, x: it.x }));

    let is_by_key = response.clicked() && !response.clicked_by(PointerButton::Primary);
    match pointed {
        _ if !is_maximised && (is_by_key || pressed(Key::F)) => menu::maximise(spec, state),
        _ if response.double_clicked() => state.set_cursor(None),
        Some(pointed) if response.clicked() && ui.input(|input| input.modifiers.command) => {
            figure.chart.lines[pointed.line].run.iter().for_each(|run| state.workspace.selection.toggle_pick(run));
        }
        Some(pointed) if response.clicked() => {
            if state.router.scene_in_window().is_none() || is_in_headset(ui) {
                menu::select_metric(spec, state);
            }
            state.set_cursor(Some(pointed.point.step));
        }
        _ => {}
    }
    pointed
}

/// Handles a drag. A horizontal drag zooms all charts, and a box also zooms this chart's values.
fn drag_box(ui: &Ui, response: &Response, frame: &PlotFrame, card: &mut ChartCard, state: &mut State) {
    if response.drag_started_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
        card.drag_start = ui.input(|input| input.pointer.press_origin());
    }
    let Some((start, end)) = card.drag_start.zip(response.interact_pointer_pos()) else {
        card.drag_start = None;
        return;
    };
    let dragged = Rect::from_two_pos(start, frame.rect.clamp(end));
    let is_tall = dragged.height() > SHORTEST_DRAG_POINTS;
    let is_wide = dragged.width() > if is_tall { SHORTEST_DRAG_POINTS } else { 3.0 };
    let shown = Rect::from_x_y_ranges(
        if is_wide { dragged } else { frame.rect }.x_range(),
        if is_tall { dragged } else { frame.rect }.y_range(),
    );
    let accent = palette(ui).accent;
    if is_wide || is_tall {
        ui.painter().rect(shown, 0.0, color(accent.opacity(0.12)), Stroke::new(1.0, color(accent)), StrokeKind::Inside);
    }
    if response.drag_stopped() {
        let [left, bottom] = frame.fractions(shown.left_bottom());
        let [right, top] = frame.fractions(shown.right_top());
        if is_wide {
            state.zoom = Some((frame.x.value(left), frame.x.value(right)));
        }
        if is_tall {
            card.zoom_y = Some(((frame.y.value(bottom), frame.y.value(top)), state.workspace.charts.is_log_y));
        }
        card.drag_start = None;
        ui.ctx().request_repaint();
    }
}

/// Pans and zooms from the shared zoom, and not from the picture, which may be a moment behind it.
fn pan_and_zoom(
    ui: &Ui,
    response: &Response,
    frame: &PlotFrame,
    figure: &Figure,
    is_maximised: bool,
    state: &mut State,
) {
    let mut factor = 1.0;
    let mut shift = 0.0;
    if response.dragged_by(PointerButton::Secondary)
        || response.dragged_by(PointerButton::Middle)
        || (response.dragged() && ui.input(|it| it.modifiers.shift))
    {
        shift = -response.drag_delta().x / frame.rect.width();
    }
    if response.hovered() {
        // In a grid, plain scrolling moves the page.
        let scrolled = ui.input(egui::InputState::smooth_scroll_delta);
        factor = ui.input(egui::InputState::zoom_delta)
            * (scrolled.y * ZOOM_PER_SCROLLED_POINT * f32::from(is_maximised)).exp();
        shift -= scrolled.x / frame.rect.width();
    }
    if (response.hovered() || response.has_focus() || is_maximised) && !ui.ctx().text_edit_focused() {
        let count = |keys: &[Key]| {
            keys.iter().map(|&key| ui.input_mut(|it| it.count_and_consume_key(Modifiers::NONE, key))).sum::<usize>()
                as f32
        };
        factor *= 1.5_f32.powf(count(&[Key::Plus, Key::Equals]) - count(&[Key::Minus]));
        shift += 0.2 * (count(&[Key::D]) - count(&[Key::A]));
    }
    if (factor - 1.0).abs() < 1e-6 && shift == 0.0 {
        return;
    }
    let whole = figure.whole_x;
    let zoom = state.zoom.filter(|zoom| zoom.0 < whole.max && zoom.1 > whole.min);
    let shown = zoom.map_or(whole, |zoom| Axis::new(whole.scale, zoom, 1.0));
    let at_cursor =
        state.cursor.filter(|_| figure.chart.options.x_axis == XAxis::Step).map(|it| shown.fraction(it.as_f64()));
    let pivot = response.hover_pos().map(|spot| frame.fractions(spot)[0]).or(at_cursor).unwrap_or(0.5).clamp(0.0, 1.0);
    let [start, end] = [0.0, 1.0]
        .map(|edge| whole.fraction(shown.value(pivot + (edge - pivot) / f64::from(factor) + f64::from(shift))));
    let span = (end - start).max(1e-9);
    let start = start.min(1.0 - span).max(0.0);
    state.zoom = (span < 0.999).then(|| (whole.value(start), whole.value(start + span)));
}
