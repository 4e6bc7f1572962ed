//! `XR_KHR_vulkan_enable2`: the application's Vulkan instance and device, made as it asks.

use std::mem::transmute;

use ash::vk::{self, Handle as _};
use openxr::sys::{self, Result as Code, platform};

use crate::{
    call::{Answer, Out, require},
    state::Runtime,
};

#[derive(Default)]
pub struct Vulkan {
    has_told_requirements: bool,
    instance: Option<ash::Instance>,
    physical_device: vk::PhysicalDevice,
    /// Of the session.
    pub gpu: Option<Gpu>,
}

#[derive(Clone)]
pub struct Gpu {
    pub device: ash::Device,
    pub queue: vk::Queue,
    pub family: u32,
    pub memory: vk::PhysicalDeviceMemoryProperties,
}

impl Vulkan {
    fn instance(&self) -> Answer<&ash::Instance> {
        self.instance.as_ref().ok_or(Code::ERROR_CALL_ORDER_INVALID)
    }

    pub fn bind(&mut self, binding: &sys::GraphicsBindingVulkanKHR) -> Answer {
        require(self.has_told_requirements, Code::ERROR_GRAPHICS_REQUIREMENTS_CALL_MISSING)?;
        require(binding.physical_device as u64 == self.physical_device.as_raw(), Code::ERROR_GRAPHICS_DEVICE_INVALID)?;
        let (instance, family) = (self.instance()?, binding.queue_family_index);
        // SAFETY: the application keeps the handles of its binding alive for as long as the session.
        self.gpu = Some(unsafe {
            let device = ash::Device::load(instance.fp_v1_0(), vk::Device::from_raw(binding.device as u64));
            let memory = instance.get_physical_device_memory_properties(self.physical_device);
            Gpu { queue: device.get_device_queue(family, binding.queue_index), device, family, memory }
        });
        Ok(())
    }
}

pub fn requirements(
    runtime: &mut Runtime,
    _: sys::Instance,
    _: sys::SystemId,
    out: Out<sys::GraphicsRequirementsVulkanKHR>,
) -> Answer {
    runtime.vulkan.has_told_requirements = true;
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
) -> Answer {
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
) -> Answer {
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
) -> Answer {
    let physical_device = runtime.vulkan.physical_device;
    require(info.vulkan_physical_device as u64 == physical_device.as_raw(), Code::ERROR_HANDLE_INVALID)?;
    let instance = runtime.vulkan.instance()?;
    // SAFETY: the physical device is of this instance, and the application vouches for its description.
    let created = unsafe { instance.create_device(physical_device, &*info.vulkan_create_info.cast(), None) };
    result.set(created.as_ref().err().copied().unwrap_or(vk::Result::SUCCESS))?;
    out.set(created.map(|device| device.handle()).unwrap_or_default())
}
