//! What loading only indexes, and what is decoded when it is wanted: histograms, pictures, text, graphs and tensors.

mod cache;
mod images;
mod loader;
mod packing;
mod reference;
mod types;

pub use self::{
    cache::PayloadCache,
    images::{IMAGE_BYTES, images},
    loader::{NotReady, PayloadLoader, PayloadRequest},
    reference::{PayloadRef, items},
    types::{Bucket, Embedding, GraphNode, Landscape, Payload, Samples, Tensor, TensorSummary, Waypoint},
};
