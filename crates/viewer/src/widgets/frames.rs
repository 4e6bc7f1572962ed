//! The frames of panels, and their sizes.

use egui::{Frame, Margin, Ui};

use super::kit::{
    theme::{color, palette},
    ui_state::retain_keyed,
};

pub fn panel_frame(ui: &Ui, x: i8, y: i8) -> Frame {
    Frame::new().fill(color(palette(ui).panel)).inner_margin(Margin::symmetric(x, y))
}

/// Saves the size of a panel that is being dragged. A panel that a small window squeezes gets its size back next time.
pub fn keep_size(ui: &Ui, panel: &str, kept: &mut Option<f32>, size: f32) {
    let last = retain_keyed::<Option<f32>>(ui, panel);
    let has_changed = last.lock().replace(size).is_some_and(|last| (last - size).abs() > 0.5);
    if has_changed
        && ui.input(|input| input.pointer.any_down() || input.pointer.any_released() || !input.keys_down.is_empty())
    {
        *kept = Some(size);
    }
}
