//! Has the runtime create the Vulkan instance and device that wgpu asks for, and hands them to wgpu.

#![expect(unsafe_code, reason = "raw Vulkan handles pass between OpenXR and wgpu")]

use std::ffi::{CStr, c_char};

use anyhow::{Context as _, ensure};
use ash::vk::{self, Handle as _};
use openxr as xr;
use trainscape_engine::render::{Failure, Gpu, GpuError};
use wgpu::hal::{api::Vulkan, vulkan as hal};

use super::runtime::Runtime;

type SessionParts = (xr::Session<xr::Vulkan>, xr::FrameWaiter, xr::FrameStream<xr::Vulkan>);

pub fn create_session(runtime: &Runtime) -> anyhow::Result<(Gpu, SessionParts)> {
    // SAFETY: the system's library of this name is taken to be a conforming Vulkan loader.
    let entry = unsafe { ash::Entry::load() }.map_err(|_| GpuError::NoDriver)?;
    // SAFETY: the two types are the same C function pointer, declared by two crates.
    let get_proc_addr = unsafe {
        std::mem::transmute::<vk::PFN_vkGetInstanceProcAddr, xr::sys::platform::VkGetInstanceProcAddr>(
            entry.static_fn().get_instance_proc_addr,
        )
    };
    let hal_instance = create_instance(runtime, entry, get_proc_addr)?;
    let raw_instance = hal_instance.shared_instance().raw_instance().clone();

    // SAFETY: the instance is alive, and was created through this runtime.
    let physical_device =
        unsafe { runtime.instance.vulkan_graphics_device(runtime.system, raw_instance.handle().as_raw() as _) }?;
    let exposed = hal_instance.expose_adapter(vk::PhysicalDevice::from_raw(physical_device as _));
    let exposed = exposed.context("the headset's graphics device lacks features that wgpu needs; update its driver")?;
    // SAFETY: the instance is valid, and the adapter was exposed by it.
    let adapter = unsafe { wgpu::Instance::from_hal::<Vulkan>(hal_instance).create_adapter_from_hal(exposed) };

    let (gpu, device, queue_family_index) = create_device(runtime, &adapter, &raw_instance, get_proc_addr)?;
    let info = xr::vulkan::SessionCreateInfo {
        instance: raw_instance.handle().as_raw() as _,
        physical_device,
        device: device.as_raw() as _,
        queue_family_index,
        queue_index: 0,
    };
    // SAFETY: the handles belong together, and the guard keeps them alive for as long as the session is. The queue is
    // used from one thread only, so wgpu and the runtime never submit to it at once.
    let parts = unsafe { runtime.instance.create_session_with_guard(runtime.system, &info, Box::new(gpu.clone())) }?;
    Ok((gpu, parts))
}

fn pointers(names: &[&'static CStr]) -> Vec<*const c_char> {
    names.iter().map(|name| name.as_ptr()).collect()
}

fn create_instance(
    runtime: &Runtime,
    entry: ash::Entry,
    get_proc_addr: xr::sys::platform::VkGetInstanceProcAddr,
) -> anyhow::Result<hal::Instance> {
    // The instance uses the highest available version, because wgpu goes by the device's version and would call
    // functions that an older instance does not load.
    // SAFETY: the entry is loaded.
    let version = unsafe { entry.try_enumerate_instance_version() }?.unwrap_or(vk::API_VERSION_1_0);
    let needed = runtime.instance.graphics_requirements::<xr::Vulkan>(runtime.system)?.min_api_version_supported;
    let needed = (needed.major().into(), needed.minor().into()).max((1, 1));
    let offered = (vk::api_version_major(version), vk::api_version_minor(version));
    ensure!(offered >= needed, "it needs Vulkan {}.{} or later; update the graphics driver", needed.0, needed.1);

    let flags = Gpu::instance_descriptor().flags;
    let extensions = hal::Instance::desired_extensions(&entry, version, flags)?;
    let extension_names = pointers(&extensions);
    let application = vk::ApplicationInfo::default().application_name(c"Trainscape").api_version(version);
    let info =
        vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(&extension_names);
    // SAFETY: `info` and all that it points to outlive the call.
    let created =
        unsafe { runtime.instance.create_vulkan_instance(runtime.system, get_proc_addr, (&raw const info).cast()) }?;
    let handle = vk::Instance::from_raw(created.map_err(|_| GpuError::NoDriver)? as _);

    // SAFETY: the instance was just created from this entry with this version and these extensions. Without a drop
    // callback, wgpu owns it and destroys it.
    Ok(unsafe {
        let raw = ash::Instance::load(entry.static_fn(), handle);
        hal::Instance::from_raw(
            entry,
            raw,
            version,
            0,
            None,
            extensions,
            flags,
            wgpu::MemoryBudgetThresholds::default(),
            false,
            None,
        )
    }?)
}

/// Creates the device, and returns it with its raw handle and the family index of its only queue.
fn create_device(
    runtime: &Runtime,
    adapter: &wgpu::Adapter,
    instance: &ash::Instance,
    get_proc_addr: xr::sys::platform::VkGetInstanceProcAddr,
) -> anyhow::Result<(Gpu, vk::Device, u32)> {
    let descriptor = Gpu::device_descriptor(adapter, true)?;
    // SAFETY: the raw adapter is only read, and is not destroyed.
    let raw_adapter = unsafe { adapter.as_hal::<Vulkan>() }.context("the adapter is not Vulkan's")?;
    let physical_device = raw_adapter.raw_physical_device();
    // SAFETY: the physical device belongs to this instance.
    let families = unsafe { instance.get_physical_device_queue_family_properties(physical_device) };
    let family = families.iter().position(|family| family.queue_flags.contains(vk::QueueFlags::GRAPHICS));
    let family = family.context("the headset's graphics device cannot draw")? as u32;

    let extensions = raw_adapter.required_device_extensions(descriptor.required_features);
    let extension_names = pointers(&extensions);
    let mut features = raw_adapter.physical_device_features(&extensions, descriptor.required_features);
    let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
    let info = features.add_to_device_create(
        vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extension_names),
    );
    // SAFETY: the physical device is the runtime's own choice, and `info` and all that it points to outlive the call.
    let created = unsafe {
        runtime.instance.create_vulkan_device(
            runtime.system,
            get_proc_addr,
            physical_device.as_raw() as _,
            (&raw const info).cast(),
        )
    }?;
    let handle = vk::Device::from_raw(
        created.map_err(vk::Result::from_raw).context("the graphics device could not be opened")? as _,
    );

    // SAFETY: the device was just created on this adapter with these extensions, features and queue. Without a drop
    // callback, wgpu owns it and destroys it.
    let (device, queue) = unsafe {
        let raw = ash::Device::load(instance.fp_v1_0(), handle);
        let features = descriptor.required_features;
        let limits = &descriptor.required_limits;
        let open = raw_adapter.device_from_raw(
            raw,
            None,
            &extensions,
            features,
            limits,
            &descriptor.memory_hints,
            family,
            0,
        )?;
        adapter.create_device_from_hal(open, &descriptor)?
    };
    Ok((Gpu::new(device, queue, Failure::default()), handle, family))
}
