//! The eyes that a frame is drawn for, and its size in pixels.

use glam::{Quat, UVec2, Vec3};

use crate::camera::Eye;

/// How large a point looks in a headset. Text of 13 points is then a degree high, a little over what Meta advises.
const POINTS_PER_DEGREE: f32 = 13.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// The left and right eyes. A window has the same eye twice.
    pub(super) eyes: [Eye; 2],
    pub(super) is_stereo: bool,
    /// The size of each eye's picture.
    pub(super) size_pixels: UVec2,
    pub(super) pixels_per_point: f32,
}

impl View {
    pub fn mono(eye: Eye, size_pixels: UVec2, pixels_per_point: f32) -> Self {
        Self { eyes: [eye; 2], is_stereo: false, size_pixels, pixels_per_point }
    }

    pub fn stereo(eyes: [Eye; 2], size_pixels: UVec2) -> Self {
        let mut view = Self { eyes, is_stereo: true, size_pixels, pixels_per_point: 1.0 };
        view.pixels_per_point = view.focal_pixels() * (1.0 / POINTS_PER_DEGREE).to_radians();
        view
    }

    /// Returns the focal length: the height in pixels of something that is as high as it is far away.
    pub(super) fn focal_pixels(&self) -> f32 {
        self.size_pixels.y as f32 / (self.eyes[0].tan_max.y - self.eyes[0].tan_min.y)
    }

    /// Returns the position and orientation midway between the eyes.
    pub(super) fn head(&self) -> (Vec3, Quat) {
        let [left, right] = self.eyes;
        (left.position.midpoint(right.position), left.orientation.lerp(right.orientation, 0.5))
    }
}
