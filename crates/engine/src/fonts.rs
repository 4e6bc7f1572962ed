//! The system's fonts, for the characters that the built-in ones lack.

use std::sync::{
    Arc, LazyLock,
    atomic::{AtomicBool, Ordering},
};

use egui::{FallbackRequest, FontProvider};
use trainscape_base::tasks::catch_panic;

/// Returns the process's one provider. Listing the fonts is slow, so it waits until a character is asked for.
pub fn system() -> Arc<dyn FontProvider> {
    static SHARED: LazyLock<Arc<dyn FontProvider>> = LazyLock::new(|| Arc::new(on_demand(platform_provider)));
    Arc::clone(&SHARED)
}

#[cfg(not(target_arch = "wasm32"))]
fn platform_provider() -> impl FontProvider {
    egui_system_font_provider::SystemFontProvider::new()
}

/// Returns a provider of nothing, since a browser does not let a page read the system's fonts.
#[cfg(target_arch = "wasm32")]
fn platform_provider() -> impl FontProvider {
    |_: &FallbackRequest<'_>| -> Option<egui::FontInsert> { None }
}

/// Starts a provider at the first request, and gives up on it if it panics. `fontique` 0.11 panics where fontconfig is
/// installed and knows of no font, and offers no way to ask first.
fn on_demand<P: FontProvider>(start: fn() -> P) -> impl FontProvider {
    let provider = LazyLock::new(start);
    let has_failed = AtomicBool::new(false);
    move |request: &FallbackRequest<'_>| {
        if has_failed.load(Ordering::Relaxed) {
            return None;
        }
        catch_panic(|| provider.font_for(request)).unwrap_or_else(|_| {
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
