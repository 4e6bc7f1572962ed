//! Rendered pictures, and failures of the graphics driver.

#[cfg(target_os = "linux")]
pub mod device_loss;
mod pictures;
