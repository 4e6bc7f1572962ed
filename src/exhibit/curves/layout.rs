//! Where steps, values and runs are on the table.

use glam::{Vec2, Vec3};

use crate::{
    analysis::{Axis, Plot},
    camera::Framing,
    exhibit::ORIGIN,
};

pub const LEFT: f32 = -0.5;
pub const RIGHT: f32 = 0.5;
pub const TOP: f32 = 0.36;

/// Positions are relative to [`ORIGIN`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub steps: Axis,
    pub values: Axis,
    lanes: usize,
}

impl Layout {
    pub fn of(plot: &Plot) -> Self {
        Self { steps: plot.steps, values: plot.values, lanes: plot.lanes.len() }
    }

    pub fn framing(lanes: usize, legend_points: f32) -> Framing {
        let front = front_of(lanes);
        let margins = [Vec2::new(84.0, 46.0), Vec2::new(28.0 + legend_points, 62.0)];
        Framing::of(ORIGIN + Vec3::new(LEFT, 0.0, -front), ORIGIN + Vec3::new(RIGHT, TOP, front), margins)
    }

    /// The Z of the front edge. The back edge is at its negative.
    pub fn front(&self) -> f32 {
        front_of(self.lanes)
    }

    pub fn lane_width(&self) -> f32 {
        2.0 * self.front() / self.lanes as f32
    }

    /// The first lane is at the front.
    pub fn z(&self, lane: usize) -> f32 {
        self.front() - (lane as f32 + 0.5) * self.lane_width()
    }

    pub fn x(&self, step: f64) -> f32 {
        LEFT + (RIGHT - LEFT) * self.steps.fraction(step) as f32
    }

    /// Not limited to the plot's height, but near enough to it for `f32` arithmetic.
    pub fn y(&self, value: f64) -> f32 {
        TOP * self.values.fraction(value).clamp(-1e3, 1e3) as f32
    }

    /// Where a value is marked: at the edge if it is off the axis, and on the floor if it is NaN.
    pub fn mark(&self, step: f64, value: f64, lane: usize) -> Vec3 {
        Vec3::new(self.x(step), if value.is_nan() { 0.0 } else { self.y(value).clamp(0.0, TOP) }, self.z(lane))
    }
}

fn front_of(lanes: usize) -> f32 {
    (0.045 * lanes as f32).clamp(0.07, 0.27)
}
