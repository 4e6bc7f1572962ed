//! Swapchains, and the order in which their images are lent.

use std::collections::VecDeque;

use ash::vk::{self, Handle as _};
use openxr::sys::{self, Result as Code};

use crate::{
    ffi::{CallResult, Out, require},
    state::{Runtime, images::Images, swapchain::Swapchain},
};

pub const MAX_SIDE: u32 = 4096;
const FORMATS: [i64; 2] = [vk::Format::R8G8B8A8_SRGB.as_raw() as i64, vk::Format::R8G8B8A8_UNORM.as_raw() as i64];

pub fn formats(_: &mut Runtime, _: sys::Session, capacity: u32, count: Out<u32>, out: Out<i64>) -> CallResult {
    out.values(capacity, count, &FORMATS)
}

pub fn create(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::SwapchainCreateInfo,
    out: Out<sys::Swapchain>,
) -> CallResult {
    require(FORMATS.contains(&info.format), Code::ERROR_SWAPCHAIN_FORMAT_UNSUPPORTED)?;
    require([info.sample_count, info.face_count, info.mip_count] == [1; 3], Code::ERROR_FEATURE_UNSUPPORTED)?;
    let fits = [info.width, info.height, info.array_size].iter().all(|side| (1..=MAX_SIDE).contains(side));
    require(fits, Code::ERROR_VALIDATION_FAILURE)?;
    let is_static = info.create_flags.contains(sys::SwapchainCreateFlags::STATIC_IMAGE);
    let images = Images::new(runtime.vulkan.gpu.clone().unwrap(), info, if is_static { 1 } else { 3 });
    let acquired = VecDeque::new();
    out.set(runtime.swapchains.add(Swapchain {
        images,
        released: None,
        acquired,
        acquisitions: 0,
        has_waited: false,
        is_static,
    }))
}

pub fn destroy(runtime: &mut Runtime, swapchain: sys::Swapchain) -> CallResult {
    runtime.swapchains.remove(swapchain)
}

pub fn images(
    runtime: &mut Runtime,
    swapchain: sys::Swapchain,
    capacity: u32,
    count: Out<u32>,
    out: Out<sys::SwapchainImageVulkanKHR>,
) -> CallResult {
    let images = &runtime.swapchains.get(swapchain)?.images.all;
    out.list(capacity, count, images, |out, (image, _)| out.fill(|out| out.image = image.as_raw()))
}

pub fn acquire(
    runtime: &mut Runtime,
    swapchain: sys::Swapchain,
    _: *const sys::SwapchainImageAcquireInfo,
    out: Out<u32>,
) -> CallResult {
    let swapchain = runtime.swapchains.get_mut(swapchain)?;
    let count = swapchain.images.all.len();
    let lent = if swapchain.is_static { swapchain.acquisitions } else { swapchain.acquired.len() };
    require(lent < count, Code::ERROR_CALL_ORDER_INVALID)?;
    let index = swapchain.acquisitions % count;
    swapchain.acquisitions += 1;
    swapchain.acquired.push_back(index);
    out.set(index as u32)
}

pub fn wait(runtime: &mut Runtime, swapchain: sys::Swapchain, _: &sys::SwapchainImageWaitInfo) -> CallResult {
    let swapchain = runtime.swapchains.get_mut(swapchain)?;
    require(!swapchain.acquired.is_empty() && !swapchain.has_waited, Code::ERROR_CALL_ORDER_INVALID)?;
    swapchain.has_waited = true;
    Ok(())
}

pub fn release(
    runtime: &mut Runtime,
    swapchain: sys::Swapchain,
    _: *const sys::SwapchainImageReleaseInfo,
) -> CallResult {
    let swapchain = runtime.swapchains.get_mut(swapchain)?;
    require(std::mem::take(&mut swapchain.has_waited), Code::ERROR_CALL_ORDER_INVALID)?;
    swapchain.released = swapchain.acquired.pop_front();
    Ok(())
}
