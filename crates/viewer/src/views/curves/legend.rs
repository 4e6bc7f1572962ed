//! The heading, the name of each lane, and the key to the marks.

use trainscape_analysis::{
    Bin, Downsampled,
    chart::{LaneFigure, Line},
};
use trainscape_base::text;
use trainscape_engine::scene::Parts;

use super::layout::{LEFT, Layout, RIGHT, TOP};
use crate::{
    query::context::SceneStyle,
    widgets::scene::{add_heading, join_notes, label},
};

/// Up to this many names fit at the ends of their lanes. More stand in a list beside the plot.
const NAMES_AT_LANES: usize = 8;
const NAME_CHARS: usize = 28;

pub fn describe(parts: &mut Parts, figure: &LaneFigure, style: SceneStyle) {
    let palette = style.palette();
    let lines = &figure.chart.lines;
    let layout = Layout::of(figure);
    let back = -layout.front();
    // From the seat the lanes' ends hide behind one another, and the front corner is the one that is farthest out.
    let is_listed = style.is_seen_from_seat || lines.len() > NAMES_AT_LANES;
    let list_at = [RIGHT, TOP * 0.45, if style.is_seen_from_seat { layout.front() } else { back }];
    let row = |index: usize| [1.2, 1.25 * (index as f32 - (lines.len() - 1) as f32 / 2.0)];
    for (index, line) in lines.iter().enumerate() {
        let (at, offset) = if is_listed { (list_at, row(index)) } else { ([RIGHT, 0.0, layout.z(index)], [1.0, -0.1]) };
        let name = label(&entry(line), at, palette.run_in_scene(line.swatch, line.is_dimmed));
        parts.add(format!("legend {index}"), name.anchor([0.0, 0.5]).offset(offset).priority(10));
    }
    let (at, offset) =
        if is_listed { (list_at, [1.2, row(lines.len())[1] + 0.3]) } else { ([RIGHT, 0.0, back], [1.0, 0.8]) };
    let title = label(lane_noun(figure), at, palette.text);
    parts.add("run title", title.anchor([0.0, 0.5]).offset(offset).priority(9));

    add_heading(parts, figure.tag(), &notes(figure, style), [LEFT, TOP, back], palette);
}

/// Returns about how much room the names take.
pub fn width_points(figure: &LaneFigure) -> f32 {
    figure.chart.lines.iter().map(|line| 7.2 * entry(line).chars().count() as f32).fold(0.0, f32::max)
}

fn entry(line: &Line) -> String {
    let members = line.curve.members().map(|count| format!(" ({count})"));
    format!("● {}{}", text::shorten(&line.label, NAME_CHARS), members.unwrap_or_default())
}

fn lane_noun(figure: &LaneFigure) -> &'static str {
    if figure.chart.lines.iter().any(|line| line.run.is_none()) { "group" } else { "run" }
}

fn notes(figure: &LaneFigure, style: SceneStyle) -> String {
    let chart = &figure.chart;
    let bins = figure.drawn.iter().flat_map(|drawn| drawn.partly_non_finite.iter().chain([&drawn.raw]));
    let any_bin = |test: &dyn Fn(&Bin) -> bool| bins.clone().flat_map(Downsampled::active).any(test);
    let all = text::counted(chart.lines.len() + chart.omitted, lane_noun(figure));
    let first = if chart.omitted > 0 { format!("first {} of ", chart.lines.len()) } else { String::new() };
    let x_title = text::shorten(&chart.x_title(), 24);
    join_notes([
        (first + &all, true),
        style.status_note(),
        (format!("smoothing {}", (chart.options.smoothing * 1e3).round() / 1e3), chart.options.smoothing > 0.0),
        ("▲ above the axis".into(), any_bin(&|bin| bin.is_above(figure.y))),
        ("▼ below the axis".into(), any_bin(&|bin| bin.is_below(figure.y) || bin.non_positive > 0)),
        ("× NaN or Inf".into(), any_bin(&|bin| bin.extent.non_finite > 0)),
        ("faint: before a restart".into(), figure.drawn.iter().any(|drawn| !drawn.raw.superseded.is_empty())),
        (format!("{} with no {x_title}", text::counted(chart.unplaced, "run")), chart.unplaced > 0),
    ])
}
