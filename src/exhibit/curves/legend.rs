//! The heading, the name of each run, and the key to the marks.

use super::{
    CurvesInput, label,
    layout::{LEFT, Layout, RIGHT, TOP},
};
use crate::{
    analysis::{Bin, Lane, Plot},
    exhibit::{add_heading, notes_of},
    look::Palette,
    scene::Parts,
    text,
};

/// Up to this many names fit at the ends of their lanes. More stand in a list beside the plot.
const NAMES_AT_LANES: usize = 8;
const NAME_CHARS: usize = 28;

pub fn describe(parts: &mut Parts, plot: &Plot, input: &CurvesInput, palette: &Palette) {
    let layout = Layout::of(plot);
    let back = -layout.front();
    // From the seat the lanes' ends hide behind one another, and the front corner is the one that is farthest out.
    let is_listed = input.is_seen_from_seat || plot.lanes.len() > NAMES_AT_LANES;
    let list_at = [RIGHT, TOP * 0.45, if input.is_seen_from_seat { layout.front() } else { back }];
    let row = |index: usize| [1.2, 1.25 * (index as f32 - (plot.lanes.len() - 1) as f32 / 2.0)];
    for (index, lane) in plot.lanes.iter().enumerate() {
        let (at, offset) = if is_listed { (list_at, row(index)) } else { ([RIGHT, 0.0, layout.z(index)], [1.0, -0.1]) };
        let name = label(&entry(lane), at, palette.run_in_scene(lane.member.swatch, lane.member.is_dimmed));
        parts.add(format!("legend {index}"), name.anchor([0.0, 0.5]).offset(offset).priority(10));
    }
    let (at, offset) =
        if is_listed { (list_at, [1.2, row(plot.lanes.len())[1] + 0.3]) } else { ([RIGHT, 0.0, back], [1.0, 0.8]) };
    parts.add("run title", label("run", at, palette.text).anchor([0.0, 0.5]).offset(offset).priority(9));

    add_heading(parts, &plot.tag, &notes(plot, &input.status), [LEFT, TOP, back], palette);
}

/// About how much room the names take.
pub fn width_points(plot: &Plot) -> f32 {
    plot.lanes.iter().map(|lane| 7.2 * entry(lane).chars().count() as f32).fold(0.0, f32::max)
}

fn entry(lane: &Lane) -> String {
    format!("● {}", text::shorten(lane.member.label(), NAME_CHARS))
}

fn notes(plot: &Plot, status: &str) -> String {
    let any_bin = |test: &dyn Fn(&Bin) -> bool| plot.lanes.iter().any(|lane| lane.trace.standing().any(test));
    let runs = text::counted(plot.candidates, "run");
    let first =
        if plot.candidates > plot.lanes.len() { format!("first {} of ", plot.lanes.len()) } else { String::new() };
    notes_of([
        (first + &runs, true),
        (status.into(), !status.is_empty()),
        ("▲ above the axis".into(), any_bin(&|bin| bin.is_above(plot.values))),
        ("▼ below the axis".into(), any_bin(&|bin| bin.is_below(plot.values))),
        ("× NaN or Inf".into(), any_bin(&|bin| bin.extent.non_finite > 0)),
        ("faint: before a restart".into(), plot.lanes.iter().any(|lane| !lane.trace.superseded.is_empty())),
    ])
}
