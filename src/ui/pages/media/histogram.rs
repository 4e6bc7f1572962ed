//! A histogram as bars, with some of its other steps faint behind.

use std::sync::Arc;

use egui::{Align2, Mesh, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::reel::{Frame, Reel, failure_ui};
use crate::{
    analysis::{
        Axis, Scale, brief,
        distribution::{self, Binned},
    },
    jobs::Task,
    source::media::{Bucket, Cache, Payload},
    text,
    ui::{
        Model, State, chart,
        kit::{
            memory::remember_keyed,
            theme::{color, palette},
            widgets::{SMALL, facts_ui, readout_ui},
        },
    },
};

const BINS: usize = 36;
const OTHER_STEPS: usize = 5;
/// Other steps widen the axis only if they are no more than this many times as wide.
const WIDEST_OTHER: f64 = 8.0;

struct Shown {
    values: Axis,
    bars: Binned,
    others: Vec<Binned>,
}

fn buckets(payload: &Payload) -> &[Bucket] {
    if let Payload::Histogram(buckets) = payload { buckets } else { &[] }
}

impl Shown {
    fn new(frame: &Frame, cache: &Cache) -> Result<Self, String> {
        let own = frame.decode(cache)?;
        let (low, high) = distribution::range([buckets(&own)].into_iter()).unwrap_or_default();
        let others = distribution::thinned(frame.series.0.len(), OTHER_STEPS).filter(|&index| index != frame.index);
        let others = others.filter_map(|index| Frame { index, ..frame.clone() }.decode(cache).ok());
        let is_near =
            |(min, max): (f64, f64)| low >= high || max.max(high) - min.min(low) <= WIDEST_OTHER * (high - low);
        let others: Vec<_> =
            others.filter(|it| distribution::range([buckets(it)].into_iter()).is_some_and(is_near)).collect();

        let range = distribution::range(others.iter().chain([&own]).map(|it| buckets(it))).unwrap_or_default();
        let values = Axis::new(Scale::Linear, range, 5.0);
        let bin = |payload: &Arc<Payload>| Binned::new(buckets(payload), values, BINS);
        Ok(Self { values, bars: bin(&own), others: others.iter().map(bin).collect() })
    }
}

pub fn card_ui(ui: &mut Ui, rect: Rect, reel: &Reel, model: &Model<'_>, state: &mut State) {
    let ((frame, room), cache) = (reel.card_ui(ui, rect, state), model.payloads.clone());
    let task = remember_keyed::<Task<Frame, Result<Arc<Shown>, String>>>(ui, reel.id());
    let shown = match task.lock().get(model.jobs, frame, move |frame, _| Shown::new(&frame, &cache).map(Arc::new)) {
        Some(Ok(shown)) => shown,
        Some(Err(reason)) => return failure_ui(ui, room, &reason),
        None => return,
    };
    let (palette, counts) = (palette(ui), &shown.bars.counts);
    let plot = Rect::from_min_max(room.min + vec2(36.0, 16.0), room.max - vec2(4.0, 18.0));
    let tallest = counts.iter().copied().fold(1e-9, f64::max);
    let frame = chart::Frame { rect: plot, x: shown.values, y: Axis::new(Scale::Linear, (0.0, tallest * 1.15), 4.0) };
    frame.paint_axes(ui);

    let ink = palette.run(reel.member.swatch);
    let edge = |bin: f32| plot.left() + plot.width() * bin / BINS as f32;
    let response = ui.interact(plot, reel.id(), Sense::hover());
    let pointed = response.hover_pos().map(|at| ((frame.fractions(at)[0] * BINS as f64) as usize).min(BINS - 1));
    let mut bars = Mesh::default();
    for (bin, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0.0) {
        let bar = Rect::from_x_y_ranges(
            edge(bin as f32) + 0.5..=edge(bin as f32 + 1.0) - 0.5,
            frame.at_y(count).min(plot.bottom() - 1.0)..=plot.bottom(),
        );
        bars.add_colored_rect(bar, color(ink.opacity(if pointed == Some(bin) { 1.0 } else { 0.72 })));
    }
    for other in &shown.others {
        let corners =
            other.counts.iter().enumerate().map(|(bin, &count)| pos2(edge(bin as f32 + 0.5), frame.at_y(count)));
        ui.painter_at(plot).add(Shape::line(corners.collect(), Stroke::new(1.0, color(palette.axis.opacity(0.6)))));
    }
    ui.painter().add(bars);

    let total = counts.iter().sum::<f64>().round();
    let behind = (!shown.others.is_empty())
        .then(|| format!("{} of {} other steps behind", shown.others.len(), text::grouped(reel.series.len() - 1)));
    let broken = (shown.bars.non_finite > 0.0).then(|| format!("{} NaN or Inf", brief(shown.bars.non_finite)));
    let notes = [format!("count of {} values", brief(total))]
        .into_iter()
        .chain(broken)
        .chain(behind)
        .collect::<Vec<_>>()
        .join("  ·  ");
    crate::ui::kit::widgets::paint_name(
        ui,
        room.with_max_y(room.top() + 12.0),
        Align2::LEFT_CENTER,
        &notes,
        &SMALL,
        color(palette.axis),
    );
    response.widget_info(|| {
        WidgetInfo::labeled(
            Role::Figure,
            true,
            format!("Histogram of {} in {}: {notes}", reel.tag, reel.member.label()),
        )
    });
    if let Some(bin) = pointed {
        let [from, to] = [bin, bin + 1].map(|edge| brief(shown.values.value(edge as f64 / BINS as f64)));
        readout_ui(ui, &response, |ui| {
            facts_ui(ui, [("values", format!("{from} to {to}")), ("count", brief(counts[bin]))]);
        });
    }
}
