//! Trainscape's WGSL sources. They are a crate because a packaged crate cannot reach outside its folder.

pub const BLUR_QUAD: &str = include_str!("blur_quad.wgsl");
pub const COMMON: &str = include_str!("common.wgsl");
pub const COPY: &str = include_str!("copy.wgsl");
pub const LINES: &str = include_str!("lines.wgsl");
pub const MESH: &str = include_str!("mesh.wgsl");
pub const MONO: &str = include_str!("mono.wgsl");
pub const OPAQUE_QUAD: &str = include_str!("opaque_quad.wgsl");
pub const POINTS: &str = include_str!("points.wgsl");
pub const SPRITES: &str = include_str!("sprites.wgsl");
pub const STEREO: &str = include_str!("stereo.wgsl");
pub const STUDIO: &str = include_str!("studio.wgsl");
pub const TEXT: &str = include_str!("text.wgsl");
pub const TWEEN: &str = include_str!("tween.wgsl");
pub const UI_QUAD: &str = include_str!("ui_quad.wgsl");
