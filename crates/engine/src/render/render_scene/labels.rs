//! Turns labels toward the viewer, sizes them, keeps them within a window, and drops those that would overlap.

use glam::{Affine3A, Mat3, Quat, Vec2, Vec3};

use crate::{
    camera::NEAR_METRES,
    render::{View, font},
    scene::Text,
};

/// The share of a line's height that its letters leave empty, above and below. Boxes may overlap by that.
const LEADING_EMS: f32 = 0.13;
/// Labels that are side by side stay twice this far apart.
const SIDE_BEARING_EMS: f32 = 0.15;

/// A label that is wider than the window shrinks to no less than this, in points.
const MIN_FITTED_POINTS: f32 = 10.0;
/// A label slides by at most this many times its anchor's distance from the edge, so that it leaves the window smoothly
/// with its anchor.
const MAX_SLIDE: f32 = 6.0;

/// The parameters of a [`Text`] that decide where it appears.
pub struct Label {
    at: Vec3,
    size: f32,
    point_range: [f32; 2],
    /// The corners of the label's box, in ems from its anchor.
    min: Vec2,
    max: Vec2,
    pub priority: i32,
}

impl Label {
    /// Returns the label and its glyphs, which are placed relative to its anchor.
    pub fn new(text: &Text) -> (Self, Vec<font::PlacedGlyph>) {
        let (mut glyphs, size) = font::layout(&text.caption, text.bold, text.anchor[0]);
        let min = Vec2::from(text.offset) - size * Vec2::from(text.anchor);
        for glyph in &mut glyphs {
            glyph.origin += min;
        }
        let label = Self {
            at: text.at.into(),
            size: text.size,
            point_range: text.point_range,
            min,
            max: min + size,
            priority: text.priority,
        };
        (label, glyphs)
    }
}

/// Places the labels of one frame. Where two would overlap, the first is kept.
pub struct LabelPlacer {
    head: Vec3,
    orientation: Quat,
    /// The tangents of a window's edges. A headset has none that matter.
    edges: Option<[Vec2; 2]>,
    points_per_radian: f32,
    /// The boxes of the labels placed so far, as tangents in a window and as angles in a headset.
    taken: Vec<(Vec2, Vec2)>,
}

impl LabelPlacer {
    pub fn new(view: &View) -> Self {
        let (head, orientation) = view.head();
        let points_per_radian = view.focal_pixels() / view.pixels_per_point;
        let edges = (!view.is_stereo).then_some([view.eyes[0].tan_min, view.eyes[0].tan_max]);
        Self { head, orientation, edges, points_per_radian, taken: Vec::new() }
    }

    /// Returns the transform from the label's ems to the world, or `None` if the label is out of sight or would overlap
    /// another.
    pub fn place(&mut self, label: &Label, world_from_local: Affine3A) -> Option<Affine3A> {
        let mut position = world_from_local.transform_point3(label.at);
        let from_head = position - self.head;
        let (facing, distance, anchor) = if self.edges.is_none() {
            // The label is upright and faces the head, so that neither turning nor tilting the head moves it.
            let yaw = f32::atan2(-from_head.x, -from_head.z);
            let pitch = from_head.y.atan2(from_head.x.hypot(from_head.z));
            (Quat::from_rotation_y(yaw) * Quat::from_rotation_x(pitch), from_head.length(), Vec2::new(-yaw, pitch))
        } else {
            // The label is parallel to the screen, so that it is level and all its strokes meet the pixels alike.
            let local = self.orientation.inverse() * from_head;
            (self.orientation, -local.z, local.truncate() / -local.z)
        };
        if distance < NEAR_METRES {
            return None;
        }

        let natural_points = label.size * world_from_local.y_axis.length() / distance * self.points_per_radian;
        let mut em = natural_points.max(label.point_range[0]).min(label.point_range[1]) / self.points_per_radian;
        let padding = Vec2::new(SIDE_BEARING_EMS, -LEADING_EMS);
        let (min, max) = if let Some(edges) = self.edges {
            let slide;
            (em, slide) = self.fit(label, anchor, em, edges)?;
            position += facing * Vec3::X * slide * distance;
            let anchor = anchor + Vec2::X * slide;
            (anchor + (label.min - padding) * em, anchor + (label.max + padding) * em)
        } else {
            // Lines of equal yaw converge above and below the horizon.
            let scale = Vec2::new(1.0 / anchor.y.cos().max(0.1), 1.0) * em;
            (anchor + (label.min - padding) * scale, anchor + (label.max + padding) * scale)
        };
        if self.taken.iter().any(|(other_min, other_max)| min.cmplt(*other_max).all() && other_min.cmplt(max).all()) {
            return None;
        }
        self.taken.push((min, max));
        Some(Affine3A::from_mat3_translation(Mat3::from_quat(facing) * em * distance, position))
    }

    /// Returns the em and the shift to the right that bring a label within the window's sides, all as tangents. Returns
    /// `None` if the top or the bottom would cut the label. A large label is part of the scenery, and is left as it is.
    fn fit(&self, label: &Label, anchor: Vec2, em: f32, [low, high]: [Vec2; 2]) -> Option<(f32, f32)> {
        if (label.max.y - label.min.y) * em > (high.y - low.y) / 6.0 {
            return Some((em, 0.0));
        }
        let margin = 8.0 / self.points_per_radian;
        let fitting = (high.x - low.x - 2.0 * margin) / (label.max.x - label.min.x);
        let em = em.min(fitting.max(MIN_FITTED_POINTS / self.points_per_radian));
        let min = anchor + (label.min + Vec2::Y * LEADING_EMS) * em;
        let max = anchor + (label.max - Vec2::Y * LEADING_EMS) * em;
        let slide = (high.x - margin - max.x).min(0.0).max(low.x + margin - min.x);
        let slide = slide.min((anchor.x - low.x).max(0.0) * MAX_SLIDE).max((anchor.x - high.x).min(0.0) * MAX_SLIDE);
        (low.y <= min.y && max.y <= high.y).then_some((em, slide))
    }
}

#[cfg(test)]
mod tests {
    use glam::UVec2;

    use super::*;
    use crate::camera::Eye;

    const EYE: Eye = Eye {
        position: Vec3::ZERO,
        orientation: Quat::IDENTITY,
        tan_min: Vec2::splat(-0.5),
        tan_max: Vec2::splat(0.5),
    };

    fn place(placer: &mut LabelPlacer, at: [f32; 3]) -> Option<Affine3A> {
        let text = Text::default().caption("label".into()).at(at).size(0.02).point_range([10.0, 30.0]);
        placer.place(&Label::new(&text).0, Affine3A::IDENTITY)
    }

    #[test]
    fn a_label_stays_legible_far_away_and_modest_close_up() {
        let points = |distance: f32| {
            let placed = place(&mut LabelPlacer::new(&View::mono(EYE, UVec2::splat(1000), 1.0)), [0.0, 0.0, -distance]);
            (placed.unwrap().y_axis.length() / distance * 1000.0).round() as i32
        };
        assert_eq!([0.1, 1.0, 50.0].map(points), [30, 20, 10]);
    }

    #[test]
    fn of_two_labels_in_line_only_the_first_is_placed() {
        for view in [View::mono(EYE, UVec2::splat(1000), 1.0), View::stereo([EYE; 2], UVec2::splat(1000))] {
            let mut placer = LabelPlacer::new(&view);
            let placed =
                [[0.0, 0.0, -1.0], [0.02, 0.0, -2.0], [0.0, 0.1, -1.0]].map(|at| place(&mut placer, at).is_some());
            assert_eq!(placed, [true, false, true]);
        }
    }

    #[test]
    fn in_a_window_a_long_label_slides_and_shrinks_to_be_whole_unless_its_anchor_is_outside() {
        let edges = |letters: usize, x: f32| {
            let text = Text::default().caption("n".repeat(letters)).at([x, 0.0, -1.0]).size(0.02).anchor([0.0; 2]);
            let label = Label::new(&text).0;
            let placed = LabelPlacer::new(&View::mono(EYE, UVec2::splat(1000), 1.0)).place(&label, Affine3A::IDENTITY);
            [label.min, label.max].map(|it| (placed.unwrap().transform_point3(it.extend(0.0)).x * 1e3).round() as i32)
        };
        assert_eq!([edges(10, 0.1)[0], edges(40, 0.3)[1], edges(40, 0.6)[0]], [100, 492, 600]);
        assert_eq!(edges(120, 0.0), [-492, 492]);
        assert!(place(&mut LabelPlacer::new(&View::mono(EYE, UVec2::splat(1000), 1.0)), [0.0, 0.5, -1.0]).is_none());
    }

    #[test]
    fn in_a_headset_a_label_does_not_tilt_with_the_head() {
        let tilted = Eye { orientation: Quat::from_rotation_z(0.5), ..EYE };
        let placed =
            place(&mut LabelPlacer::new(&View::stereo([tilted; 2], UVec2::splat(1000))), [0.5, -0.3, -1.0]).unwrap();
        assert!(placed.x_axis.y.abs() < 1e-6);
    }
}
