//! The instance, its headset and its paths.

use std::ffi::c_char;

use openxr::sys::{self, Handle as _, Instance, Result as Code, SystemId, ViewConfigurationType};

use super::{layers, swapchain::MAX_SIDE};
use crate::{
    ffi::{CallResult, Out, items, require, text, write_name},
    protocol::{EYE_PIXELS, Record},
    state::Runtime,
};

impl Runtime {
    fn extensions(&self) -> Vec<&'static str> {
        let optional = [
            self.script.offers_hand_tracking.then_some("XR_EXT_hand_tracking"),
            self.script.offers_passthrough_layer.then_some("XR_FB_passthrough"),
        ];
        optional.into_iter().flatten().chain(["XR_KHR_vulkan_enable2"]).collect()
    }

    pub fn blend_modes(&self) -> &'static [sys::EnvironmentBlendMode] {
        use sys::EnvironmentBlendMode as Mode;
        &[Mode::OPAQUE, Mode::ALPHA_BLEND][..=usize::from(self.script.offers_alpha_blend)]
    }
}

pub fn require_stereo(views: ViewConfigurationType) -> CallResult {
    require(views == ViewConfigurationType::PRIMARY_STEREO, Code::ERROR_VIEW_CONFIGURATION_TYPE_UNSUPPORTED)
}

pub fn extensions(
    runtime: &mut Runtime,
    _layer: *const c_char,
    capacity: u32,
    count: Out<u32>,
    out: Out<sys::ExtensionProperties>,
) -> CallResult {
    out.list(capacity, count, &runtime.extensions(), |out, name| {
        out.fill(|extension| {
            write_name(&mut extension.extension_name, name);
            extension.extension_version = 1;
        })
    })
}

pub fn create(runtime: &mut Runtime, info: &sys::InstanceCreateInfo, out: Out<Instance>) -> CallResult {
    let version = info.application_info.api_version;
    require((version.major(), version.minor()) == (1, 0), Code::ERROR_API_VERSION_UNSUPPORTED)?;
    // SAFETY: the count is that of the array, which holds strings.
    let is_offered = unsafe {
        let names = items(info.enabled_extension_names, info.enabled_extension_count);
        names.iter().all(|&name| runtime.extensions().contains(&text(name).as_str()))
    };
    require(is_offered, Code::ERROR_EXTENSION_NOT_PRESENT)?;
    out.set(Instance::from_raw(1))
}

pub fn destroy(runtime: &mut Runtime, _: Instance) -> CallResult {
    runtime.record(&Record::Destroyed("instance".into()));
    *runtime = Runtime::load();
    Ok(())
}

pub fn properties(_: &mut Runtime, _: Instance, out: Out<sys::InstanceProperties>) -> CallResult {
    out.fill(|properties| {
        write_name(&mut properties.runtime_name, "Scripted");
        properties.runtime_version = sys::Version::new(1, 0, 0);
    })
}

pub fn system(_: &mut Runtime, _: Instance, info: &sys::SystemGetInfo, out: Out<SystemId>) -> CallResult {
    require(info.form_factor == sys::FormFactor::HEAD_MOUNTED_DISPLAY, Code::ERROR_FORM_FACTOR_UNSUPPORTED)?;
    out.set(SystemId::from_raw(1))
}

pub fn system_properties(
    runtime: &mut Runtime,
    _: Instance,
    system: SystemId,
    out: Out<sys::SystemProperties>,
) -> CallResult {
    if let Some(hands) = out.chained::<sys::SystemHandTrackingPropertiesEXT>(sys::SystemHandTrackingPropertiesEXT::TYPE)
    {
        hands.fill(|hands| hands.supports_hand_tracking = runtime.script.offers_hand_tracking.into())?;
    }
    out.fill(|properties| {
        properties.system_id = system;
        write_name(&mut properties.system_name, "Scripted headset");
        properties.graphics_properties = sys::SystemGraphicsProperties {
            max_swapchain_image_height: MAX_SIDE,
            max_swapchain_image_width: MAX_SIDE,
            max_layer_count: layers::MAX_LAYERS,
        };
        properties.tracking_properties =
            sys::SystemTrackingProperties { orientation_tracking: sys::TRUE, position_tracking: sys::TRUE };
    })
}

pub fn views(
    _: &mut Runtime,
    _: Instance,
    _: SystemId,
    views: ViewConfigurationType,
    capacity: u32,
    count: Out<u32>,
    out: Out<sys::ViewConfigurationView>,
) -> CallResult {
    require_stereo(views)?;
    out.list(capacity, count, &[EYE_PIXELS; 2], |out, &pixels| {
        out.fill(|view| {
            [view.recommended_image_rect_width, view.recommended_image_rect_height] = pixels;
            view.max_image_rect_width = MAX_SIDE;
            view.max_image_rect_height = MAX_SIDE;
            view.recommended_swapchain_sample_count = 1;
            view.max_swapchain_sample_count = 1;
        })
    })
}

pub fn blend_modes(
    runtime: &mut Runtime,
    _: Instance,
    _: SystemId,
    views: ViewConfigurationType,
    capacity: u32,
    count: Out<u32>,
    out: Out<sys::EnvironmentBlendMode>,
) -> CallResult {
    require_stereo(views)?;
    out.values(capacity, count, runtime.blend_modes())
}

/// Returns whether `name` may stand between two slashes of a path.
pub fn is_name(name: &str) -> bool {
    name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' | b'.'))
        && name.bytes().any(|byte| byte != b'.')
}

pub fn string_to_path(runtime: &mut Runtime, _: Instance, path: *const c_char, out: Out<sys::Path>) -> CallResult {
    // SAFETY: the application passes a string.
    let path = unsafe { text(path) };
    require(path.strip_prefix('/').is_some_and(|rest| rest.split('/').all(is_name)), Code::ERROR_PATH_FORMAT_INVALID)?;
    out.set(runtime.intern(&path))
}

pub fn path_to_string(
    runtime: &mut Runtime,
    _: Instance,
    path: sys::Path,
    capacity: u32,
    count: Out<u32>,
    out: Out<u8>,
) -> CallResult {
    out.values(capacity, count, &[runtime.path(path)?.as_bytes(), &[0]].concat())
}
