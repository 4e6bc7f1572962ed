//! How the loader finds each call, and what happens around every one.

use std::{any::type_name, ffi::c_char, mem::transmute, sync::Mutex};

use openxr::sys::{self, Result as Code, pfn::VoidFunction};

use crate::{
    calls::{actions, frame, hands, input, instance, passthrough, session, spaces, swapchain, vulkan},
    ffi::{CallResult, text},
    protocol::Record,
    state::Runtime,
};

static RUNTIME: Mutex<Option<Runtime>> = Mutex::new(None);

/// The errors that an application can get without breaking a rule.
const EXPECTED_ERRORS: [Code; 3] =
    [Code::ERROR_SESSION_LOST, Code::ERROR_INSTANCE_LOST, Code::ERROR_NOT_PERMITTED_PASSTHROUGH_FB];

#[unsafe(export_name = "xrNegotiateLoaderRuntimeInterface")]
extern "system" fn negotiate(_: &sys::NegotiateLoaderInfo, request: &mut sys::NegotiateRuntimeRequest) -> Code {
    request.runtime_interface_version = 1;
    request.runtime_api_version = sys::Version::new(1, 0, 0);
    request.get_instance_proc_addr = Some(get_proc_addr);
    Code::SUCCESS
}

unsafe extern "system" fn get_proc_addr(_: sys::Instance, name: *const c_char, out: *mut Option<VoidFunction>) -> Code {
    // SAFETY: the loader passes a string, and a place for the result.
    unsafe {
        *out = find(&text(name));
        if (*out).is_some() { Code::SUCCESS } else { Code::ERROR_FUNCTION_UNSUPPORTED }
    }
}

/// Returns the function of that name. Each takes the runtime and then the arguments of its C declaration, as pointers,
/// references or `Out`.
fn find(name: &str) -> Option<VoidFunction> {
    Some(match name.strip_prefix("xr")? {
        "EnumerateInstanceExtensionProperties" => instance::extensions.export(),
        "CreateInstance" => instance::create.export(),
        "DestroyInstance" => instance::destroy.export(),
        "GetInstanceProperties" => instance::properties.export(),
        "GetSystem" => instance::system.export(),
        "GetSystemProperties" => instance::system_properties.export(),
        "EnumerateViewConfigurationViews" => instance::views.export(),
        "EnumerateEnvironmentBlendModes" => instance::blend_modes.export(),
        "StringToPath" => instance::string_to_path.export(),
        "PathToString" => instance::path_to_string.export(),
        "GetVulkanGraphicsRequirements2KHR" => vulkan::requirements.export(),
        "CreateVulkanInstanceKHR" => vulkan::create_instance.export(),
        "GetVulkanGraphicsDevice2KHR" => vulkan::physical_device.export(),
        "CreateVulkanDeviceKHR" => vulkan::create_device.export(),
        "PollEvent" => session::poll_event.export(),
        "CreateSession" => session::create.export(),
        "DestroySession" => session::destroy.export(),
        "BeginSession" => session::begin.export(),
        "EndSession" => session::end.export(),
        "RequestExitSession" => session::request_exit.export(),
        "WaitFrame" => frame::wait.export(),
        "BeginFrame" => frame::begin.export(),
        "EndFrame" => frame::end.export(),
        "EnumerateReferenceSpaces" => spaces::references.export(),
        "CreateReferenceSpace" => spaces::create_reference.export(),
        "CreateActionSpace" => spaces::create_for_action.export(),
        "DestroySpace" => spaces::destroy.export(),
        "LocateSpace" => spaces::locate.export(),
        "LocateViews" => spaces::locate_views.export(),
        "EnumerateSwapchainFormats" => swapchain::formats.export(),
        "CreateSwapchain" => swapchain::create.export(),
        "DestroySwapchain" => swapchain::destroy.export(),
        "EnumerateSwapchainImages" => swapchain::images.export(),
        "AcquireSwapchainImage" => swapchain::acquire.export(),
        "WaitSwapchainImage" => swapchain::wait.export(),
        "ReleaseSwapchainImage" => swapchain::release.export(),
        "CreateActionSet" => actions::create_set.export(),
        "DestroyActionSet" => actions::destroy_set.export(),
        "CreateAction" => actions::create.export(),
        "DestroyAction" => actions::destroy.export(),
        "SuggestInteractionProfileBindings" => actions::suggest.export(),
        "AttachSessionActionSets" => actions::attach.export(),
        "GetCurrentInteractionProfile" => input::profile.export(),
        "SyncActions" => input::sync.export(),
        "GetActionStateBoolean" => input::boolean.export(),
        "GetActionStateFloat" => input::float.export(),
        "GetActionStateVector2f" => input::vector.export(),
        "GetActionStatePose" => input::pose.export(),
        "ApplyHapticFeedback" => input::vibrate.export(),
        "StopHapticFeedback" => input::stop_vibrating.export(),
        "CreateHandTrackerEXT" => hands::create.export(),
        "DestroyHandTrackerEXT" => hands::destroy.export(),
        "LocateHandJointsEXT" => hands::locate.export(),
        "CreatePassthroughFB" => passthrough::create.export(),
        "DestroyPassthroughFB" => passthrough::destroy.export(),
        "CreatePassthroughLayerFB" => passthrough::create_layer.export(),
        "DestroyPassthroughLayerFB" => passthrough::destroy_layer.export(),
        // The `openxr` crate wants all of the core to exist, and all of each extension.
        name if name.starts_with("Passthrough") || name.contains("GeometryInstance") => unsupported.export(),
        "ResultToString"
        | "StructureTypeToString"
        | "EnumerateViewConfigurations"
        | "GetViewConfigurationProperties"
        | "GetReferenceSpaceBoundsRect"
        | "EnumerateBoundSourcesForAction"
        | "GetInputSourceLocalizedName" => unsupported.export(),
        _ => return None,
    })
}

fn unsupported(_: &mut Runtime, _: u64) -> CallResult {
    Err(Code::ERROR_FUNCTION_UNSUPPORTED)
}

fn enter(path: &str, call: impl FnOnce(&mut Runtime) -> CallResult) -> Code {
    let name = path.split_once("::").map_or(path, |(_, name)| name).trim_start_matches("calls::");
    let mut runtime = RUNTIME.lock().unwrap();
    let runtime = runtime.get_or_insert_with(Runtime::load);
    let is_of_instance = name.starts_with("instance::") || name == "session::poll_event";
    let code = match runtime.loss {
        _ if name.contains("::destroy") => call(runtime),
        Some(loss) if loss == Code::ERROR_INSTANCE_LOST || !is_of_instance => Err(loss),
        _ => call(runtime),
    };
    let code = code.err().unwrap_or(Code::SUCCESS);
    if code.into_raw() < 0 && !EXPECTED_ERRORS.contains(&code) {
        runtime.record(&Record::Error { call: name.to_owned(), code: format!("{code:?}") });
    }
    code
}

trait Export<Arguments> {
    fn export(self) -> VoidFunction;
}

macro_rules! export {
    ($($value:ident: $Type:ident),*) => {
        impl<F: Copy + Fn(&mut Runtime, $($Type),*) -> CallResult, $($Type),*> Export<($($Type,)*)> for F {
            fn export(self) -> VoidFunction {
                extern "system" fn shim<F, $($Type),*>($($value: $Type),*) -> Code
                where
                    F: Copy + Fn(&mut Runtime, $($Type),*) -> CallResult,
                {
                    const { assert!(size_of::<F>() == 0) };
                    // SAFETY: `F` has no bytes and is `Copy`, and `export` was given one, so this is a copy of that.
                    let function: F = unsafe { std::mem::zeroed() };
                    enter(type_name::<F>(), |runtime| function(runtime, $($value),*))
                }
                // SAFETY: the caller turns it back into the type of the C declaration.
                unsafe { transmute::<extern "system" fn($($Type),*) -> Code, VoidFunction>(shim::<F, $($Type),*>) }
            }
        }
    };
}

export!(first: A);
export!(first: A, second: B);
export!(first: A, second: B, third: C);
export!(first: A, second: B, third: C, fourth: D);
export!(first: A, second: B, third: C, fourth: D, fifth: E);
export!(first: A, second: B, third: C, fourth: D, fifth: E, sixth: G);
