//! The application's Vulkan instance and device.

use ash::vk::{self, Handle as _};
use openxr::sys::{self, Result as Code};

use crate::ffi::{CallResult, require};

#[derive(Default)]
pub struct Vulkan {
    pub has_queried_requirements: bool,
    pub instance: Option<ash::Instance>,
    pub physical_device: vk::PhysicalDevice,
    /// The session's device and queue.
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
    pub fn instance(&self) -> CallResult<&ash::Instance> {
        self.instance.as_ref().ok_or(Code::ERROR_CALL_ORDER_INVALID)
    }

    pub fn bind(&mut self, binding: &sys::GraphicsBindingVulkanKHR) -> CallResult {
        require(self.has_queried_requirements, Code::ERROR_GRAPHICS_REQUIREMENTS_CALL_MISSING)?;
        require(binding.physical_device as u64 == self.physical_device.as_raw(), Code::ERROR_GRAPHICS_DEVICE_INVALID)?;
        let instance = self.instance()?;
        let family = binding.queue_family_index;
        // SAFETY: the application keeps the handles of its binding alive for as long as the session.
        self.gpu = Some(unsafe {
            let device = ash::Device::load(instance.fp_v1_0(), vk::Device::from_raw(binding.device as u64));
            let memory = instance.get_physical_device_memory_properties(self.physical_device);
            Gpu { queue: device.get_device_queue(family, binding.queue_index), device, family, memory }
        });
        Ok(())
    }
}
