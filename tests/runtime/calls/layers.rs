//! Checks and describes the layers of a frame.

use openxr::sys::{self, Result as Code};

use crate::{
    ffi::{CallResult, items, require},
    protocol::{Layer, Picture, Pose},
    state::{Runtime, spaces::Anchor},
};

pub const MAX_LAYERS: u32 = 16;

pub fn read(runtime: &Runtime, info: &sys::FrameEndInfo) -> CallResult<Vec<Layer>> {
    require(info.layer_count <= MAX_LAYERS, Code::ERROR_LAYER_LIMIT_EXCEEDED)?;
    // SAFETY: the count is that of the array.
    let layers = unsafe { items(info.layers, info.layer_count) };
    let read = |(index, &layer): (usize, &*const sys::CompositionLayerBaseHeader)| {
        // SAFETY: every layer starts with this header.
        let header = unsafe { layer.as_ref() }.ok_or(Code::ERROR_LAYER_INVALID)?;
        match header.ty {
            sys::CompositionLayerProjection::TYPE => {
                // SAFETY: the type says what it is, and the count is that of its array.
                let views = unsafe {
                    let projection = &*layer.cast::<sys::CompositionLayerProjection>();
                    items(projection.views, projection.view_count)
                };
                require(views.len() == 2, Code::ERROR_VALIDATION_FAILURE)?;
                let eyes = views.iter().zip(["left", "right"]).map(|(view, eye)| {
                    let picture = picture(runtime, header, view.pose, &view.sub_image, &format!("{index}-{eye}"))?;
                    Ok((picture, [view.fov.angle_left, view.fov.angle_right, view.fov.angle_up, view.fov.angle_down]))
                });
                eyes.collect::<CallResult<_>>().map(Layer::Projection)
            }
            sys::CompositionLayerQuad::TYPE => {
                // SAFETY: the type says what it is.
                let quad = unsafe { &*layer.cast::<sys::CompositionLayerQuad>() };
                Ok(Layer::Quad {
                    picture: picture(runtime, header, quad.pose, &quad.sub_image, &index.to_string())?,
                    metres: [quad.size.width, quad.size.height],
                    is_head_locked: matches!(runtime.spaces.get(quad.space)?.anchor, Anchor::Head),
                })
            }
            sys::CompositionLayerPassthroughFB::TYPE => {
                // SAFETY: the type says what it is.
                let passthrough = unsafe { &*layer.cast::<sys::CompositionLayerPassthroughFB>() };
                runtime.passthrough.require_running(passthrough.layer_handle).map(|()| Layer::Passthrough)
            }
            _ => Err(Code::ERROR_LAYER_INVALID),
        }
    };
    layers.iter().enumerate().map(read).collect()
}

fn picture(
    runtime: &Runtime,
    layer: &sys::CompositionLayerBaseHeader,
    pose: sys::Posef,
    part: &sys::SwapchainSubImage,
    name: &str,
) -> CallResult<Picture> {
    let pose = runtime.locate(layer.space)?.unwrap_or_default().then(Pose::checked(pose)?);
    let swapchain = runtime.swapchains.get(part.swapchain)?;
    let released = swapchain.released.ok_or(Code::ERROR_LAYER_INVALID)?;
    let sys::Rect2Di { offset, extent } = part.image_rect;
    let images = &swapchain.images;
    let fits = |start: i32, length: i32, side: u32| start >= 0 && length > 0 && start as u32 + length as u32 <= side;
    let is_inside = fits(offset.x, extent.width, images.size[0]) && fits(offset.y, extent.height, images.size[1]);
    require(is_inside, Code::ERROR_SWAPCHAIN_RECT_INVALID)?;
    require(part.image_array_index < images.layers, Code::ERROR_VALIDATION_FAILURE)?;

    let file = (runtime.world.captured_frame == Some(runtime.frame)).then(|| format!("{}-{name}.rgba", runtime.frame));
    if let Some(file) = &file {
        std::fs::write(runtime.folder.join(file), images.read(released, part)).unwrap();
    }
    let uses_alpha = layer.layer_flags.contains(sys::CompositionLayerFlags::BLEND_TEXTURE_SOURCE_ALPHA);
    Ok(Picture {
        pose,
        pixels: [extent.width as u32, extent.height as u32],
        uses_alpha,
        version: swapchain.acquisitions,
        file,
    })
}
