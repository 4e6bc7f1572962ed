//! What views ask of the runs. Queries keep their results, and compute the slow ones on other threads.

pub mod context;
pub mod layer_values;
pub mod media_series;
pub mod payloads;
pub mod series_ref;
pub mod series_scene;
pub mod shared;
pub mod sparklines;
pub mod steps;
pub mod view_query;
