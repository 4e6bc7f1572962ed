//! Draws a scene, and whatever else is submitted, through pipelines registered by command type.
//!
//! To draw something new, define a [`DrawCommand`], implement [`DrawablePipeline`] for it, and register that with
//! [`Registry::pipeline`](crate::plugin::Registry::pipeline). One pipeline serves the window and the headset: its
//! shader is built once for a single view and once for two. `examples/beacon.rs` is a whole one. A
//! [`ComputePipeline`] is registered alike.
//!
//! This one is a triangle through which the scene looks grey, whenever a plugin calls `context.draw(Grey)`:
//!
//! ```
//! use trainscape::plugin::{Package, Registry};
//! use trainscape::render::{DrawCommand, DrawablePipeline, Layer, Pass};
//! use trainscape::wgpu;
//!
//! const SHADER: &str = "
//! struct Fragment {
//!     @builtin(position) clip: vec4f,
//!     @location(0) @interpolate(flat) eye: u32,
//! }
//!
//! @vertex
//! fn vertex(builtins: Builtins) -> Fragment {
//!     let corners = array(vec3f(-0.5, 0.0, -0.5), vec3f(0.5, 0.0, -0.5), vec3f(0.0, 1.5, -0.5));
//!     let eye = eye_of(builtins);
//!     return Fragment(to_clip(eye, corners[builtins.vertex]), eye);
//! }
//!
//! @fragment
//! fn fragment(in: Fragment) -> @location(0) vec4f {
//!     let color = scene_color(in.eye, in.clip.xy);
//!     return vec4f(vec3f(dot(color.rgb, vec3f(0.2126, 0.7152, 0.0722))), color.a);
//! }";
//!
//! struct Grey;
//!
//! impl DrawCommand for Grey {
//!     const LAYER: Layer = Layer::Overlay;
//! }
//!
//! struct GreyPipeline(wgpu::RenderPipeline);
//!
//! impl DrawablePipeline<Grey> for GreyPipeline {
//!     fn draw(&mut self, pass: &mut Pass<'_>, _: &[Grey]) {
//!         pass.raw().set_pipeline(&self.0);
//!         pass.draw(0..3, 0..1);
//!     }
//! }
//!
//! impl Package for Grey {
//!     fn register(self, registry: &mut Registry) {
//!         registry.pipeline(|context| GreyPipeline(context.create_pipeline::<Grey>(SHADER, &[], &[])));
//!     }
//! }
//!
//! // It comes after all of the scene, and so can read it.
//! assert!(Grey::LAYER > Layer::Translucent);
//! ```

pub use trainscape_engine::render::{
    ComputeCommand, ComputePipeline, DrawCommand, DrawablePipeline, FrameContext, Layer, Pass, PipelineContext,
};
