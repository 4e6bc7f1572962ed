//! The overlay in a headset: where its panels stand, their contents, and the hands that operate them.

pub mod geometry;
pub mod hands;
pub mod panels;
