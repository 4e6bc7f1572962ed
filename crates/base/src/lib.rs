//! What every other crate of Trainscape shares: text, paths, encodings, colours, time and background tasks.

pub mod cell_format;
pub mod color;
pub mod encoding;
pub mod paths;
pub mod tasks;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
pub mod text;
pub mod time;
pub mod training;
pub mod versioned_json;
