//! What is shown of one model: its layers, its histograms and its embeddings.

pub mod distribution;
pub mod network;
pub mod projection;
