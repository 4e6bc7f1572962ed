//! The system's fonts, for the characters that the built-in ones lack.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
    },
};

use egui::{FallbackRequest, FontProvider};
use egui_system_font_provider::SystemFontProvider;

/// The process's one provider. Listing the fonts takes a while, so that waits until a character is asked for.
pub fn system() -> Arc<dyn FontProvider> {
    static SHARED: LazyLock<Arc<dyn FontProvider>> = LazyLock::new(|| Arc::new(on_demand(SystemFontProvider::new)));
    Arc::clone(&SHARED)
}

/// Starts a provider at the first request, and gives up on it if it panics. `fontique` 0.11 does so where fontconfig
/// is installed and knows of no font, and offers no way to ask first.
fn on_demand<P: FontProvider>(start: fn() -> P) -> impl FontProvider {
    let (provider, has_failed) = (LazyLock::new(start), AtomicBool::new(false));
    move |request: &FallbackRequest<'_>| {
        if has_failed.load(Ordering::Relaxed) {
            return None;
        }
        catch_unwind(AssertUnwindSafe(|| provider.font_for(request))).unwrap_or_else(|_| {
            has_failed.store(true, Ordering::Relaxed);
            log::warn!("cannot list the system's fonts, so some characters will show as boxes. Is any font installed?");
            None
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;

    use super::*;

    #[test]
    fn a_provider_starts_when_first_asked_and_is_left_alone_once_it_has_panicked() {
        static CALLS: AtomicUsize = AtomicUsize::new(0);
        let provider = on_demand(|| {
            CALLS.fetch_add(1, Ordering::Relaxed);
            |_: &FallbackRequest<'_>| panic!("call {}", CALLS.fetch_add(1, Ordering::Relaxed))
        });
        let family = &egui::FontFamily::Proportional;
        assert!(provider.fonts_for_family(family).is_empty());
        assert_eq!(CALLS.load(Ordering::Relaxed), 0);
        assert!(["损", "失"].iter().all(|cluster| provider.font_for(&FallbackRequest { cluster, family }).is_none()));
        assert_eq!(CALLS.load(Ordering::Relaxed), 2);
    }
}
