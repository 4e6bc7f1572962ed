//! Small pieces that several parts of the overlay use.

use egui::{
    Align2, Color32, FontId, Id, LayerId, Order, Pos2, Response, RichText, Sense, Stroke, StrokeKind, Ui, vec2,
};

use super::theme::{bold, color};
use crate::{look::Palette, text};

pub fn dot_ui(ui: &mut Ui, fill: Color32) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(9.0, 14.0), Sense::hover());
    ui.painter().circle_filled(rect.center(), 4.0, fill);
    response
}

pub fn caption(text: &str, palette: &Palette) -> RichText {
    RichText::new(text.to_uppercase()).font(bold(11.0)).extra_letter_spacing(0.8).color(color(palette.faint_text))
}

/// Paints a name on one line from `left_centre`, cutting out its middle if it is wider than `width`. Says if it did.
pub fn paint_name(ui: &Ui, left_centre: Pos2, width: f32, name: &str, ink: Color32) -> bool {
    const NARROWEST_CHARACTER: f32 = 3.0;
    let whole = text::printable(name).chars().count();
    let mut characters = whole.min((width / NARROWEST_CHARACTER) as usize).max(1);
    loop {
        let galley = ui.painter().layout_no_wrap(text::shorten(name, characters), FontId::proportional(13.0), ink);
        if galley.size().x <= width || characters == 1 {
            ui.painter().galley(left_centre - vec2(0.0, galley.size().y / 2.0), galley, ink);
            return characters < whole;
        }
        characters = ((characters as f32 * width / galley.size().x) as usize).clamp(1, characters - 1);
    }
}

/// Covers the window while files are dragged over it.
pub fn drop_hint_ui(ui: &Ui, palette: &Palette) {
    if ui.input(|input| input.raw.hovered_files.is_empty()) {
        return;
    }
    let painter = ui.ctx().layer_painter(LayerId::new(Order::Foreground, Id::unique("drop hint")));
    let window = ui.ctx().content_rect();
    painter.rect_filled(window, 0.0, color(palette.well.opacity(0.85)));
    painter.rect_stroke(window.shrink(18.0), 12.0, Stroke::new(2.0, color(palette.accent)), StrokeKind::Inside);
    painter.text(window.center(), Align2::CENTER_CENTER, "Drop to open these logs", bold(22.0), color(palette.text));
}
