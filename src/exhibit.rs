//! Turns the store into scene entities: a file for each exhibit.

// What they share.
mod cage;
mod pictures;
mod tableau;
// Runs side by side.
mod curves;
mod sweep;
// The inside of one run's model.
mod embedding;
mod histograms;
mod landscape;
mod meshes;
mod network;
mod samples;

// What is around them.
mod hands;
mod people;
mod props;

use glam::{Affine3A, Vec3};

pub use self::{
    curves::{Curves, CurvesInput},
    hands::Hands,
    people::People,
    props::Props,
    sweep::{Sweep, SweepInput},
    tableau::{Aside, Entry, Inside, LayerSeries, Order, Subject, Tableau},
};
use crate::{
    headset::Stance,
    look::{Palette, TABLE_HEIGHT},
    scene::{Color, Handle, Node, Parts, Retained, Scene, SceneError, Text},
    text,
};

/// The middle of an exhibit's floor, in the world. It is just clear of the table.
const ORIGIN: Vec3 = Vec3::new(0.0, TABLE_HEIGHT + 0.002, 0.0);

/// Holds every exhibit, so that a hand can move them.
fn stand(scene: &mut Scene) -> Result<Handle<Node>, SceneError> {
    const NAME: &str = "exhibit/stand";
    scene.find_node(NAME).map_or_else(|| scene.create(NAME, None, Node::default().position(ORIGIN.into())), Ok)
}

/// Makes a node on the stand hold exactly `parts`.
fn show(entities: &mut Retained, scene: &mut Scene, name: &str, parts: Parts) -> Result<(), SceneError> {
    let stand = stand(scene)?;
    entities.show(scene, name, Some(&stand), Node::default(), parts)
}

pub fn place(scene: &mut Scene, stance: Stance) -> Result<(), SceneError> {
    let (scale, turn, position) =
        (stance.world_from_rest() * Affine3A::from_translation(ORIGIN)).to_scale_rotation_translation();
    let stand = stand(scene)?;
    scene.set(&stand, Node::default().position(position.into()).orientation(turn.into()).scale(scale.into()))
}

/// Text at an exhibit's usual size: a degree high from the seat, and never too small to read in a window.
fn label(caption: &str, at: [f32; 3], color: Color) -> Text {
    Text::default().caption(caption.to_owned()).at(at).size(0.013).point_range([12.5, 15.0]).color(color)
}

/// A title, and a line of notes between it and `at`.
fn add_heading(parts: &mut Parts, title: &str, notes: &str, at: [f32; 3], palette: &Palette) {
    let heading = label(&text::shorten(title, 48), at, palette.text).bold(true).size(0.024).point_range([19.0, 24.0]);
    parts.add("heading", heading.anchor([0.0, 0.0]).offset([0.0, 1.25]).priority(40));
    parts.add("notes", label(notes, at, palette.faint_text).anchor([0.0, 0.0]).offset([0.0, 0.45]).priority(39));
}

/// Those that apply, on one line.
fn notes_of(notes: impl IntoIterator<Item = (String, bool)>) -> String {
    notes.into_iter().filter(|(_, applies)| *applies).map(|(note, _)| note).collect::<Vec<_>>().join("   ·   ")
}

/// Says so where only some of `all` are drawn.
fn some_of(drawn: usize, all: usize, noun: &str) -> String {
    let all_of_them = text::counted(all, noun);
    if drawn < all { format!("{} of {all_of_them}", text::grouped(drawn)) } else { all_of_them }
}
