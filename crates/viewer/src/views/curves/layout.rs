//! The positions of X, values and runs in the scene.

use glam::{Vec2, Vec3};
use trainscape_analysis::{Axis, chart::LaneFigure};
use trainscape_engine::camera::Framing;

use crate::widgets::scene::ORIGIN;

pub const LEFT: f32 = -0.5;
pub const RIGHT: f32 = 0.5;
pub const TOP: f32 = 0.36;

/// Positions are relative to [`ORIGIN`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub x_axis: Axis,
    pub values: Axis,
    lanes: usize,
}

impl Layout {
    pub fn of(figure: &LaneFigure) -> Self {
        Self { x_axis: figure.x, values: figure.y, lanes: figure.drawn.len() }
    }

    pub fn framing(&self, legend_points: f32) -> Framing {
        let front = self.front();
        let margins = [Vec2::new(84.0, 46.0), Vec2::new(28.0 + legend_points, 62.0)];
        Framing::of(ORIGIN + Vec3::new(LEFT, 0.0, -front), ORIGIN + Vec3::new(RIGHT, TOP, front), margins)
    }

    /// Returns the Z of the front edge. The back edge is at its negative.
    pub fn front(&self) -> f32 {
        (0.045 * self.lanes as f32).clamp(0.07, 0.27)
    }

    pub fn lane_width(&self) -> f32 {
        2.0 * self.front() / self.lanes as f32
    }

    /// Returns the Z of a lane. The first lane is at the front.
    pub fn z(&self, lane: usize) -> f32 {
        self.front() - (lane as f32 + 0.5) * self.lane_width()
    }

    pub fn x(&self, x: f64) -> f32 {
        LEFT + (RIGHT - LEFT) * self.x_axis.fraction(x) as f32
    }

    /// Returns the height of a value. It may be outside the plot, but is near enough for `f32` arithmetic.
    pub fn y(&self, value: f64) -> f32 {
        TOP * self.values.fraction(value).clamp(-1e3, 1e3) as f32
    }

    /// Returns where a value is marked: at the edge if it is off the axis, and on the floor if the axis has no place
    /// for it.
    pub fn mark(&self, x: f64, value: f64, lane: usize) -> Vec3 {
        Vec3::new(
            self.x(x),
            if value.is_nan() || (value.is_finite() && !self.values.scale.holds(value)) {
                0.0
            } else {
                self.y(value).clamp(0.0, TOP)
            },
            self.z(lane),
        )
    }
}
