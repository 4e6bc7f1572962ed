//! A swapchain's Vulkan images, and reading their pixels.

use ash::vk::{self, ImageLayout as Layout, ImageUsageFlags as Usage};
use openxr::sys::{self, SwapchainUsageFlags as Asked};

use super::vulkan::Gpu;
use crate::ffi::items;

/// OpenXR lends colour images in this layout, and wants them back in it.
const APPLICATION_LAYOUT: Layout = Layout::COLOR_ATTACHMENT_OPTIMAL;

pub struct Images {
    pub all: Vec<(vk::Image, vk::DeviceMemory)>,
    pub size: [u32; 2],
    pub layers: u32,
    gpu: Gpu,
}

impl Images {
    pub fn new(gpu: Gpu, info: &sys::SwapchainCreateInfo, count: usize) -> Self {
        let optional = [(Asked::SAMPLED, Usage::SAMPLED), (Asked::TRANSFER_DST, Usage::TRANSFER_DST)];
        let asked = optional.into_iter().filter(|(asked, _)| info.usage_flags.contains(*asked));
        let mut description = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(vk::Format::from_raw(info.format as i32))
            .extent(vk::Extent3D { width: info.width, height: info.height, depth: 1 })
            .mip_levels(1)
            .array_layers(info.array_size)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(asked.fold(Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC, |all, (_, usage)| all | usage));
        if info.usage_flags.contains(Asked::MUTABLE_FORMAT) {
            description.flags = vk::ImageCreateFlags::MUTABLE_FORMAT;
        }
        // SAFETY: the device outlives the session, and the description was checked.
        let create = |_| unsafe {
            let image = gpu.device.create_image(&description, None).unwrap();
            let memory =
                gpu.allocate(gpu.device.get_image_memory_requirements(image), vk::MemoryPropertyFlags::empty());
            gpu.device.bind_image_memory(image, memory, 0).unwrap();
            gpu.run(|commands| gpu.change_layout(commands, image, Layout::UNDEFINED, APPLICATION_LAYOUT));
            (image, memory)
        };
        Self { all: (0..count).map(create).collect(), size: [info.width, info.height], layers: info.array_size, gpu }
    }

    /// Reads the pixels of `part`, which must lie inside the image.
    pub fn read(&self, index: usize, part: &sys::SwapchainSubImage) -> Vec<u8> {
        let gpu = &self.gpu;
        let device = &self.gpu.device;
        let image = self.all[index].0;
        let sys::Rect2Di { offset, extent } = part.image_rect;
        let bytes = (extent.width * extent.height * 4) as u32;
        let layer = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let region = vk::BufferImageCopy::default()
            .image_subresource(layer.base_array_layer(part.image_array_index))
            .image_offset(vk::Offset3D { x: offset.x, y: offset.y, z: 0 })
            .image_extent(vk::Extent3D { width: extent.width as u32, height: extent.height as u32, depth: 1 });
        let description = vk::BufferCreateInfo::default().size(bytes.into()).usage(vk::BufferUsageFlags::TRANSFER_DST);
        let readable = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        // SAFETY: the buffer holds the region, and `run` waits for the copy before it is read and freed.
        unsafe {
            let buffer = device.create_buffer(&description, None).unwrap();
            let memory = gpu.allocate(device.get_buffer_memory_requirements(buffer), readable);
            device.bind_buffer_memory(buffer, memory, 0).unwrap();
            gpu.run(|commands| {
                gpu.change_layout(commands, image, APPLICATION_LAYOUT, Layout::TRANSFER_SRC_OPTIMAL);
                device.cmd_copy_image_to_buffer(commands, image, Layout::TRANSFER_SRC_OPTIMAL, buffer, &[region]);
                gpu.change_layout(commands, image, Layout::TRANSFER_SRC_OPTIMAL, APPLICATION_LAYOUT);
            });
            let mapped = device.map_memory(memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty()).unwrap();
            let pixels = items(mapped.cast::<u8>(), bytes).to_vec();
            device.destroy_buffer(buffer, None);
            device.free_memory(memory, None);
            pixels
        }
    }
}

impl Drop for Images {
    fn drop(&mut self) {
        for &(image, memory) in &self.all {
            // SAFETY: the application must have finished with the images before it destroys their swapchain.
            unsafe {
                self.gpu.device.destroy_image(image, None);
                self.gpu.device.free_memory(memory, None);
            }
        }
    }
}

impl Gpu {
    fn allocate(&self, needs: vk::MemoryRequirements, flags: vk::MemoryPropertyFlags) -> vk::DeviceMemory {
        let mut kinds = (0..).zip(self.memory.memory_types_as_slice());
        let kind =
            kinds.find(|(bit, kind)| needs.memory_type_bits >> bit & 1 == 1 && kind.property_flags.contains(flags));
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(kind.unwrap().0);
        // SAFETY: the device outlives the session, and has this kind of memory.
        unsafe { self.device.allocate_memory(&info, None) }.unwrap()
    }

    /// Submits what `record` records, and waits for it.
    pub fn run(&self, record: impl FnOnce(vk::CommandBuffer)) {
        let device = &self.device;
        // SAFETY: the application leaves the queue alone during the calls that lead here.
        unsafe {
            let pool = vk::CommandPoolCreateInfo::default().queue_family_index(self.family);
            let pool = device.create_command_pool(&pool, None).unwrap();
            let one = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let commands = device.allocate_command_buffers(&one).unwrap();
            device.begin_command_buffer(commands[0], &vk::CommandBufferBeginInfo::default()).unwrap();
            record(commands[0]);
            device.end_command_buffer(commands[0]).unwrap();
            let submission = vk::SubmitInfo::default().command_buffers(&commands);
            let submitted = device.queue_submit(self.queue, &[submission], vk::Fence::null());
            let done = submitted.and_then(|()| device.queue_wait_idle(self.queue));
            assert!(matches!(done, Ok(()) | Err(vk::Result::ERROR_DEVICE_LOST)), "{done:?}");
            device.destroy_command_pool(pool, None);
        }
    }

    fn change_layout(&self, commands: vk::CommandBuffer, image: vk::Image, from: Layout, to: Layout) {
        let whole = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1);
        let barrier = vk::ImageMemoryBarrier::default()
            .image(image)
            .subresource_range(whole.layer_count(vk::REMAINING_ARRAY_LAYERS))
            .old_layout(from)
            .new_layout(to)
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        let flags = vk::DependencyFlags::empty();
        // SAFETY: the commands are being recorded, and the image is of this device.
        unsafe { self.device.cmd_pipeline_barrier(commands, all, all, flags, &[], &[], &[barrier]) };
    }
}
