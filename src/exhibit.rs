//! Turns the store into scene entities: a file for each exhibit.

mod curves;
mod props;
mod sweep;

use glam::Vec3;

pub use self::{
    curves::{Curves, CurvesInput},
    props::Props,
    sweep::{Sweep, SweepInput},
};
use crate::{
    look::{Palette, TABLE_HEIGHT},
    scene::{Color, Node, Parts, Text},
    text,
};

/// The middle of an exhibit's floor, in the world. It is just clear of the table.
const ORIGIN: Vec3 = Vec3::new(0.0, TABLE_HEIGHT + 0.002, 0.0);

fn node() -> Node {
    Node::default().position(ORIGIN.into())
}

/// Text at an exhibit's usual size: a degree high from the seat, and never too small to read in a window.
fn label(caption: &str, at: [f32; 3], color: Color) -> Text {
    Text::default().caption(caption.to_owned()).at(at).size(0.013).point_range([12.5, 15.0]).color(color)
}

/// A title, and a line of notes between it and `at`.
fn add_heading(parts: &mut Parts, title: &str, notes: &str, at: [f32; 3], palette: &Palette) {
    let heading = label(&text::shorten(title, 60), at, palette.text).bold(true).size(0.024).point_range([19.0, 24.0]);
    parts.add("heading", heading.anchor([0.0, 0.0]).offset([0.0, 1.25]).priority(40));
    parts.add("notes", label(notes, at, palette.faint_text).anchor([0.0, 0.0]).offset([0.0, 0.45]).priority(39));
}
