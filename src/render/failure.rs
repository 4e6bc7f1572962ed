//! The failure of a device or of its surface, as a message where wgpu and egui would panic.

use std::{
    cell::RefCell,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Once},
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::GpuError;
use crate::jobs::Waker;

/// A new surface that lasts this long has mended the loss of the one before.
const MENDED_AFTER: Duration = Duration::from_secs(3);
const MOST_SURFACES_IN_A_ROW: u32 = 10;

thread_local! {
    /// Whose [`Failure::contain`] this thread is in.
    static CONTAINING: RefCell<Option<Failure>> = const { RefCell::new(None) };
}

/// Its clones share what is known.
#[derive(Clone, Default)]
pub struct Failure {
    known: Arc<Mutex<Known>>,
    waker: Option<Waker>,
}

#[derive(Default)]
struct Known {
    first: Option<GpuError>,
    /// When the last surface was lost, and how many were in a row.
    surfaces: Option<(Instant, u32)>,
}

impl Known {
    fn surfaces_lost_in_a_row(&self) -> u32 {
        self.surfaces.filter(|(at, _)| at.elapsed() < MENDED_AFTER).map_or(0, |(_, count)| count)
    }
}

impl Failure {
    /// For a shell that draws only when it is asked to.
    #[cfg(not(target_os = "android"))]
    pub fn waking(waker: Waker) -> Self {
        Self { known: Arc::default(), waker: Some(waker) }
    }

    /// The first is kept, since the others follow from it.
    pub(super) fn report(&self, error: GpuError) {
        self.known.lock().first.get_or_insert(error);
        self.waker.iter().for_each(|wake| wake());
    }

    /// That is a failure only if new ones do not help.
    #[cfg(not(target_os = "android"))]
    pub fn note_lost_surface(&self) {
        let count = self.known.lock().surfaces_lost_in_a_row() + 1;
        self.known.lock().surfaces = Some((Instant::now(), count));
        if count == MOST_SURFACES_IN_A_ROW {
            self.report(GpuError::SurfaceLost);
        }
    }

    pub fn check(&self) -> Result<(), GpuError> {
        self.known.lock().first.clone().map_or(Ok(()), Err)
    }

    /// Runs `work`. A panic in it that a failure explains is silent, and gives that failure. Any other goes on.
    pub fn contain<T>(&self, work: impl FnOnce() -> T) -> Result<T, GpuError> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let ordinary = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                match CONTAINING.try_with(|it| it.borrow().as_ref().is_some_and(Self::explains_a_panic)) {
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

    fn explains_a_panic(&self) -> bool {
        let mut known = self.known.lock();
        if known.surfaces_lost_in_a_row() > 0 {
            known.first.get_or_insert(GpuError::SurfaceLost);
        }
        known.first.is_some()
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
    fn a_surface_fails_when_new_ones_are_lost_again_and_again() {
        let failure = Failure::default();
        for _ in 0..MOST_SURFACES_IN_A_ROW {
            assert!(failure.check().is_ok());
            failure.note_lost_surface();
        }
        assert!(matches!(failure.check(), Err(GpuError::SurfaceLost)));
    }
}
