//! The native side of the Java API.

mod application;
mod export;
mod natives;
mod parameters;

#[cfg(target_os = "android")]
pub(super) use self::application::set_running;
