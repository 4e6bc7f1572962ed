//! A Vulkan driver for the tests. It passes every call on to lavapipe, until it is told to fail.
//!
//! `FAILING_DRIVER` names a folder. A file in it with the name of a call makes that call fail, and says how:
//! - `device`: the device is lost, for good.
//! - `surface`: the surface is lost, and so is every new one.
//! - `once`: the surface is lost, and a new one works.
//!
//! Each `.` ahead of the word lets one call pass first. The file is removed when the call has failed.

#![cfg(target_os = "linux")]
#![expect(unsafe_code, reason = "a driver is a C library")]
#![expect(clippy::unwrap_used, reason = "in a test, a panic is a failure")]

use std::{
    ffi::{CStr, c_char, c_void},
    mem::transmute,
    path::Path,
    sync::{
        OnceLock,
        atomic::{AtomicPtr, Ordering},
    },
};

use ash::vk;

type Function = unsafe extern "system" fn();
type Pointer = *const c_void;
type Lookup = unsafe extern "system" fn(Pointer, *const c_char) -> Option<Function>;

/// The error that every call returns once the device or the surface is lost for good.
static LOSS: OnceLock<vk::Result> = OnceLock::new();
static DEVICE_LOOKUP: OnceLock<Function> = OnceLock::new();
static LAST_DEVICE: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());

/// Returns the error that `call` should fail with, if any. `possible` are the losses that Vulkan lets this call report.
fn failure(call: &str, possible: &[vk::Result]) -> Option<vk::Result> {
    let order = Path::new(&std::env::var_os("FAILING_DRIVER").unwrap()).join(call);
    let kind = std::fs::read_to_string(&order).unwrap_or_default();
    if let Some(later) = kind.strip_prefix('.') {
        std::fs::write(order, later).unwrap();
    } else if !kind.is_empty() && std::fs::remove_file(order).is_ok() {
        match kind.as_str() {
            "device" => lose_device(),
            "surface" => _ = LOSS.set(SURFACE),
            _ => return Some(SURFACE),
        }
    }
    LOSS.get().copied().filter(|loss| possible.contains(loss))
}

/// Waits for the device's work before the device is lost, since a lost device no longer touches what is then destroyed.
fn lose_device() {
    type Wait = unsafe extern "system" fn(Pointer) -> vk::Result;
    let device = LAST_DEVICE.load(Ordering::Relaxed);
    // SAFETY: those are the functions' types, and the device is in the middle of a call.
    unsafe {
        let wait = transmute::<Function, Lookup>(*DEVICE_LOOKUP.get().unwrap())(device, c"vkDeviceWaitIdle".as_ptr());
        transmute::<Function, Wait>(wait.unwrap())(device).result().unwrap();
    }
    _ = LOSS.set(DEVICE);
}

const DEVICE: vk::Result = vk::Result::ERROR_DEVICE_LOST;
const SURFACE: vk::Result = vk::Result::ERROR_SURFACE_LOST_KHR;

macro_rules! fallible {
    ($($call:ident($($argument:ident: $kind:ty),*) $possible:expr;)*) => {
        fn wrap(name: &str, real: Function) -> Function {
            match name {
                $(stringify!($call) => {
                    type Call = unsafe extern "system" fn($($kind),*) -> vk::Result;
                    static REAL: OnceLock<Function> = OnceLock::new();
                    unsafe extern "system" fn call($($argument: $kind),*) -> vk::Result {
                        // SAFETY: it is the driver's function of this name, with the caller's arguments.
                        let pass_on = || unsafe { transmute::<Function, Call>(*REAL.get().unwrap())($($argument),*) };
                        failure(stringify!($call), &$possible).unwrap_or_else(pass_on)
                    }
                    _ = REAL.set(real);
                    // SAFETY: Vulkan hands out every function as this type, and the caller casts it back.
                    unsafe { transmute::<Call, Function>(call) }
                })*
                "vkGetDeviceProcAddr" => {
                    _ = DEVICE_LOOKUP.set(real);
                    // SAFETY: as above.
                    unsafe { transmute::<Lookup, Function>(look_up_in_device) }
                }
                _ => real,
            }
        }
    };
}

fallible! {
    vkQueueSubmit(queue: Pointer, count: u32, submits: Pointer, fence: u64) [DEVICE];
    vkWaitSemaphores(device: Pointer, info: Pointer, timeout: u64) [DEVICE];
    vkGetSemaphoreCounterValue(device: Pointer, semaphore: u64, value: Pointer) [DEVICE];
    vkDeviceWaitIdle(device: Pointer) [DEVICE];
    vkCreateSwapchainKHR(device: Pointer, info: Pointer, allocator: Pointer, chain: Pointer) [DEVICE, SURFACE];
    vkAcquireNextImageKHR(device: Pointer, chain: u64, timeout: u64, semaphore: u64, fence: u64, index: Pointer)
        [DEVICE, SURFACE];
    vkQueuePresentKHR(queue: Pointer, info: Pointer) [DEVICE, SURFACE];
    vkGetPhysicalDeviceSurfaceCapabilitiesKHR(device: Pointer, surface: u64, capabilities: Pointer) [SURFACE];
}

fn lavapipe(name: &CStr) -> Function {
    // SAFETY: both names end with a zero, and the symbols that are asked for are functions.
    unsafe {
        let library = libc::dlopen(c"libvulkan_lvp.so".as_ptr(), libc::RTLD_NOW);
        transmute::<*mut c_void, Option<Function>>(libc::dlsym(library, name.as_ptr())).unwrap()
    }
}

unsafe fn look_up(lookup: Function, owner: Pointer, name: *const c_char) -> Option<Function> {
    // SAFETY: the caller passes a function of this type, and the loader's arguments for it.
    unsafe { Some(wrap(CStr::from_ptr(name).to_str().ok()?, transmute::<Function, Lookup>(lookup)(owner, name)?)) }
}

unsafe extern "system" fn look_up_in_device(device: Pointer, name: *const c_char) -> Option<Function> {
    LAST_DEVICE.store(device.cast_mut(), Ordering::Relaxed);
    // SAFETY: these are the loader's arguments.
    unsafe { look_up(*DEVICE_LOOKUP.get()?, device, name) }
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetInstanceProcAddr(instance: Pointer, name: *const c_char) -> Option<Function> {
    // SAFETY: these are the loader's arguments.
    unsafe { look_up(lavapipe(c"vk_icdGetInstanceProcAddr"), instance, name) }
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> vk::Result {
    type Negotiate = unsafe extern "system" fn(*mut u32) -> vk::Result;
    // SAFETY: that is the function's type, and this is the loader's argument.
    unsafe { transmute::<Function, Negotiate>(lavapipe(c"vk_icdNegotiateLoaderICDInterfaceVersion"))(version) }
}
