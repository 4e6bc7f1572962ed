//! Draws a scene, and whatever else is submitted, through pipelines registered by command type.
//!
//! To draw something new, define a [`DrawCommand`], implement [`DrawablePipeline`] for it, and register that with
//! [`Registry::pipeline`](crate::plugin::Registry::pipeline). One pipeline serves the window and the headset: its
//! shader is built once for a single view and once for two. `examples/beacon.rs` is a whole one. A
//! [`ComputePipeline`] is registered alike.

mod batch;
mod commands;
mod compute;
mod font;
mod gpu;
mod labels;
mod mirror;
mod pipeline;
mod pipelines;
mod registry;
mod renderer;
mod sdf;
mod sheet;
mod solids;
mod targets;
mod uniforms;
mod view;

#[cfg(test)]
mod tests;

pub use self::{
    compute::{ComputeCommand, ComputePipeline},
    pipeline::{DrawCommand, DrawablePipeline, FrameContext, Layer, Pass, PipelineContext},
};
pub(crate) use self::{
    gpu::{Gpu, GpuError},
    pipeline::DrawStats,
    registry::{DrawList, PipelineRegistry},
    renderer::{Picture, Renderer},
    sheet::{Glass, Pane, Sheet},
    view::View,
};
