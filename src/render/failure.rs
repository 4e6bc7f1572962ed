//! The failure of a device or of its surface, as a message where wgpu and egui would panic.

#![cfg_attr(target_os = "android", allow(clippy::missing_const_for_thread_local, reason = "it is const already"))]

use std::{
    cell::RefCell,
    panic::{self, AssertUnwindSafe},
    path::Path,
    sync::{Arc, Once, OnceLock},
};

use super::GpuError;
use crate::jobs::Waker;

/// The crates that panic when a driver or a display lets them down, by how their folders' names start.
const LIBRARIES: [&str; 3] = ["wgpu", "egui-wgpu", "winit"];

thread_local! {
    /// Whose [`Failure::contain`] this thread is in.
    static CONTAINING: RefCell<Option<Failure>> = const { RefCell::new(None) };
}

/// Its clones share what is known.
#[derive(Clone, Default)]
pub struct Failure {
    first: Arc<OnceLock<GpuError>>,
    waker: Option<Waker>,
}

impl Failure {
    /// For a shell that draws only when it is asked to.
    #[cfg(not(target_os = "android"))]
    pub fn waking(waker: Waker) -> Self {
        Self { first: Arc::default(), waker: Some(waker) }
    }

    /// The first is kept, since the others follow from it.
    pub fn report(&self, error: GpuError) {
        _ = self.first.set(error);
        self.waker.iter().for_each(|wake| wake());
    }

    pub fn check(&self) -> Result<(), GpuError> {
        self.first.get().cloned().map_or(Ok(()), Err)
    }

    /// Runs `work`. A panic in it is silent, and gives the failure, if it follows one or is from [`LIBRARIES`]. Any other
    /// is a bug of ours, and goes on.
    pub fn contain<T>(&self, work: impl FnOnce() -> T) -> Result<T, GpuError> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let ordinary = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                let file = info.location().map_or("", panic::Location::file);
                match CONTAINING.try_with(|it| it.borrow().as_ref().is_some_and(|it| it.explains_a_panic_in(file))) {
                    Ok(true) => log::debug!("{info}"),
                    _ => ordinary(info),
                }
            }));
        });
        let outer = CONTAINING.replace(Some(self.clone()));
        let done = panic::catch_unwind(AssertUnwindSafe(work));
        CONTAINING.set(outer);
        done.map_err(|panic| self.check().err().unwrap_or_else(|| panic::resume_unwind(panic)))
    }

    fn explains_a_panic_in(&self, file: &str) -> bool {
        let package =
            Path::new(file).ancestors().find(|it| it.ends_with("src")).and_then(|it| it.parent()?.file_name());
        if package.is_some_and(|name| LIBRARIES.iter().any(|it| name.to_string_lossy().starts_with(it))) {
            _ = self.first.set(GpuError::Stopped);
        }
        self.check().is_err()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_panic_that_a_failure_explains_is_contained() {
        let failure = Failure::default();
        assert_eq!(failure.contain(|| 7).unwrap(), 7);
        assert!(panic::catch_unwind(AssertUnwindSafe(|| failure.contain(|| panic!("a bug")))).is_err());

        failure.report(GpuError::DeviceLost);
        failure.report(GpuError::Failed("what follows".into()));
        assert!(matches!(failure.contain(|| panic!("no buffer")), Err(GpuError::DeviceLost)));
    }

    #[test]
    fn a_panic_in_a_graphics_library_is_a_failure() {
        let explains = |file| Failure::default().explains_a_panic_in(file);
        assert!(explains("/registry/src/index/winit-0.30.13/src/platform_impl/window.rs"));
        assert!(!explains("/home/wgpu/src/trainscape/src/ui.rs") && !explains("src/wgpu.rs"));
    }
}
