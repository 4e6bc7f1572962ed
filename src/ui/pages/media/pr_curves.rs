//! Precision against recall, with the runs on one chart.

use std::sync::Arc;

use egui::{Align2, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::reel::{Frame, Reel, failure_ui};
use crate::{
    analysis::{Axis, Scale, brief, distribution::thinned},
    jobs::Task,
    source::media::{Payload, Tensor},
    text,
    ui::{
        Model, State, chart,
        kit::{
            grid::paint_card,
            memory::remember_keyed,
            theme::{bold, color, palette},
            widgets::{SMALL, facts_ui, paint_name, paint_swatch, readout_ui, run_name_ui},
        },
    },
};

const MOST_RUNS: usize = 24;
const MOST_THRESHOLDS: usize = 256;
const ROWS: [&str; 6] =
    ["true positives", "false positives", "true negatives", "false negatives", "precision", "recall"];

/// A threshold, and the [`ROWS`] at it.
type Corner = (f64, [f64; 6]);
type Curves = Arc<[Result<Vec<Corner>, String>]>;

/// Thresholds at which nothing is predicted have no precision, and are left out.
fn corners(payload: &Payload) -> Result<Vec<Corner>, String> {
    match payload {
        Payload::Tensor(Tensor { shape, values }) if shape.len() == 2 && shape[0] == ROWS.len() => {
            let len = shape[1];
            let corner = |index: usize| {
                (index as f64 / (len.max(2) - 1) as f64, std::array::from_fn(|row| values[row * len + index]))
            };
            let is_sound =
                |(_, rows): &Corner| rows[0] + rows[1] > 0.0 && rows[4..].iter().all(|it| (0.0..=1.0).contains(it));
            Ok(thinned(len, MOST_THRESHOLDS).map(corner).filter(is_sound).collect())
        }
        _ => Err("this PR curve does not have the usual six rows".to_owned()),
    }
}

pub fn card_ui(ui: &mut Ui, rect: Rect, all: &[Reel], model: &Model<'_>, state: &mut State) {
    let (palette, reels, (title, body)) = (palette(ui), &all[..all.len().min(MOST_RUNS)], paint_card(ui, rect, false));
    let Some(longest) = reels.iter().rev().max_by_key(|reel| reel.series.len()) else { return };
    let more = (all.len() > reels.len()).then(|| format!(" (first {MOST_RUNS} of {} runs)", text::grouped(all.len())));
    paint_name(
        ui,
        title,
        Align2::LEFT_CENTER,
        &format!("{}{}", longest.tag, more.unwrap_or_default()),
        &bold(13.0),
        color(palette.text),
    );
    let (own, room) = longest.slider_ui(ui, body, state);

    let frames = reels.iter().map(|reel| if std::ptr::eq(reel, longest) { own.clone() } else { reel.at(state.cursor) });
    let (task, cache) = (remember_keyed::<Task<Vec<Frame>, Curves>>(ui, &longest.tag), model.payloads.clone());
    let decode = move |frames: Vec<Frame>, _| frames.iter().map(|frame| corners(&*frame.decode(&cache)?)).collect();
    let Some(curves) = task.lock().get(model.jobs, frames.collect(), decode) else { return };

    let plot = Rect::from_min_max(room.min + vec2(30.0, 16.0), room.max - vec2(4.0, 32.0));
    let [x, y] =
        chart::Frame::ticks(plot.size()).map(|ticks| Axis::new(Scale::Linear, (0.0, 1.0), ticks).padded(0.025));
    let frame = chart::Frame { rect: plot, x, y };
    frame.paint_axes(ui);
    ui.painter().text(room.left_top(), Align2::LEFT_TOP, "precision", SMALL, color(palette.axis));
    ui.painter().text(room.right_bottom(), Align2::RIGHT_BOTTOM, "recall", SMALL, color(palette.axis));

    let place = |(_, rows): &Corner| pos2(frame.at_x(rows[5]), frame.at_y(rows[4]));
    let drawn = || reels.iter().zip(curves.iter()).filter_map(|(reel, curve)| Some((reel, curve.as_ref().ok()?)));
    for (reel, curve) in drawn().rev() {
        let ink = color(palette.run(reel.member.swatch).opacity(if reel.member.is_dimmed { 0.24 } else { 1.0 }));
        let mut line: Vec<_> = curve.iter().map(place).collect();
        line.dedup();
        line.last().into_iter().for_each(|end| _ = ui.painter().circle_filled(*end, 2.4, ink));
        ui.painter().add(Shape::line(line, Stroke::new(1.5, ink)));
    }
    if let Some(Err(reason)) = curves.iter().find(|curve| curve.is_err()) {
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
    let all_corners = drawn().flat_map(|(reel, curve)| curve.iter().map(move |corner| (reel, corner)));
    let nearest = response
        .hover_pos()
        .and_then(|at| all_corners.min_by(|a, b| place(a.1).distance(at).total_cmp(&place(b.1).distance(at))));
    if let Some((reel, corner)) = nearest {
        let swatch = reel.member.swatch;
        paint_swatch(ui.painter(), place(corner), swatch, color(palette.run(swatch)), true);
        readout_ui(ui, &response, |ui| {
            run_name_ui(ui, swatch, reel.member.label());
            let place = [("step", text::grouped(reel.at(state.cursor).step())), ("threshold", brief(corner.0))];
            facts_ui(ui, place.into_iter().chain([4, 5, 0, 1, 2, 3].map(|row| (ROWS[row], brief(corner.1[row])))));
        });
    }
}
