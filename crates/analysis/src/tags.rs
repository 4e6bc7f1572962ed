//! What the names of metrics mean, and how the metrics are arranged in charts.

pub mod main_metric;
pub mod step_unit;
pub mod tag_index;
pub mod tag_semantics;
