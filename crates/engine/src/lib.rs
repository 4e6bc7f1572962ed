//! A scene of named nodes and entities, and the renderer that draws it. It knows nothing of training.

pub mod camera;
pub mod fonts;
pub mod render;
pub mod scene;
