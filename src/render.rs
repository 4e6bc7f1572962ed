//! Draws a scene, and whatever else is submitted, through pipelines registered by command type.
//!
//! To draw something new, define a [`DrawCommand`], implement [`DrawablePipeline`] for it, and register that with
//! [`Registry::pipeline`](crate::plugin::Registry::pipeline). One pipeline serves the window and the headset: its
//! shader is built once for a single view and once for two. `examples/beacon.rs` is a whole one.

mod batch;
mod commands;
mod font;
mod gpu;
mod labels;
mod mirror;
mod pipeline;
mod pipelines;
mod registry;
mod renderer;
mod sdf;
mod solids;
mod uniforms;
mod view;

#[cfg(test)]
mod tests;

pub use self::pipeline::{DrawCommand, DrawablePipeline, FrameContext, Layer, Pass, PipelineContext};
pub(crate) use self::{
    gpu::{Gpu, GpuError},
    pipeline::DrawStats,
    registry::{DrawList, PipelineRegistry},
    renderer::{Picture, Renderer},
    view::View,
};
