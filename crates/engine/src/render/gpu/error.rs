//! Why nothing can be drawn.

#[derive(Clone, Debug, thiserror::Error)]
pub enum GpuError {
    #[error(
        "no Vulkan driver was found. Install your graphics card's driver or, to draw without one, Mesa's \
         (Debian and Ubuntu: `sudo apt install libvulkan1 mesa-vulkan-drivers`). `summary` and `export` need neither."
    )]
    NoDriver,
    #[error("{0} cannot draw two views at once, which stereo needs. Update its driver, or use another device.")]
    NoMultiview(String),
    #[error("the graphics device could not be opened: {0}. Update its driver.")]
    Refused(#[from] wgpu::RequestDeviceError),
    #[error("the graphics device failed: {0}")]
    Failed(String),
    #[error("the graphics device was lost, as when its driver restarts. Start Trainscape again.")]
    DeviceLost,
    #[error("the graphics driver or the display stopped working. Start Trainscape again.")]
    Stopped,
}
