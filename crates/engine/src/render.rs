//! Turns the scene into draw commands, and draws those through a pipeline for each type of command.
//!
//! What `trainscape::render` re-exports is public API, and is explained there.

mod commands;
mod compute;
mod draw_list;
mod font;
mod gpu;
mod pipeline;
mod pipelines;
mod registry;
mod render_scene;
mod renderer;
mod stats;
mod ui_quad;
mod uniforms;
mod view;

#[cfg(test)]
mod tests;

// The public API.
pub use self::{
    compute::{ComputeCommand, ComputePipeline},
    pipeline::{DrawCommand, DrawablePipeline, FrameContext, Layer, Pass, PipelineContext},
};
// What only Trainscape's own crates use.
pub use self::{
    draw_list::DrawList,
    gpu::{Gpu, error::GpuError, failure::Failure},
    registry::PipelineRegistry,
    renderer::{FrameInput, Renderer},
    stats::DrawStats,
    ui_quad::{BlurQuad, OpaqueQuad, UiQuad},
    view::View,
};
