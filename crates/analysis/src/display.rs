//! Axes, and numbers and times as text.

pub mod axis;
pub mod clock;
pub mod number;
