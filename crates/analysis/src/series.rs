//! Computations on one series or a few: smoothing, aggregation, downsampling and ranges.

pub mod aggregate;
pub mod downsample;
pub mod range;
pub mod smoothing;
pub mod sparkline;
pub mod timeline;
pub mod x_mapping;
