//! Turns the failure of a device or of its surface into a message, where wgpu and egui would panic.

#![cfg_attr(target_os = "android", allow(clippy::missing_const_for_thread_local, reason = "it is const already"))]

use std::{
    cell::{Cell, RefCell},
    panic::{self, AssertUnwindSafe},
    path::Path,
    sync::{Arc, Once, OnceLock},
};

use trainscape_base::tasks::{Waker, catch_panic};

use super::error::GpuError;

/// The crates that panic when a driver or a display fails. Each entry is the start of the name of a crate's folder.
const LIBRARIES: [&str; 3] = ["wgpu", "egui-wgpu", "winit"];

thread_local! {
    /// The failure whose [`Failure::contain`] this thread is inside.
    static CONTAINING: RefCell<Option<Failure>> = const { RefCell::new(None) };
    /// Whether this thread is inside [`Failure::catch_pipeline_panic`].
    static IS_IN_PIPELINE: Cell<bool> = const { Cell::new(false) };
}

/// Holds the first error of a device. Clones share it.
#[derive(Clone, Default)]
pub struct Failure {
    first: Arc<OnceLock<GpuError>>,
    waker: Option<Waker>,
}

impl Failure {
    /// Creates one that calls `waker` at each error, for a shell that draws only when it is asked to.
    pub fn waking(waker: Waker) -> Self {
        Self { first: Arc::default(), waker: Some(waker) }
    }

    /// Records an error. Only the first is kept, since the others follow from it.
    pub fn report(&self, error: GpuError) {
        _ = self.first.set(error);
        self.waker.iter().for_each(|wake| wake());
    }

    pub fn check(&self) -> Result<(), GpuError> {
        self.first.get().cloned().map_or(Ok(()), Err)
    }

    /// Runs `work`. A panic that follows a reported error, or that comes from wgpu, egui-wgpu or winit, is not printed,
    /// and is returned as the error. Any other panic is a bug in Trainscape, and goes on unwinding.
    pub fn contain<T>(&self, work: impl FnOnce() -> T) -> Result<T, GpuError> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let previous_hook = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                let file = info.location().map_or("", panic::Location::file);
                match CONTAINING.try_with(|it| it.borrow().as_ref().is_some_and(|it| it.explains_a_panic_in(file))) {
                    Ok(true) => log::debug!("{info}"),
                    _ => previous_hook(info),
                }
            }));
        });
        let outer = CONTAINING.replace(Some(self.clone()));
        let done = panic::catch_unwind(AssertUnwindSafe(work));
        CONTAINING.set(outer);
        done.map_err(|panic| self.check().err().unwrap_or_else(|| panic::resume_unwind(panic)))
    }

    /// Runs a pipeline's code, and returns the message of its panic as an error.
    ///
    /// wgpu also panics when it is misused, so here a panic in [`LIBRARIES`] does not prove that the device failed. If
    /// the device has reported a failure, the pipeline is not to blame, and the panic goes on to [`Self::contain`].
    pub(crate) fn catch_pipeline_panic<R>(&self, work: impl FnOnce() -> R) -> Result<R, String> {
        let was_in_pipeline = IS_IN_PIPELINE.replace(true);
        let result = catch_panic(work);
        IS_IN_PIPELINE.set(was_in_pipeline);
        match result {
            Err(message) if self.check().is_err() => panic::resume_unwind(Box::new(message)),
            result => result,
        }
    }

    fn explains_a_panic_in(&self, file: &str) -> bool {
        let package =
            Path::new(file).ancestors().find(|it| it.ends_with("src")).and_then(|it| it.parent()?.file_name());
        let is_library = package.is_some_and(|name| LIBRARIES.iter().any(|it| name.to_string_lossy().starts_with(it)));
        if is_library && !IS_IN_PIPELINE.get() {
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
