//! Working in a headset, as geometry: where the panels stand, what the hands point at, and what they do to it.
//!
//! Nothing here knows of OpenXR, wgpu or egui. Positions are in the scene.

mod controls;
mod hand;
mod panel;
mod panel_layout;
mod pose;
mod view_transform;

#[cfg(test)]
mod tests;

pub use self::{
    controls::{Beam, Controls, Gesture, HapticPulse, Input, Pointer, ViewTarget},
    hand::{FINGERS, Hand, Joints},
    panel::{PIXELS_PER_POINT, Panel, PanelName},
    panel_layout::PanelLayout,
    pose::{Pose, SEAT},
    view_transform::ViewTransform,
};
