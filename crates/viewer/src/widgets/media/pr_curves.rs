//! Precision against recall, with the runs on one chart.

use std::sync::Arc;

use egui::{Align2, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};
use trainscape_analysis::{Axis, Scale, brief, distribution::thinned};
use trainscape_base::text;
use trainscape_store::payload::{NotReady, Payload, Tensor};

use super::card::{failure_ui, ready_ui, step_slider_ui};
use crate::{
    query::{
        media_series::{MediaItem, MediaSeries},
        payloads::PayloadQuery,
    },
    state::{model::Model, shared::State},
    widgets::{
        chart::frame::PlotFrame,
        kit::{
            controls::{SMALL, facts_ui, paint_name, paint_swatch, readout_ui, run_name_ui},
            grid::paint_card,
            theme::{bold, color, palette},
            ui_state::remember_keyed,
        },
    },
};

const MOST_RUNS: usize = 24;
const MOST_THRESHOLDS: usize = 256;
const ROWS: [&str; 6] =
    ["true positives", "false positives", "true negatives", "false negatives", "precision", "recall"];

/// A threshold, and the [`ROWS`] at it.
type PrPoint = (f64, [f64; 6]);
type Curves = Arc<[Result<Vec<PrPoint>, NotReady>]>;

/// Returns the points of a PR curve. Thresholds at which nothing is predicted have no precision, and are left out.
fn points(payload: &Payload) -> Result<Vec<PrPoint>, NotReady> {
    match payload {
        Payload::Tensor(Tensor { shape, values }) if shape.len() == 2 && shape[0] == ROWS.len() => {
            let len = shape[1];
            let point = |index: usize| {
                (index as f64 / (len.max(2) - 1) as f64, std::array::from_fn(|row| values[row * len + index]))
            };
            let is_valid =
                |(_, rows): &PrPoint| rows[0] + rows[1] > 0.0 && rows[4..].iter().all(|it| (0.0..=1.0).contains(it));
            Ok(thinned(len, MOST_THRESHOLDS).map(point).filter(is_valid).collect())
        }
        _ => Err("this PR curve does not have the usual six rows".into()),
    }
}

pub fn card_ui(ui: &mut Ui, rect: Rect, all: &[MediaSeries], model: &Model<'_>, state: &mut State) {
    let palette = palette(ui);
    let shown_media = &all[..all.len().min(MOST_RUNS)];
    let (title, body) = paint_card(ui, rect, false);
    let Some(longest) = shown_media.iter().rev().max_by_key(|media| media.series.len()) else { return };
    let more =
        (all.len() > shown_media.len()).then(|| format!(" (first {MOST_RUNS} of {} runs)", text::grouped(all.len())));
    paint_name(
        ui,
        title,
        Align2::LEFT_CENTER,
        &format!("{}{}", longest.tag, more.unwrap_or_default()),
        &bold(13.0),
        color(palette.text),
    );
    let (own, area) = step_slider_ui(ui, longest, body, state);

    let items =
        shown_media.iter().map(|media| if std::ptr::eq(media, longest) { own.clone() } else { media.at(state.cursor) });
    let query = remember_keyed::<PayloadQuery<Vec<MediaItem>, Curves>>(ui, &longest.tag);
    let curves = query.lock().get(model.payloads, "a PR curve", items.collect(), |items, payloads, _| {
        Ok(items.iter().map(|item| points(&*item.decode(payloads)?)).collect())
    });
    let Some(curves) = ready_ui(ui, area, curves) else { return };

    let plot = Rect::from_min_max(area.min + vec2(30.0, 16.0), area.max - vec2(4.0, 32.0));
    let [x, y] = PlotFrame::ticks(plot.size()).map(|ticks| Axis::new(Scale::Linear, (0.0, 1.0), ticks).padded(0.025));
    let frame = PlotFrame { rect: plot, x, y };
    frame.paint_axes(ui);
    ui.painter().text(area.left_top(), Align2::LEFT_TOP, "precision", SMALL, color(palette.axis));
    ui.painter().text(area.right_bottom(), Align2::RIGHT_BOTTOM, "recall", SMALL, color(palette.axis));

    let place = |(_, rows): &PrPoint| pos2(frame.at_x(rows[5]), frame.at_y(rows[4]));
    let drawn =
        || shown_media.iter().zip(curves.iter()).filter_map(|(media, curve)| Some((media, curve.as_ref().ok()?)));
    for (media, curve) in drawn().rev() {
        let ink = color(palette.run(media.member.swatch).opacity(if media.member.is_dimmed { 0.24 } else { 1.0 }));
        let mut line: Vec<_> = curve.iter().map(place).collect();
        line.dedup();
        line.last().into_iter().for_each(|end| _ = ui.painter().circle_filled(*end, 2.4, ink));
        ui.painter().add(Shape::line(line, Stroke::new(1.5, ink)));
    }
    if let Some(Err(NotReady::Failed(reason))) = curves.iter().find(|curve| curve.is_err()) {
        failure_ui(ui, plot.with_min_y(plot.center().y), reason);
    }

    let response = ui.interact(plot, longest.id(), Sense::hover());
    response.widget_info(|| {
        WidgetInfo::labeled(
            Role::Figure,
            true,
            format!("PR curves of {}: {}", longest.tag, text::counted(drawn().count(), "run")),
        )
    });
    let all_points = drawn().flat_map(|(media, curve)| curve.iter().map(move |point| (media, point)));
    let nearest = response
        .hover_pos()
        .and_then(|at| all_points.min_by(|a, b| place(a.1).distance(at).total_cmp(&place(b.1).distance(at))));
    if let Some((media, point)) = nearest {
        let swatch = media.member.swatch;
        paint_swatch(ui.painter(), place(point), swatch, color(palette.run(swatch)), true);
        readout_ui(ui, &response, |ui| {
            run_name_ui(ui, swatch, media.member.label());
            let place = [("step", text::grouped(media.at(state.cursor).step())), ("threshold", brief(point.0))];
            facts_ui(ui, place.into_iter().chain([4, 5, 0, 1, 2, 3].map(|row| (ROWS[row], brief(point.1[row])))));
        });
    }
}
