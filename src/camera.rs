//! Eyes, and the orbit by which a mouse moves one.

use glam::{Affine3A, Mat4, Quat, Vec2, Vec3, Vec4};
use serde::{Deserialize, Serialize};

/// Nothing nearer than this is drawn. There is no far limit.
pub const NEAR_METRES: f32 = 0.02;

/// A position, a direction (its -Z) and a field of view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Eye {
    pub position: Vec3,
    pub orientation: Quat,
    /// The tangents of the angles to the left and bottom edges, so usually negative.
    pub tan_min: Vec2,
    /// The same for the right and top edges.
    pub tan_max: Vec2,
}

impl Eye {
    pub fn eye_from_world(&self) -> Affine3A {
        Affine3A::from_rotation_translation(self.orientation, self.position).inverse()
    }

    /// Depth runs from 1 at the near plane to 0 at infinity, which spreads floating-point precision evenly.
    pub fn clip_from_world(&self) -> Mat4 {
        let span = self.tan_max - self.tan_min;
        let shift = (self.tan_max + self.tan_min) / span;
        let clip_from_eye = Mat4::from_cols(
            Vec4::X * 2.0 / span.x,
            Vec4::Y * 2.0 / span.y,
            Vec4::new(shift.x, shift.y, 0.0, -1.0),
            Vec4::Z * NEAR_METRES,
        );
        clip_from_eye * Mat4::from(self.eye_from_world())
    }

    /// The ray through a spot of the picture, from 0, 0 at the top left to 1, 1 at the bottom right.
    pub fn ray(&self, spot: Vec2) -> Ray {
        let tangents = self.tan_min + (self.tan_max - self.tan_min) * Vec2::new(spot.x, 1.0 - spot.y);
        Ray { origin: self.position, direction: self.orientation * tangents.extend(-1.0).normalize() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    pub origin: Vec3,
    /// Of length 1.
    pub direction: Vec3,
}

impl Ray {
    pub fn at(&self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }

    /// The tangent of the angle by which it misses `spot`, which is infinite for what is behind it.
    pub fn miss(&self, spot: Vec3) -> f32 {
        let (offset, direction) = (spot - self.origin, self.direction);
        let along = offset.dot(direction);
        if along > 0.0 { offset.reject_from_normalized(direction).length() / along } else { f32::INFINITY }
    }

    /// How far along it enters a box.
    pub fn hits_box(&self, min: Vec3, max: Vec3) -> Option<f32> {
        let [a, b] = [min, max].map(|corner| (corner - self.origin) / self.direction);
        Some(a.min(b).max_element().max(0.0)).filter(|&entry| entry <= a.max(b).min_element())
    }

    /// How far along it meets a triangle, from either side.
    pub fn hits_triangle(&self, [a, b, c]: [Vec3; 3]) -> Option<f32> {
        let normal = (b - a).cross(c - a);
        let along = (a - self.origin).dot(normal) / self.direction.dot(normal);
        let spot = self.at(along);
        let is_inside =
            [(a, b), (b, c), (c, a)].iter().all(|&(from, to)| (to - from).cross(spot - from).dot(normal) >= 0.0);
        (is_inside && along > 0.0).then_some(along)
    }
}

/// A box that a view should hold, with room around it for labels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Framing {
    pub min: Vec3,
    pub max: Vec3,
    /// In points: left and bottom.
    pub margin_min: Vec2,
    /// In points: right and top.
    pub margin_max: Vec2,
    /// Radians to the right of straight on, and above the horizon.
    pub angles: Vec2,
}

impl Framing {
    /// From the front right.
    pub const fn of(min: Vec3, max: Vec3, [margin_min, margin_max]: [Vec2; 2]) -> Self {
        Self { min, max, margin_min, margin_max, angles: Vec2::new(0.44, 0.32) }
    }
}

/// From where the window looks at an exhibit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Viewpoint {
    /// One of the scene's cameras, if it has that many, and otherwise as `Framed`.
    Camera(usize),
    /// The exhibit fills the view, whatever the size of either.
    Framed,
    /// Where the user left it.
    Moved(Orbit),
}

impl Default for Viewpoint {
    fn default() -> Self {
        Self::Camera(0)
    }
}

impl Viewpoint {
    /// Whether anything can be seen from it, which one from a file may not allow.
    pub fn is_sound(self) -> bool {
        let Self::Moved(Orbit { pivot, distance, yaw, pitch, tan_half_fov }) = self else { return true };
        pivot.length() + yaw.abs() + pitch.abs() < 1e6
            && [distance, tan_half_fov].iter().all(|it| (1e-3..1e4).contains(it))
    }
}

/// A camera that circles a pivot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Orbit {
    pivot: Vec3,
    distance: f32,
    yaw: f32,
    /// Above the horizon.
    pitch: f32,
    /// The tangent of half the vertical field of view.
    tan_half_fov: f32,
}

impl Orbit {
    /// The view in which `framing` just fills a picture of `size_points`.
    pub fn framing(framing: Framing, size_points: Vec2) -> Self {
        let centre = framing.min.midpoint(framing.max);
        let mut orbit =
            Self { pivot: centre, distance: 0.0, yaw: framing.angles.x, pitch: framing.angles.y, tan_half_fov: 0.16 };
        let tan_per_point = 2.0 * orbit.tan_half_fov / size_points.y.max(1.0);
        let half = size_points.max(Vec2::ONE) / 2.0;
        let low = -(half - framing.margin_min).max(half * 0.4) * tan_per_point;
        let high = (half - framing.margin_max).max(half * 0.4) * tan_per_point;

        // Slide each side of the frustum inward until it touches a corner. Opposite sides then meet at the eye.
        let corners = (0..8).map(|bits| {
            Vec3::select(glam::BVec3::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0), framing.max, framing.min)
        });
        let corners = corners.map(|corner| orbit.orientation().inverse() * (corner - centre));
        let (touch_low, touch_high) = corners.fold((Vec2::MAX, Vec2::MIN), |(touch_low, touch_high), corner| {
            (touch_low.min(corner.truncate() + low * corner.z), touch_high.max(corner.truncate() + high * corner.z))
        });
        orbit.distance = ((touch_high - touch_low) / (high - low)).max_element();
        let shift = (touch_high + touch_low - (high + low) * orbit.distance) / 2.0;
        orbit.pivot += orbit.orientation() * shift.extend(0.0);
        orbit
    }

    /// The view of a camera, circling the point ahead of it that is as far away as `subject`. Roll is dropped.
    pub fn from_camera(world_from_camera: Affine3A, fov_degrees: f32, subject: Vec3) -> Self {
        let position = Vec3::from(world_from_camera.translation);
        let back = world_from_camera.transform_vector3(Vec3::Z).normalize_or(Vec3::Z);
        let distance = position.distance(subject).max(0.1);
        Self {
            pivot: position - back * distance,
            distance,
            yaw: back.x.atan2(back.z),
            pitch: back.y.clamp(-1.0, 1.0).asin(),
            tan_half_fov: (fov_degrees.clamp(5.0, 150.0).to_radians() / 2.0).tan(),
        }
    }

    fn orientation(&self) -> Quat {
        Quat::from_rotation_y(self.yaw) * Quat::from_rotation_x(-self.pitch)
    }

    pub fn eye(&self, aspect: f32) -> Eye {
        let (orientation, tan_max) = (self.orientation(), Vec2::new(aspect, 1.0) * self.tan_half_fov);
        Eye { position: self.pivot + orientation * Vec3::Z * self.distance, orientation, tan_min: -tan_max, tan_max }
    }

    /// By radians to the right and up. It stops short of the zenith, and just below the horizon.
    pub fn turn(&mut self, angles: Vec2) {
        self.yaw += angles.x;
        self.pitch = (self.pitch + angles.y).clamp(-0.1, 1.55);
    }

    /// Drags what is at the pivot to the right and down, by fractions of the picture's height.
    pub fn pan(&mut self, drag: Vec2) {
        self.pivot += self.orientation() * Vec3::new(-drag.x, drag.y, 0.0) * 2.0 * self.tan_half_fov * self.distance;
    }

    /// Magnifies by `factor`, keeping what is along `ray` in its place in the picture.
    pub fn zoom(&mut self, factor: f32, ray: Ray) {
        let distance = (self.distance / factor).clamp(0.08, 40.0);
        let forward = self.orientation() * Vec3::NEG_Z;
        let sideways = ray.direction / ray.direction.dot(forward).max(0.1) - forward;
        self.pivot += sideways * (self.distance - distance);
        self.distance = distance;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOX: Framing =
        Framing::of(Vec3::new(-0.5, 0.75, -0.2), Vec3::new(0.5, 1.2, 0.2), [Vec2::splat(40.0), Vec2::new(120.0, 20.0)]);

    /// In points from the bottom left.
    fn project(orbit: &Orbit, size: Vec2, point: Vec3) -> Vec2 {
        (orbit.eye(size.x / size.y).clip_from_world().project_point3(point).truncate() + 1.0) / 2.0 * size
    }

    #[test]
    fn a_framed_box_fills_any_shape_of_window_up_to_its_margins() {
        for size in [Vec2::new(1600.0, 500.0), Vec2::new(600.0, 900.0)] {
            let orbit = Orbit::framing(BOX, size);
            let mut slack = Vec2::MAX;
            for x in [BOX.min.x, BOX.max.x] {
                for y in [BOX.min.y, BOX.max.y] {
                    for z in [BOX.min.z, BOX.max.z] {
                        let spot = project(&orbit, size, Vec3::new(x, y, z));
                        slack = slack.min(spot - BOX.margin_min).min(size - BOX.margin_max - spot);
                    }
                }
            }
            assert!(slack.min_element().abs() < 0.1, "{slack} in {size}");
        }
    }

    #[test]
    fn zooming_keeps_the_pointed_spot_still_and_panning_drags_it() {
        let size = Vec2::new(800.0, 600.0);
        let mut orbit = Orbit::framing(BOX, size);
        let ray = orbit.eye(size.x / size.y).ray(Vec2::new(0.75, 0.25));
        let pointed = ray.origin + ray.direction * 2.0;
        orbit.zoom(1.5, ray);
        assert!(project(&orbit, size, pointed).abs_diff_eq(Vec2::new(600.0, 450.0), 0.1));

        let pivot = orbit.pivot;
        orbit.pan(Vec2::new(0.1, 0.0));
        assert!(project(&orbit, size, pivot).abs_diff_eq(Vec2::new(460.0, 300.0), 0.1));
    }
}
