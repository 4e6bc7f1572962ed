//! A histogram as bars, above a row of shades for each of its steps.

use std::sync::Arc;

use egui::{Align2, Mesh, Rangef, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, vec2};
use trainscape_analysis::{
    Axis, Scale, brief,
    distribution::{self, Binned},
};
use trainscape_base::text;
use trainscape_store::{
    Step,
    payload::{NotReady, Payload},
};

use super::card::{media_card_ui, ready_ui};
use crate::{
    query::{
        media_series::{MediaItem, MediaSeries},
        payloads::{PayloadQuery, Payloads},
    },
    state::{model::Model, shared::State},
    widgets::{
        chart::frame::PlotFrame,
        kit::{
            controls::{SMALL, facts_ui, paint_name, readout_ui},
            theme::{color, palette},
            ui_state::remember_keyed,
        },
    },
};

const BINS: usize = 36;
const MOST_ROWS: usize = 16;
/// Other steps widen the axis only if they are no more than this many times as wide.
const WIDEST_OTHER: f64 = 8.0;

struct HistogramRows {
    values: Axis,
    /// The rows, in the order in which they were logged.
    rows: Vec<(Step, Binned)>,
    /// The index of the row that is drawn as bars.
    own: usize,
}

impl HistogramRows {
    fn new(item: &MediaItem, payloads: &Payloads<'_>) -> Result<Self, NotReady> {
        let range_of = |payload: &Payload| distribution::range([payload.buckets()].into_iter());
        let own = item.decode(payloads)?;
        // Each further row of a checkpoint's tensor would read another whole file.
        let most = if item.tensor.is_some() { 0 } else { MOST_ROWS };
        let others = distribution::thinned(item.series.0.len(), most).filter(|&index| index != item.index);
        let others = others.map(|index| MediaItem { index, ..item.clone() });
        let mut rows: Vec<_> = others.filter_map(|it| Some((it.index, it.step(), it.decode(payloads).ok()?))).collect();
        let place = rows.partition_point(|row| row.0 < item.index);

        let (low, high) = range_of(&own).unwrap_or_default();
        rows.insert(place, (item.index, item.step(), own));
        let is_near =
            |(min, max): (f64, f64)| low >= high || max.max(high) - min.min(low) <= WIDEST_OTHER * (high - low);
        let near = rows.iter().filter(|row| range_of(&row.2).is_some_and(is_near));
        let values =
            Axis::new(Scale::Linear, distribution::range(near.map(|row| row.2.buckets())).unwrap_or_default(), 5.0);
        let rows = rows.iter().map(|(_, step, payload)| (*step, Binned::new(payload.buckets(), values, BINS)));
        Ok(Self { values, rows: rows.collect(), own: place })
    }

    fn notes(&self, steps: usize) -> String {
        let bars = &self.rows[self.own].1;
        let broken = (bars.non_finite > 0.0).then(|| format!("{} NaN or Inf", brief(bars.non_finite)));
        let thinned = (2..steps)
            .contains(&self.rows.len())
            .then(|| format!("{} of {} steps below", self.rows.len(), text::grouped(steps)));
        let total = format!("count of {} values", brief(bars.counts.iter().sum::<f64>().round()));
        [total].into_iter().chain(broken).chain(thinned).collect::<Vec<_>>().join("  ·  ")
    }
}

/// Returns one of `count` equal parts of a range.
fn part(whole: Rangef, index: usize, count: usize) -> Rangef {
    let [min, max] = [index, index + 1].map(|edge| egui::lerp(whole, edge as f32 / count as f32));
    Rangef::new(min, max)
}

pub fn card_ui(ui: &mut Ui, rect: Rect, media: &MediaSeries, model: &Model<'_>, state: &mut State) {
    let (item, area) = media_card_ui(ui, media, rect, state);
    let query = remember_keyed::<PayloadQuery<MediaItem, Arc<HistogramRows>>>(ui, media.id());
    let shown = query
        .lock()
        .get(model.payloads, "a histogram", item, |item, payloads, _| HistogramRows::new(item, payloads).map(Arc::new));
    let Some(shown) = ready_ui(ui, area, shown) else { return };
    let palette = palette(ui);
    let bars = &shown.rows[shown.own].1;
    let rows = shown.rows.len();
    let whole = Rect::from_min_max(area.min + vec2(38.0, 18.0), area.max - vec2(4.0, 2.0));
    let has_history = rows > 1 && whole.height() > 100.0;
    let (upper, history) = whole.split_top_bottom_at_fraction(if has_history { 0.7 } else { 1.0 });
    let plot = upper.with_max_y(upper.bottom() - 20.0);
    let frame =
        PlotFrame { rect: plot, x: shown.values, y: Axis::new(Scale::Linear, (0.0, bars.tallest() * 1.1), 4.0) };
    frame.paint_axes(ui);

    let response = ui.interact(whole, media.id(), Sense::click());
    let pointed = response.hover_pos().map(|at| {
        let row = (((at.y - history.top()) / history.height() * rows as f32) as usize).min(rows - 1);
        (
            if has_history && history.contains(at) { row } else { shown.own },
            ((frame.fractions(at)[0] * BINS as f64) as usize).min(BINS - 1),
        )
    });
    let ink = palette.run(media.member.swatch);
    let mut mesh = Mesh::default();
    for (bin, &count) in bars.counts.iter().enumerate().filter(|(_, count)| **count > 0.0) {
        let heights = frame.at_y(count).min(plot.bottom() - 1.0)..=plot.bottom();
        let opacity = if pointed.is_some_and(|it| it.1 == bin) { 1.0 } else { 0.78 };
        mesh.add_colored_rect(
            Rect::from_x_y_ranges(part(plot.x_range(), bin, BINS).shrink(0.5), heights),
            color(ink.opacity(opacity)),
        );
    }
    for (row, (_, binned)) in shown.rows.iter().enumerate().filter(|_| has_history) {
        let tallest = binned.tallest();
        for (bin, &count) in binned.counts.iter().enumerate().filter(|(_, count)| **count > 0.0) {
            let cell = Rect::from_x_y_ranges(part(plot.x_range(), bin, BINS), part(history.y_range(), row, rows));
            mesh.add_colored_rect(cell, color(ink.opacity(0.1 + 0.9 * (count / tallest) as f32)));
        }
    }
    ui.painter().add(mesh);
    if has_history {
        paint_steps(ui, history, &shown);
    }

    let notes = shown.notes(if has_history { media.series.len() } else { 0 });
    paint_name(ui, area.with_max_y(area.top() + 12.0), Align2::LEFT_CENTER, &notes, &SMALL, color(palette.axis));
    let name = || format!("Histogram of {} in {}: {notes}", media.tag, media.member.label());
    response.widget_info(|| WidgetInfo::labeled(Role::Figure, true, name()));
    if let Some(((step, binned), bin)) = pointed.map(|(row, bin)| (&shown.rows[row], bin)) {
        let [from, to] = [bin, bin + 1].map(|edge| brief(shown.values.value(edge as f64 / BINS as f64)));
        let facts = [
            ("step", text::grouped(*step)),
            ("values", format!("{from} to {to}")),
            ("count", brief(binned.counts[bin])),
        ];
        readout_ui(ui, &response, |ui| facts_ui(ui, facts));
        if response.clicked() {
            state.set_cursor(Some(*step));
        }
    }
}

/// Names the first and the last row, and outlines the row that is drawn as bars.
fn paint_steps(ui: &Ui, history: Rect, shown: &HistogramRows) {
    let palette = palette(ui);
    let rows = shown.rows.len();
    let gutter = history.with_max_x(history.left() - 6.0).with_min_x(history.left() - 44.0);
    for (align, row) in [(Align2::RIGHT_TOP, 0), (Align2::RIGHT_BOTTOM, rows - 1)] {
        paint_name(ui, gutter, align, &text::grouped(shown.rows[row].0), &SMALL, color(palette.axis));
    }
    let own = Rect::from_x_y_ranges(history.x_range(), part(history.y_range(), shown.own, rows));
    ui.painter().rect_stroke(own, 1.0, Stroke::new(1.0, color(palette.axis)), StrokeKind::Outside);
}
