//! What the names of metrics mean, and how the metrics are arranged in charts.

pub mod tag_index;
pub mod tag_semantics;
