//! Eyes and rays, and the orbit camera that the mouse moves.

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
    /// The tangents of the angles to the right and top edges.
    pub tan_max: Vec2,
}

impl Eye {
    pub fn eye_from_world(&self) -> Affine3A {
        Affine3A::from_rotation_translation(self.orientation, self.position).inverse()
    }

    /// Returns the view and projection matrix. Depth runs from 1 at the near plane to 0 at infinity, which spreads
    /// floating-point precision evenly.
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

    /// Returns the ray through a point of the picture, from 0, 0 at the top left to 1, 1 at the bottom right.
    pub fn ray(&self, point: Vec2) -> Ray {
        let tangents = self.tan_min + (self.tan_max - self.tan_min) * Vec2::new(point.x, 1.0 - point.y);
        Ray { origin: self.position, direction: self.orientation * tangents.extend(-1.0).normalize() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    pub origin: Vec3,
    /// A unit vector.
    pub direction: Vec3,
}

impl Ray {
    #[inline]
    pub fn at(&self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }

    /// Returns the tangent of the angle by which the ray misses `point`. It is infinite for a point behind the origin.
    #[inline]
    pub fn miss(&self, point: Vec3) -> f32 {
        let offset = point - self.origin;
        let direction = self.direction;
        let along = offset.dot(direction);
        if along > 0.0 { offset.reject_from_normalized(direction).length() / along } else { f32::INFINITY }
    }

    /// Returns the distance at which the ray enters a box.
    #[inline]
    pub fn hits_box(&self, min: Vec3, max: Vec3) -> Option<f32> {
        let [a, b] = [min, max].map(|corner| (corner - self.origin) / self.direction);
        Some(a.min(b).max_element().max(0.0)).filter(|&entry| entry <= a.max(b).min_element())
    }

    /// Returns the distance at which the ray meets a triangle, from either side.
    #[inline]
    pub fn hits_triangle(&self, [a, b, c]: [Vec3; 3]) -> Option<f32> {
        let normal = (b - a).cross(c - a);
        let along = (a - self.origin).dot(normal) / self.direction.dot(normal);
        let point = self.at(along);
        let is_inside =
            [(a, b), (b, c), (c, a)].iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) >= 0.0);
        (is_inside && along > 0.0).then_some(along)
    }
}

/// A box that a view should hold, with room around it for labels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Framing {
    pub min: Vec3,
    pub max: Vec3,
    /// The left and bottom margins, in points.
    pub margin_min: Vec2,
    /// The right and top margins, in points.
    pub margin_max: Vec2,
    /// The camera's direction from the box, in radians to the right of straight on and above the horizon.
    pub angles: Vec2,
}

impl Framing {
    /// Frames a box as it is seen from the front right.
    pub const fn of(min: Vec3, max: Vec3, [margin_min, margin_max]: [Vec2; 2]) -> Self {
        Self { min, max, margin_min, margin_max, angles: Vec2::new(0.44, 0.32) }
    }
}

/// Where the window's camera is in a 3D view.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Viewpoint {
    /// The scene's camera with this index. If there is none, it acts as `Framed`.
    Camera(usize),
    /// The 3D view fills the window, whatever the size of either.
    Framed,
    /// The orbit that the user has moved the camera to.
    Moved(Orbit),
}

impl Default for Viewpoint {
    fn default() -> Self {
        Self::Camera(0)
    }
}

impl Viewpoint {
    /// Returns whether anything can be seen from this viewpoint. One that was read from a file may be out of range.
    pub fn is_valid(self) -> bool {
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
    /// The angle above the horizon, in radians.
    pitch: f32,
    /// The tangent of half the vertical field of view.
    tan_half_fov: f32,
}

impl Orbit {
    /// Returns the orbit from which `framing` just fills a picture of `size_points`.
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

    /// Returns the orbit with a camera's view. Its pivot is ahead of the camera, as far away as `subject`. Roll is
    /// dropped.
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
        let orientation = self.orientation();
        let tan_max = Vec2::new(aspect, 1.0) * self.tan_half_fov;
        Eye { position: self.pivot + orientation * Vec3::Z * self.distance, orientation, tan_min: -tan_max, tan_max }
    }

    /// Turns by radians to the right and up. The camera stops short of the zenith, and just below the horizon.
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

    /// Returns where `point` appears, in points from the bottom left.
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
                        let point = project(&orbit, size, Vec3::new(x, y, z));
                        slack = slack.min(point - BOX.margin_min).min(size - BOX.margin_max - point);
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
