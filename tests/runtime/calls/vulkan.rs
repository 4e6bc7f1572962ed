//! `XR_KHR_vulkan_enable2`: the application's Vulkan instance and device, made as it asks.

use std::mem::transmute;

use ash::vk::{self, Handle as _};
use openxr::sys::{self, Result as Code, platform};

use crate::{
    ffi::{CallResult, Out, require},
    state::Runtime,
};

pub fn requirements(
    runtime: &mut Runtime,
    _: sys::Instance,
    _: sys::SystemId,
    out: Out<sys::GraphicsRequirementsVulkanKHR>,
) -> CallResult {
    runtime.vulkan.has_queried_requirements = true;
    out.fill(|requirements| {
        requirements.min_api_version_supported = sys::Version::new(1, 0, 0);
        requirements.max_api_version_supported = sys::Version::new(1, 4, 0);
    })
}

pub fn create_instance(
    runtime: &mut Runtime,
    _: sys::Instance,
    info: &sys::VulkanInstanceCreateInfoKHR,
    out: Out<vk::Instance>,
    result: Out<vk::Result>,
) -> CallResult {
    let find = info.pfn_get_instance_proc_addr.ok_or(Code::ERROR_VALIDATION_FAILURE)?;
    // SAFETY: the two types are the same C function pointer, and the application vouches for its description.
    let created = unsafe {
        let get_instance_proc_addr = transmute::<platform::VkGetInstanceProcAddr, vk::PFN_vkGetInstanceProcAddr>(find);
        let entry = ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr });
        entry.create_instance(&*info.vulkan_create_info.cast(), None)
    };
    result.set(created.as_ref().err().copied().unwrap_or(vk::Result::SUCCESS))?;
    runtime.vulkan.instance = created.ok();
    out.set(runtime.vulkan.instance.as_ref().map(ash::Instance::handle).unwrap_or_default())
}

pub fn physical_device(
    runtime: &mut Runtime,
    _: sys::Instance,
    _: &sys::VulkanGraphicsDeviceGetInfoKHR,
    out: Out<vk::PhysicalDevice>,
) -> CallResult {
    // SAFETY: the application keeps its instance alive.
    let devices = unsafe { runtime.vulkan.instance()?.enumerate_physical_devices() };
    runtime.vulkan.physical_device = *devices.unwrap_or_default().first().ok_or(Code::ERROR_RUNTIME_FAILURE)?;
    out.set(runtime.vulkan.physical_device)
}

pub fn create_device(
    runtime: &mut Runtime,
    _: sys::Instance,
    info: &sys::VulkanDeviceCreateInfoKHR,
    out: Out<vk::Device>,
    result: Out<vk::Result>,
) -> CallResult {
    let physical_device = runtime.vulkan.physical_device;
    require(info.vulkan_physical_device as u64 == physical_device.as_raw(), Code::ERROR_HANDLE_INVALID)?;
    let instance = runtime.vulkan.instance()?;
    // SAFETY: the physical device is of this instance, and the application vouches for its description.
    let created = unsafe { instance.create_device(physical_device, &*info.vulkan_create_info.cast(), None) };
    result.set(created.as_ref().err().copied().unwrap_or(vk::Result::SUCCESS))?;
    out.set(created.map(|device| device.handle()).unwrap_or_default())
}
