//! A swapchain's images, and which of them the application holds.

use std::collections::VecDeque;

use super::images::Images;

pub struct Swapchain {
    pub images: Images,
    /// The image that a layer shows.
    pub released: Option<usize>,
    /// The images that have been acquired and not released, oldest first.
    pub acquired: VecDeque<usize>,
    pub acquisitions: usize,
    pub has_waited: bool,
    pub is_static: bool,
}
