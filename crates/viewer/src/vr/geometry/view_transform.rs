//! How the 3D view has been moved, turned and scaled. It stays upright, so that its axes keep their meaning.

use std::f32::consts::{PI, TAU};

use glam::{Affine3A, Quat, Vec3};
use serde::{Deserialize, Serialize};
use trainscape_engine::camera::Ray;

use super::pose::{Pose, yaw_of};
use crate::theme::TABLE_HEIGHT;

/// The point about which the view turns and scales.
const PIVOT: Vec3 = Vec3::new(0.0, TABLE_HEIGHT, 0.0);
const FARTHEST_METRES: Vec3 = Vec3::new(4.0, 1.5, 4.0);
/// A wrist cannot roll half a turn, and the back of the view should come round all the same.
const TURN_PER_ROLL: f32 = 2.0;
/// A view that is released this near to the table snaps onto it.
const SNAP_METRES: f32 = 0.04;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct ViewTransform {
    /// The offset of the view's pivot from the middle of the table.
    offset: Vec3,
    /// The turn to the left, in radians.
    yaw: f32,
    scale: f32,
}

impl Default for ViewTransform {
    fn default() -> Self {
        Self { offset: Vec3::ZERO, yaw: 0.0, scale: 1.0 }
    }
}

impl ViewTransform {
    pub fn world_from_rest(self) -> Affine3A {
        let scale = Vec3::splat(self.scale);
        let turn = Quat::from_rotation_y(self.yaw);
        Affine3A::from_scale_rotation_translation(scale, turn, PIVOT + self.offset) * Affine3A::from_translation(-PIVOT)
    }

    /// Returns the ray that meets the untransformed view where `ray` meets the transformed view.
    pub fn at_rest(self, ray: Ray) -> Ray {
        let origin = self.world_from_rest().inverse().transform_point3(ray.origin);
        Ray { origin, direction: Quat::from_rotation_y(-self.yaw) * ray.direction }
    }

    /// Returns the distance along a ray at which it enters a box of the untransformed view.
    pub fn entry(self, ray: Ray, [min, max]: [Vec3; 2]) -> Option<f32> {
        self.at_rest(ray).hits_box(min, max).map(|distance| distance * self.scale)
    }

    pub fn turned(self, radians: f32) -> Self {
        Self { yaw: self.yaw + radians, ..self }.sanitized()
    }

    pub fn scaled(self, factor: f32) -> Self {
        Self { scale: self.scale * factor, ..self }.sanitized()
    }

    /// Moves the view as if it were on a rod from one hand. The arrays hold the values before and now. Rolling the
    /// wrist turns the view.
    pub fn carried(self, hand: [Pose; 2], reach: [f32; 2]) -> Self {
        let [from, to] = [0, 1].map(|when| hand[when].ray().at(reach[when]));
        let turn = hand[1].orientation * hand[0].orientation.inverse();
        let turn = if turn.w < 0.0 { -turn } else { turn }.to_scaled_axis();
        let forward = hand[1].ray().direction;
        let roll = turn.dot(forward);
        let swing = (turn - forward * roll).y;
        let offset = to + Quat::from_rotation_y(swing) * (PIVOT + self.offset - from) - PIVOT;
        Self { offset, ..self }.turned(swing - roll * TURN_PER_ROLL)
    }

    /// Moves, turns and scales the view with two hands, given their positions before and now.
    pub fn stretched(self, before: [Vec3; 2], now: [Vec3; 2]) -> Self {
        let [old, new] = [before, now].map(|[first, second]| second - first);
        let offset = self.offset + now[0].midpoint(now[1]) - before[0].midpoint(before[1]);
        // Hands that touch, or are one above the other, give no steady length or direction.
        let factor = new.length().max(0.05) / old.length().max(0.05);
        let has_direction = [old, new].iter().all(|span| span.with_y(0.0).length() > 0.05);
        Self { offset, ..self }.scaled(factor).turned(if has_direction { yaw_of(new) - yaw_of(old) } else { 0.0 })
    }

    pub fn snapped_to_table(mut self) -> Self {
        if self.offset.y.abs() < SNAP_METRES {
            self.offset.y = 0.0;
        }
        self
    }

    /// Clamps the transform, so that the view stays within sight and reach.
    pub(super) fn sanitized(self) -> Self {
        let offset = self.offset.clamp(-FARTHEST_METRES.with_y(TABLE_HEIGHT), FARTHEST_METRES);
        let yaw = if self.yaw.abs() > PI { (self.yaw + PI).rem_euclid(TAU) - PI } else { self.yaw };
        let is_finite = offset.is_finite() && yaw.is_finite() && self.scale.is_finite();
        if is_finite { Self { offset, yaw, scale: self.scale.clamp(0.2, 5.0) } } else { Self::default() }
    }
}
