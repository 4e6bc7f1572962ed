//! Small pieces that several parts of the overlay use.

use std::sync::Arc;

use egui::{
    Align, Align2, Color32, FontId, Galley, Id, Key, LayerId, Layout, Order, Painter, PopupAnchor, Pos2, Rect,
    Response, RichText, Role, ScrollArea, Sense, Shape, Slider, Stroke, StrokeKind, TextEdit, Ui, WidgetInfo, pos2,
    style::HandleShape,
    text::{LayoutJob, TextWrapping},
    vec2,
};
use trainscape_base::{color::Swatch, text};

use super::theme::{bold, color, palette};

pub const ROW_HEIGHT: f32 = 24.0;
pub const BODY: FontId = FontId::proportional(13.0);
pub const SMALL: FontId = FontId::proportional(11.5);
/// The texture coordinates of a whole texture.
pub const FULL_UV: Rect = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));

pub fn dot_ui(ui: &mut Ui, fill: Color32) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(9.0, 14.0), Sense::hover());
    ui.painter().circle_filled(rect.center(), 4.0, fill);
    response
}

pub fn swatch_ui(ui: &mut Ui, swatch: Swatch) {
    let (_, rect) = ui.allocate_space(vec2(9.0, 14.0));
    paint_swatch(ui.painter(), rect.center(), swatch, color(palette(ui).run(swatch)), true);
}

/// Paints a run's mark at the left of `area`. Returns the area that is left for the run's name.
pub fn paint_leading_swatch(ui: &Ui, area: Rect, swatch: Swatch, is_shown: bool) -> Rect {
    paint_swatch(ui.painter(), area.left_center() + vec2(5.0, 0.0), swatch, color(palette(ui).run(swatch)), is_shown);
    area.with_min_x(area.left() + 18.0)
}

/// Paints a run's mark, which is hollow if the run is hidden.
pub fn paint_swatch(painter: &Painter, centre: Pos2, swatch: Swatch, ink: Color32, is_filled: bool) {
    const RADIUS: f32 = 4.2;
    let (fill, stroke) = if is_filled { (ink, Stroke::NONE) } else { (Color32::TRANSPARENT, Stroke::new(1.2, ink)) };
    let corners: Vec<Pos2> = swatch.mark().iter().map(|&[x, y]| centre + vec2(x, y) * (RADIUS + 0.5)).collect();
    if corners.is_empty() {
        painter.circle(centre, RADIUS + if is_filled { 0.4 } else { -0.6 }, fill, stroke);
    } else {
        painter.add(Shape::convex_polygon(corners, fill, stroke));
    }
}

pub fn caption(ui: &Ui, text: &str) -> RichText {
    RichText::new(text.to_uppercase()).font(bold(11.0)).extra_letter_spacing(0.8).color(color(palette(ui).faint_text))
}

/// Lays out a name on one line, with its middle cut out if it is wider than `width`.
pub fn fit(ui: &Ui, name: &str, width: f32, font: &FontId, ink: Color32) -> Arc<Galley> {
    const NARROWEST_CHARACTER: f32 = 3.0;
    let mut characters = ((width / NARROWEST_CHARACTER) as usize).max(1);
    loop {
        let galley = ui.painter().layout_no_wrap(text::shorten(name, characters), font.clone(), ink);
        characters = galley.text().chars().count();
        if galley.size().x <= width || characters <= 1 {
            return galley;
        }
        characters = ((characters as f32 * width / galley.size().x) as usize).clamp(1, characters - 1);
    }
}

/// Paints a name that is made to [`fit`] in `within`, and returns the area that it took.
pub fn paint_name(ui: &Ui, within: Rect, align: Align2, name: &str, font: &FontId, ink: Color32) -> Rect {
    let galley = fit(ui, name, within.width(), font, ink);
    let place = align.align_size_within_rect(galley.size(), within);
    ui.painter().galley(place.min, galley, ink);
    place
}

/// Paints as much of the start of a sentence as one line of `within` holds.
pub fn paint_sentence(ui: &Ui, within: Rect, sentence: &str, ink: Color32) {
    let mut job = LayoutJob::simple_singleline(text::shorten(sentence, 400), BODY, ink);
    job.wrap = TextWrapping::truncate_at_width(within.width());
    let galley = ui.painter().layout_job(job);
    ui.painter().galley(Align2::LEFT_CENTER.align_size_within_rect(galley.size(), within).min, galley, ink);
}

/// Highlights a widget that has the pointer or the focus, and says whether it has either.
pub fn paint_highlight(ui: &Ui, response: &Response, rect: Rect) -> bool {
    let is_lit = response.hovered() || response.has_focus();
    if is_lit {
        ui.painter().rect_filled(rect, 5.0, color(palette(ui).raised));
    }
    paint_focus(ui, response, rect);
    is_lit
}

pub fn paint_focus(ui: &Ui, response: &Response, rect: Rect) {
    if response.has_focus() {
        ui.painter().rect_stroke(rect, 5.0, Stroke::new(1.0, color(palette(ui).accent)), StrokeKind::Inside);
    }
    // A little of what follows is scrolled into view too. A widget is laid out only when visible, and only then can it
    // take the focus.
    if response.gained_focus() {
        ui.scroll_to_rect(rect.expand2(vec2(0.0, 2.0 * ROW_HEIGHT)), None);
    }
}

/// Adds a clickable row of a list.
pub fn row_at(ui: &Ui, id: Id, rect: Rect, is_selected: bool, info: impl Fn() -> WidgetInfo) -> Response {
    let response = ui.interact(rect, id, Sense::click());
    response.widget_info(info);
    paint_highlight(ui, &response, rect);
    if is_selected {
        ui.painter().rect_filled(rect.shrink(1.0), 5.0, ui.visuals().selection.bg_fill);
    }
    response
}

/// Tells screen readers of something that is painted.
pub fn describe(ui: &Ui, id: Id, rect: Rect, sentence: impl Fn() -> String) -> Response {
    let response = ui.interact(rect, id, Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, sentence()));
    response
}

/// Shows a scrolling list that lays out only the visible rows. `row_ui` is given each row's index and place.
pub fn list_ui(
    ui: &mut Ui,
    id: &str,
    len: usize,
    row_height: f32,
    height: f32,
    mut row_ui: impl FnMut(&mut Ui, usize, Rect),
) {
    let area = ScrollArea::vertical().id_salt(id).max_height(height).min_scrolled_height(0.0).auto_shrink(false);
    area.show_viewport(ui, |ui, viewport| {
        let (_, all) = ui.allocate_space(vec2(ui.available_width(), len as f32 * row_height));
        for index in (viewport.top() / row_height) as usize..len.min((viewport.bottom() / row_height).ceil() as usize) {
            let top_left = all.min + vec2(0.0, index as f32 * row_height);
            row_ui(ui, index, Rect::from_min_size(top_left, vec2(all.width(), row_height)));
        }
    });
}

/// Lets Page Up and Page Down move the scroll area that `ui` is in.
pub fn handle_page_keys(ui: &Ui) {
    let pages = ui.input(|input| input.num_presses(Key::PageUp) as f32 - input.num_presses(Key::PageDown) as f32);
    if pages != 0.0 {
        ui.scroll_with_delta(vec2(0.0, pages * ui.clip_rect().height() * 0.85));
    }
}

pub fn search_ui(ui: &mut Ui, id: Id, text: &mut String, hint: &str, width: f32) -> Response {
    let edit = TextEdit::singleline(text).id(id).hint_text(hint).desired_width(width).margin(vec2(8.0, 4.0));
    ui.add(edit).accessible_name(hint)
}

/// Half the width of a slider's handle. The track is this much shorter than the slider at either end.
pub const HANDLE_RADIUS: f32 = SLIDER_HEIGHT / 2.5 * 0.8;
const SLIDER_HEIGHT: f32 = 17.0;

pub fn slider_ui(ui: &mut Ui, slider: Slider<'_>, width: f32, name: &str) -> Response {
    let outer = ui.style().clone();
    ui.spacing_mut().slider_width = width;
    ui.spacing_mut().interact_size.y = SLIDER_HEIGHT;
    let slider = slider.show_value(false).smart_aim(false).trailing_fill(true);
    let response = ui.add(slider.handle_shape(HandleShape::Rect { aspect_ratio: 0.8 }));
    ui.set_style(outer);
    response.accessible_name(name)
}

/// Shows a slider after its caption. In a row that wraps, the two stay together.
pub fn captioned_slider_ui(ui: &mut Ui, caption: &str, slider: Slider<'_>, width: f32, name: &str) -> Response {
    let caption = ui.painter().layout_no_wrap(caption.to_owned(), BODY, color(palette(ui).faint_text));
    let size = vec2(caption.size().x + ui.spacing().item_spacing.x + width, ui.spacing().interact_size.y);
    let shown = ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
        ui.label(caption);
        slider_ui(ui, slider, width, name)
    });
    shown.inner
}

/// Shows a tooltip at the pointer, without a delay.
pub fn readout_ui(ui: &Ui, response: &Response, contents: impl FnOnce(&mut Ui)) {
    readout_beside_ui(ui, response.id, PopupAnchor::Pointer, 16.0, contents);
}

/// Shows a tooltip below `anchor`, or wherever else it fits.
pub fn readout_beside_ui(ui: &Ui, id: Id, anchor: PopupAnchor, gap: f32, contents: impl FnOnce(&mut Ui)) {
    egui::Tooltip::always_open(ui.ctx().clone(), ui.layer_id(), id, anchor).gap(gap).show(|ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        ui.spacing_mut().interact_size.y = 0.0;
        contents(ui);
    });
}

pub fn facts_grid(id: &str) -> egui::Grid {
    egui::Grid::new(id).min_col_width(0.0).min_row_height(0.0).spacing([12.0, 3.0])
}

/// Shows a tooltip's table of names and values.
pub fn facts_ui<A: AsRef<str>>(ui: &mut Ui, facts: impl IntoIterator<Item = (A, String)>) {
    facts_grid("facts").show(ui, |ui| {
        for (name, value) in facts {
            ui.weak(text::shorten(name.as_ref(), 40));
            ui.label(text::shorten(&value, 60));
            ui.end_row();
        }
    });
}

pub fn run_name_ui(ui: &mut Ui, swatch: Swatch, label: &str) {
    ui.horizontal(|ui| {
        swatch_ui(ui, swatch);
        ui.label(RichText::new(text::shorten(label, 60)).font(bold(13.0)));
    });
}

/// Covers the window while files are dragged over it.
pub fn drop_hint_ui(ui: &Ui) {
    if ui.input(|input| input.raw.hovered_files.is_empty()) {
        return;
    }
    let painter = ui.ctx().layer_painter(LayerId::new(Order::Foreground, Id::unique("drop hint")));
    let palette = palette(ui);
    let window = ui.ctx().content_rect();
    painter.rect_filled(window, 0.0, color(palette.well.opacity(0.85)));
    painter.rect_stroke(window.shrink(18.0), 12.0, Stroke::new(2.0, color(palette.accent)), StrokeKind::Inside);
    painter.text(window.center(), Align2::CENTER_CENTER, "Drop to open these logs", bold(22.0), color(palette.text));
}
