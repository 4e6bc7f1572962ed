//! The flat chart of the selected metric. `egui_plot` gives it axes, panning and zooming.

use std::sync::Arc;

use egui::{
    Align, Color32, ColorImage, Grid, Key, Label, Layout, Rect, RichText, Stroke, TextureHandle, TextureId,
    TextureOptions, Ui, Vec2, emath::GuiRounding as _, pos2,
};
use egui_plot::{AxisHints, GridInput, GridMark, PlotPoint};

use super::{
    State,
    raster::Raster,
    strokes::Pen,
    theme::{bold, color},
    widgets::dot_ui,
};
use crate::{
    analysis::{Axis, Lane, Plot, Trace, exact},
    config::Theme,
    look::Palette,
    store::{Point, Series, Step},
    text,
};

/// The picture of the lines, kept until their data or the view of them changes.
#[derive(Default)]
pub struct Cache {
    shown: Option<(Arc<Plot>, View)>,
    /// Reduced for the steps and the width that are shown.
    traces: Vec<(Arc<Series>, Arc<Trace>)>,
    texture: Option<TextureHandle>,
}

#[derive(Clone, Copy, PartialEq)]
struct View {
    steps: Axis,
    values: Axis,
    size_pixels: Vec2,
    theme: Theme,
}

pub fn chart_ui(ui: &mut Ui, plot: &Arc<Plot>, state: &mut State) {
    let palette = Palette::of(state.theme);
    title_ui(ui, plot, state);

    let (step_ticks, value_ticks) = (f64::from(ui.available_width() / 90.0), f64::from(ui.available_height() / 26.0));
    let shown = egui_plot::Plot::new(("chart", &*plot.tag))
        .include_x(plot.steps.min)
        .include_x(plot.steps.max)
        .include_y(plot.values.min)
        .include_y(plot.values.max)
        .set_margin_fraction(Vec2::new(0.012, 0.06))
        .x_grid_spacer(move |input| marks(&input, step_ticks, 1.0))
        .y_grid_spacer(move |input| marks(&input, value_ticks, 0.0))
        .custom_x_axes(vec![hints(AxisHints::new_x(), palette)])
        .custom_y_axes(vec![hints(AxisHints::new_y(), palette).min_thickness(40.0)])
        .grid_color(color(palette.border))
        .grid_spacing(0.0..=1.0)
        .show_x(false)
        .show_y(false)
        .show(ui, |_| ());
    let (response, transform) = (shown.response, shown.transform);
    if !transform.bounds().is_valid() {
        return;
    }

    let painter = ui.painter_at(*transform.frame());
    let frame = transform.frame().round_to_pixels(ui.pixels_per_point());
    let [steps, values] = [0, 1].map(|axis| Axis {
        min: transform.bounds().min()[axis],
        max: transform.bounds().max()[axis],
        spacing: 0.0,
    });
    let size_pixels = (frame.size() * ui.pixels_per_point()).round().max(Vec2::splat(1.0));
    if let Some(texture) = state.chart.picture(ui.ctx(), plot, View { steps, values, size_pixels, theme: state.theme })
    {
        painter.image(texture, frame, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE);
    }

    let pointer = response.hover_pos().filter(|_| !response.dragged());
    state.hovered_step = pointer.and_then(|pointer| nearest_step(plot, transform.value_from_position(pointer).x));
    if response.clicked() {
        state.cursor = state.hovered_step.filter(|_| !response.double_clicked());
        ui.ctx().request_repaint();
    }
    let Some(step) = state.hovered_step.or(state.cursor) else { return };
    let x = transform.position_from_point_x(step.as_f64());
    painter.vline(x, transform.frame().y_range(), Stroke::new(1.0, color(palette.accent)));
    let readings: Vec<(&Lane, Point)> =
        plot.lanes.iter().filter_map(|lane| Some((lane, lane.series.at(step)?))).collect();
    for (lane, point) in readings.iter().filter(|(_, point)| point.value.is_finite()) {
        let at = transform.position_from_point(&PlotPoint::new(point.step.as_f64(), point.value));
        let at = pos2(at.x, transform.frame().y_range().clamp(at.y));
        painter.circle(at, 3.5, color(palette.run(lane.id)), Stroke::new(1.0, color(palette.well)));
    }
    if state.hovered_step.is_some() {
        let tooltip =
            egui::Tooltip::always_open(ui.ctx().clone(), ui.layer_id(), response.id, egui::PopupAnchor::Pointer);
        tooltip.gap(16.0).show(|ui| readings_ui(ui, step, readings, palette));
    }
}

fn title_ui(ui: &mut Ui, plot: &Plot, state: &mut State) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let hint = "Keep a few extreme values from flattening the curves. Triangles mark what is cut off.";
            if ui.checkbox(&mut state.selection.clip_outliers, "Clip outliers").on_hover_text(hint).changed() {
                ui.ctx().request_repaint();
            }
            if let Some(step) = state.cursor {
                let button =
                    ui.button(format!("Cursor at {}  ×", text::grouped(step))).on_hover_text("Clear the cursor (Esc)");
                if button.clicked() || ui.input(|input| input.key_pressed(Key::Escape)) {
                    state.cursor = None;
                    ui.ctx().request_repaint();
                }
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(text::printable(&plot.tag)).font(bold(13.5))).truncate());
                if ui.available_width() > 50.0 {
                    ui.weak("by step");
                }
            });
        });
    });
}

fn marks(input: &GridInput, ticks: f64, finest: f64) -> Vec<GridMark> {
    let axis = Axis::spanning(input.bounds.0, input.bounds.1, ticks, finest);
    axis.ticks().map(|value| GridMark { value, step_size: axis.spacing }).collect()
}

fn hints<'a>(hints: AxisHints<'a>, palette: &Palette) -> AxisHints<'a> {
    hints
        .formatter(|mark, range| {
            Axis { min: *range.start(), max: *range.end(), spacing: mark.step_size }.label(mark.value)
        })
        .label_spacing(0.0..=1.0)
        .tick_label_color(color(palette.faint_text))
        .tick_label_font(egui::FontId::proportional(11.5))
}

/// The logged step, of any lane, that is nearest to `x`.
fn nearest_step(plot: &Plot, x: f64) -> Option<Step> {
    let stretches = plot.lanes.iter().flat_map(|lane| lane.series.standing());
    let neighbours = stretches.flat_map(|stretch| {
        let after = stretch.seek(0, |step| step.as_f64() < x);
        [after.saturating_sub(1), after.min(stretch.len() - 1)].map(|index| stretch.step(index))
    });
    neighbours.min_by(|a, b| (a.as_f64() - x).abs().total_cmp(&(b.as_f64() - x).abs()))
}

/// Highest first, as the curves lie.
fn readings_ui(ui: &mut Ui, step: Step, mut readings: Vec<(&Lane, Point)>, palette: &Palette) {
    readings.sort_by(|a, b| b.1.value.total_cmp(&a.1.value));
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    ui.label(RichText::new(format!("Step {}", text::grouped(step))).font(bold(13.0)));
    Grid::new("readings").min_col_width(0.0).min_row_height(0.0).spacing([10.0, 3.0]).show(ui, |ui| {
        for (lane, point) in readings {
            dot_ui(ui, color(palette.run(lane.id)));
            ui.label(text::shorten(&lane.label, 44));
            ui.label(exact(point.value));
            if point.step != step {
                ui.weak(format!("at {}", text::grouped(point.step)));
            }
            ui.end_row();
        }
    });
}

impl Cache {
    fn picture(&mut self, context: &egui::Context, plot: &Arc<Plot>, view: View) -> Option<TextureId> {
        let before = self.shown.replace((plot.clone(), view));
        if before.as_ref().is_none_or(|(old_plot, old_view)| !Arc::ptr_eq(old_plot, plot) || *old_view != view) {
            if before.is_none_or(|(_, old)| (old.steps, old.size_pixels) != (view.steps, view.size_pixels)) {
                self.traces.clear();
            }
            let image = self.draw(plot, view, context.pixels_per_point());
            match &mut self.texture {
                Some(texture) => texture.set(image, TextureOptions::NEAREST),
                None => self.texture = Some(context.load_texture("chart", image, TextureOptions::NEAREST)),
            }
        }
        self.texture.as_ref().map(TextureHandle::id)
    }

    fn draw(
        &mut self,
        plot: &Plot,
        View { steps, values, size_pixels, theme }: View,
        pixels_per_point: f32,
    ) -> ColorImage {
        let trace = |lane: &Lane| {
            let known = self.traces.iter().find(|(series, _)| Arc::ptr_eq(series, &lane.series)).cloned();
            known.unwrap_or_else(|| {
                (lane.series.clone(), Trace::new(&lane.series, (steps.min, steps.max), size_pixels.x as usize).into())
            })
        };
        self.traces = plot.lanes.iter().map(trace).collect();

        let raster = Raster::new(size_pixels.x as usize, size_pixels.y as usize);
        let mut pen = Pen { raster, size_pixels, pixels_per_point, steps, values };
        // The first run is in front, as on the table.
        for (lane, (_, trace)) in plot.lanes.iter().zip(&self.traces).rev() {
            pen.draw(trace, Palette::of(theme).run(lane.id));
        }
        pen.raster.into_image()
    }
}
