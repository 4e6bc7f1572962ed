//! What the formats' decoders share.

pub mod decoder;
pub mod document;
#[allow(dead_code)]
pub mod epochs;
pub mod gap;
pub mod hparams;
pub mod json;
pub mod lines;
pub mod reader;
pub mod rows;
pub mod sniff_stats;
#[allow(dead_code)]
pub mod step_names;
pub mod stream;
pub mod time;
pub mod wire;
pub mod words;
pub mod yaml;
