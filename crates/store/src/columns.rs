//! The compressed storage of points.

pub mod chunk;
pub mod packed;
pub mod pyramid;
pub mod track;
