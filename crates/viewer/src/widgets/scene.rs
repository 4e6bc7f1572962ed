//! The parts that 3D views are built from: their parent node, labels, axes and sprite sheets.

pub mod axes3d;
pub mod sprite_sheet;

use glam::{Affine3A, Vec3};
use trainscape_base::text;
use trainscape_engine::scene::{Color, Handle, Node, Parts, Scene, SceneError, Text};

use crate::{
    theme::{Palette, TABLE_HEIGHT},
    vr::geometry::ViewTransform,
};

/// The middle of a 3D view's floor, in the world. It is just clear of the table.
pub const ORIGIN: Vec3 = Vec3::new(0.0, TABLE_HEIGHT + 0.002, 0.0);

/// Returns the parent node of every 3D view, by which a hand can move them.
pub fn view_root(scene: &mut Scene) -> Result<Handle<Node>, SceneError> {
    const NAME: &str = "exhibit/stand";
    scene.find_node(NAME).map_or_else(|| scene.create(NAME, None, Node::default().position(ORIGIN.into())), Ok)
}

pub fn place_view_root(scene: &mut Scene, view_transform: ViewTransform) -> Result<(), SceneError> {
    let (scale, turn, position) =
        (view_transform.world_from_rest() * Affine3A::from_translation(ORIGIN)).to_scale_rotation_translation();
    let view_root = view_root(scene)?;
    scene.set(&view_root, Node::default().position(position.into()).orientation(turn.into()).scale(scale.into()))
}

/// Returns text at a 3D view's usual size: a degree high from the seat, and never too small to read in a window.
pub fn label(caption: &str, at: [f32; 3], color: Color) -> Text {
    Text::default().caption(caption.to_owned()).at(at).size(0.013).point_range([12.5, 15.0]).color(color)
}

/// Adds a title, and a line of notes between it and `at`.
pub fn add_heading(parts: &mut Parts, title: &str, notes: &str, at: [f32; 3], palette: &Palette) {
    let heading = label(&text::shorten(title, 48), at, palette.text).bold(true).size(0.024).point_range([19.0, 24.0]);
    parts.add("heading", heading.anchor([0.0, 0.0]).offset([0.0, 1.25]).priority(40));
    parts.add("notes", label(notes, at, palette.faint_text).anchor([0.0, 0.0]).offset([0.0, 0.45]).priority(39));
}

/// Joins the notes that apply into one line.
pub fn join_notes(notes: impl IntoIterator<Item = (String, bool)>) -> String {
    notes.into_iter().filter(|(_, applies)| *applies).map(|(note, _)| note).collect::<Vec<_>>().join("   ·   ")
}

/// Returns a count such as "40 points", or "40 of 90 points" if only some are drawn.
pub fn drawn_count_text(drawn: usize, all: usize, noun: &str) -> String {
    let all_of_them = text::counted(all, noun);
    if drawn < all { format!("{} of {all_of_them}", text::grouped(drawn)) } else { all_of_them }
}
