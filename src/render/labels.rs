//! Turns labels toward the viewer, sizes them, and drops those that would overlap.

use glam::{Affine3A, Mat3, Quat, Vec2, Vec3};

use super::{View, font};
use crate::{camera::NEAR_METRES, scene::Text};

/// The share of a line's height that its letters leave empty, above and below. Boxes may overlap by that.
const LEADING_EMS: f32 = 0.13;
/// Labels side by side keep twice this apart.
const SIDE_BEARING_EMS: f32 = 0.15;

/// What of a [`Text`] decides where it appears.
pub struct Label {
    at: Vec3,
    size: f32,
    point_range: [f32; 2],
    /// Its box, in ems from the spot that is pinned.
    min: Vec2,
    max: Vec2,
    pub priority: i32,
}

impl Label {
    /// Also sets its glyphs, relative to the spot that is pinned.
    pub fn new(text: &Text) -> (Self, Vec<font::PlacedGlyph>) {
        let (mut glyphs, size) = font::set(&text.caption, text.bold, text.anchor[0]);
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

/// Hands out the room in one frame's view, first come, first served.
pub struct Placer {
    head: Vec3,
    orientation: Quat,
    is_stereo: bool,
    points_per_radian: f32,
    /// Boxes, as tangents in a window and as angles in a headset.
    taken: Vec<(Vec2, Vec2)>,
}

impl Placer {
    pub fn new(view: &View) -> Self {
        let (head, orientation) = view.head();
        let points_per_radian = view.focal_pixels() / view.pixels_per_point;
        Self { head, orientation, is_stereo: view.is_stereo, points_per_radian, taken: Vec::new() }
    }

    /// The label's place in the world, in units of ems. `None` if it is behind the viewer or its room is taken.
    pub fn place(&mut self, label: &Label, world_from_local: Affine3A) -> Option<Affine3A> {
        let position = world_from_local.transform_point3(label.at);
        let sight = position - self.head;
        let (facing, distance, spot) = if self.is_stereo {
            // Upright and toward the head, so that neither turning nor tilting the head moves a label.
            let (yaw, pitch) = (f32::atan2(-sight.x, -sight.z), sight.y.atan2(sight.x.hypot(sight.z)));
            (Quat::from_rotation_y(yaw) * Quat::from_rotation_x(pitch), sight.length(), Vec2::new(-yaw, pitch))
        } else {
            // Parallel to the screen, so that it is level and its strokes meet the pixels alike.
            let local = self.orientation.inverse() * sight;
            (self.orientation, -local.z, local.truncate() / -local.z)
        };
        if distance < NEAR_METRES {
            return None;
        }

        let natural_points = label.size * world_from_local.y_axis.length() / distance * self.points_per_radian;
        let em = natural_points.max(label.point_range[0]).min(label.point_range[1]) / self.points_per_radian;
        // Lines of equal yaw draw together above and below the horizon.
        let stretch = Vec2::new(if self.is_stereo { 1.0 / spot.y.cos().max(0.1) } else { 1.0 }, 1.0) * em;
        let padding = Vec2::new(SIDE_BEARING_EMS, -LEADING_EMS);
        let (min, max) = (spot + (label.min - padding) * stretch, spot + (label.max + padding) * stretch);
        if self.taken.iter().any(|(other_min, other_max)| min.cmplt(*other_max).all() && other_min.cmplt(max).all()) {
            return None;
        }
        self.taken.push((min, max));
        Some(Affine3A::from_mat3_translation(Mat3::from_quat(facing) * em * distance, position))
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

    fn place(placer: &mut Placer, at: [f32; 3]) -> Option<Affine3A> {
        let text = Text::default().caption("label".into()).at(at).size(0.02).point_range([10.0, 30.0]);
        placer.place(&Label::new(&text).0, Affine3A::IDENTITY)
    }

    #[test]
    fn a_label_stays_legible_far_away_and_modest_close_up() {
        let points = |distance: f32| {
            let placed = place(&mut Placer::new(&View::mono(EYE, UVec2::splat(1000), 1.0)), [0.0, 0.0, -distance]);
            (placed.unwrap().y_axis.length() / distance * 1000.0).round() as i32
        };
        assert_eq!([0.1, 1.0, 50.0].map(points), [30, 20, 10]);
    }

    #[test]
    fn of_two_labels_in_line_only_the_first_is_placed() {
        for view in [View::mono(EYE, UVec2::splat(1000), 1.0), View::stereo([EYE; 2], UVec2::splat(1000))] {
            let mut placer = Placer::new(&view);
            let placed =
                [[0.0, 0.0, -1.0], [0.02, 0.0, -2.0], [0.0, 0.1, -1.0]].map(|at| place(&mut placer, at).is_some());
            assert_eq!(placed, [true, false, true]);
        }
    }

    #[test]
    fn in_a_headset_a_label_does_not_tilt_with_the_head() {
        let tilted = Eye { orientation: Quat::from_rotation_z(0.5), ..EYE };
        let placed =
            place(&mut Placer::new(&View::stereo([tilted; 2], UVec2::splat(1000))), [0.5, -0.3, -1.0]).unwrap();
        assert!(placed.x_axis.y.abs() < 1e-6);
    }
}
