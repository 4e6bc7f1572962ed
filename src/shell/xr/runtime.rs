//! Finds the OpenXR runtime and its headset, or reports what is missing.

#![expect(unsafe_code, reason = "loading the OpenXR loader is FFI")]

use openxr as xr;

pub const VIEW_CONFIGURATION: xr::ViewConfigurationType = xr::ViewConfigurationType::PRIMARY_STEREO;

#[derive(Debug, thiserror::Error)]
pub enum RuntimeError {
    #[error(
        "VR needs the OpenXR loader, which is not installed (Debian and Ubuntu: `sudo apt install libopenxr-loader1`; \
         Windows: put openxr_loader.dll beside the program)."
    )]
    LoaderMissing,
    #[error(
        "no OpenXR runtime answered ({0:?}). Start SteamVR, Monado, WiVRn or Meta's Link and make it the active \
         runtime, or set XR_RUNTIME_JSON to its manifest."
    )]
    Unavailable(xr::sys::Result),
    #[error(
        "the OpenXR runtime cannot share Vulkan devices (it lacks XR_KHR_vulkan_enable2). Update it, or use another."
    )]
    VulkanUnsupported,
    #[error("{0} finds no headset ({1:?}). Connect it and switch it on.")]
    HeadsetMissing(String, xr::sys::Result),
}

pub struct Runtime {
    pub instance: xr::Instance,
    pub system: xr::SystemId,
    /// The runtime's name and version.
    pub name: String,
}

/// Stops the loader from printing its own lines before our error message, unless the user asked for them. Does nothing
/// if another thread may exist.
pub fn silence_loader() {
    let is_alone = || std::fs::read_dir("/proc/self/task").is_ok_and(|threads| threads.count() == 1);
    if std::env::var_os("XR_LOADER_DEBUG").is_none() && (cfg!(windows) || is_alone()) {
        // SAFETY: Windows locks its environment, and elsewhere no other thread exists that could read it.
        unsafe { std::env::set_var("XR_LOADER_DEBUG", "none") };
    }
}

impl Runtime {
    pub fn connect(system: &impl xr::PlatformInfo) -> Result<Self, RuntimeError> {
        // SAFETY: the system's library of this name is taken to be a conforming OpenXR loader.
        let entry = unsafe { xr::Entry::load(system) }.map_err(|_| RuntimeError::LoaderMissing)?;
        let offered = entry.enumerate_extensions().map_err(RuntimeError::Unavailable)?;
        if !offered.khr_vulkan_enable2 {
            return Err(RuntimeError::VulkanUnsupported);
        }
        let mut extensions = xr::ExtensionSet::default();
        extensions.khr_vulkan_enable2 = true;
        extensions.ext_hand_tracking = offered.ext_hand_tracking;
        extensions.fb_passthrough = offered.fb_passthrough;
        extensions.fb_display_refresh_rate = offered.fb_display_refresh_rate;
        #[cfg(target_os = "android")]
        {
            extensions.khr_android_create_instance = true;
        }
        // The application needs only OpenXR 1.0, and older loaders accept no later version.
        let api_version = xr::Version::new(1, 0, 0);
        let info = xr::ApplicationInfo {
            application_name: "Trainscape",
            engine_name: "Trainscape",
            api_version,
            ..Default::default()
        };
        let instance = entry.create_instance(&info, &extensions, &[], system).map_err(RuntimeError::Unavailable)?;

        let properties = instance.properties().map_err(RuntimeError::Unavailable)?;
        let name = format!("{} {}", properties.runtime_name, properties.runtime_version);
        match instance.system(xr::FormFactor::HEAD_MOUNTED_DISPLAY) {
            Ok(system) => Ok(Self { instance, system, name }),
            Err(code) => Err(RuntimeError::HeadsetMissing(name, code)),
        }
    }
}
