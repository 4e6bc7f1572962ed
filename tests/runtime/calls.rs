//! The OpenXR calls, grouped by the object that they act on.

pub mod actions;
pub mod frame;
pub mod hands;
pub mod input;
pub mod instance;
mod layers;
pub mod passthrough;
pub mod session;
pub mod spaces;
pub mod swapchain;
pub mod vulkan;
