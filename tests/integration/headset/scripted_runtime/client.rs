//! A minimal OpenXR application that has a session.

#![expect(unsafe_code, reason = "raw Vulkan handles pass to OpenXR")]

use ash::vk::{self, Handle as _};
use openxr as xr;

pub const VIEWS: xr::ViewConfigurationType = xr::ViewConfigurationType::PRIMARY_STEREO;

pub struct Client {
    pub instance: xr::Instance,
    pub system: xr::SystemId,
    pub session: xr::Session<xr::Vulkan>,
    pub waiter: xr::FrameWaiter,
    pub stream: xr::FrameStream<xr::Vulkan>,
    pub local: xr::Space,
    device: ash::Device,
    _loader: ash::Entry,
}

impl Client {
    /// Creates a client with every extension that the runtime offers.
    pub fn new() -> Self {
        // SAFETY: the system's loaders are taken to conform. Each description outlives its call, and the Vulkan
        // instance and device are never destroyed.
        unsafe {
            let entry = xr::Entry::load(&()).unwrap();
            let offered = entry.enumerate_extensions().unwrap();
            let mut extensions = xr::ExtensionSet::default();
            extensions.khr_vulkan_enable2 = true;
            extensions.ext_hand_tracking = offered.ext_hand_tracking;
            let api_version = xr::Version::new(1, 0, 0);
            let application = xr::ApplicationInfo { application_name: "test", api_version, ..Default::default() };
            let instance = entry.create_instance(&application, &extensions, &[], &()).unwrap();
            let system = instance.system(xr::FormFactor::HEAD_MOUNTED_DISPLAY).unwrap();
            instance.graphics_requirements::<xr::Vulkan>(system).unwrap();

            let loader = ash::Entry::load().unwrap();
            let find = std::mem::transmute::<vk::PFN_vkGetInstanceProcAddr, xr::sys::platform::VkGetInstanceProcAddr>(
                loader.static_fn().get_instance_proc_addr,
            );
            let info = vk::InstanceCreateInfo::default();
            let vulkan = instance.create_vulkan_instance(system, find, (&raw const info).cast()).unwrap().unwrap();
            let physical_device = instance.vulkan_graphics_device(system, vulkan).unwrap();
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
            let device = instance.create_vulkan_device(system, find, physical_device, (&raw const info).cast());
            let device = device.unwrap().unwrap();
            let info = xr::vulkan::SessionCreateInfo {
                instance: vulkan,
                physical_device,
                device,
                queue_family_index: 0,
                queue_index: 0,
            };
            let (session, waiter, stream) = instance.create_session(system, &info).unwrap();

            let vulkan = ash::Instance::load(loader.static_fn(), vk::Instance::from_raw(vulkan as u64));
            let device = ash::Device::load(vulkan.fp_v1_0(), vk::Device::from_raw(device as u64));
            let local = session.create_reference_space(xr::ReferenceSpaceType::LOCAL, xr::Posef::IDENTITY).unwrap();
            Self { instance, system, session, waiter, stream, local, device, _loader: loader }
        }
    }

    pub fn path(&self, text: &str) -> xr::Path {
        self.instance.string_to_path(text).unwrap()
    }

    pub fn begin(&self) {
        while self.instance.poll_event(&mut xr::EventDataBuffer::new()).unwrap().is_some() {}
        self.session.begin(VIEWS).unwrap();
    }

    pub fn frame(
        &mut self,
        blend: xr::EnvironmentBlendMode,
        layers: &[&xr::CompositionLayerBase<'_, xr::Vulkan>],
    ) -> xr::Result<()> {
        let time = self.waiter.wait()?.predicted_display_time;
        self.stream.begin()?;
        self.stream.end(time, blend, layers)
    }

    /// Creates a swapchain of 8 by 4 pixels with two layers.
    pub fn swapchain(&self) -> xr::Swapchain<xr::Vulkan> {
        let info = xr::SwapchainCreateInfo {
            create_flags: xr::SwapchainCreateFlags::EMPTY,
            usage_flags: xr::SwapchainUsageFlags::COLOR_ATTACHMENT | xr::SwapchainUsageFlags::TRANSFER_DST,
            format: vk::Format::R8G8B8A8_SRGB.as_raw() as u32,
            sample_count: 1,
            width: 8,
            height: 4,
            face_count: 1,
            array_size: 2,
            mip_count: 1,
        };
        self.session.create_swapchain(&info).unwrap()
    }

    /// Releases an image with a colour in each layer.
    pub fn paint(&self, swapchain: &mut xr::Swapchain<xr::Vulkan>, colors: [[f32; 4]; 2]) {
        use vk::ImageLayout as Layout;
        let image =
            vk::Image::from_raw(swapchain.enumerate_images().unwrap()[swapchain.acquire_image().unwrap() as usize]);
        swapchain.wait_image(xr::Duration::INFINITE).unwrap();
        let device = &self.device;
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1);
        // SAFETY: the image is lent to us, and nothing else uses the queue.
        unsafe {
            let pool = device.create_command_pool(&vk::CommandPoolCreateInfo::default(), None).unwrap();
            let one = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let commands = device.allocate_command_buffers(&one).unwrap();
            let change = |from, to| {
                let barrier = vk::ImageMemoryBarrier::default().image(image).subresource_range(range.layer_count(2));
                let barriers = [barrier.old_layout(from).new_layout(to)];
                device.cmd_pipeline_barrier(commands[0], all, all, vk::DependencyFlags::empty(), &[], &[], &barriers);
            };
            device.begin_command_buffer(commands[0], &vk::CommandBufferBeginInfo::default()).unwrap();
            change(Layout::COLOR_ATTACHMENT_OPTIMAL, Layout::GENERAL);
            for (layer, float32) in (0..).zip(colors) {
                let ranges = [range.base_array_layer(layer).layer_count(1)];
                device.cmd_clear_color_image(
                    commands[0],
                    image,
                    Layout::GENERAL,
                    &vk::ClearColorValue { float32 },
                    &ranges,
                );
            }
            change(Layout::GENERAL, Layout::COLOR_ATTACHMENT_OPTIMAL);
            device.end_command_buffer(commands[0]).unwrap();
            let submission = vk::SubmitInfo::default().command_buffers(&commands);
            device.queue_submit(device.get_device_queue(0, 0), &[submission], vk::Fence::null()).unwrap();
            device.device_wait_idle().unwrap();
        }
        swapchain.release_image().unwrap();
    }
}
