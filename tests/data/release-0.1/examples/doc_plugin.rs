pub fn main() {
use trainscape::plugin::{Context, Plugin, PluginResult};

#[derive(Default)]
struct Counter(u64);

impl Plugin for Counter {
    fn name(&self) -> &'static str {
        "counter"
    }

    fn on_frame(&mut self, _: &mut Context<'_>) -> PluginResult {
        self.0 += 1;
        Ok(())
    }

    fn page_title(&self) -> Option<&'static str> {
        Some("Frames")
    }

    fn page_ui(&mut self, ui: &mut trainscape::egui::Ui, _: &mut Context<'_>) -> PluginResult {
        ui.label(self.0.to_string());
        Ok(())
    }
}

// It needs no permission, and runs unless the config lists other plugins.
assert!(Counter::default().manifest().is_empty() && Counter::default().is_default());
}
