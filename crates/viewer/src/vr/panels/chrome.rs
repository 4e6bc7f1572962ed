//! The frame of a panel: a rim, a bar to move it by, and for most panels a resize corner and a close button.

use egui::{Align, Id, Layout, Rect, Role, Sense, Stroke, StrokeKind, Ui, UiBuilder, Vec2, WidgetInfo, vec2};

use crate::{
    vr::geometry::Gesture,
    widgets::kit::{
        icon::Icon,
        theme::{color, palette},
    },
};

/// The corner radius of the panel's whole picture. The picture has a transparent border of one point, so that a
/// compositor smooths its edge.
pub const CORNER_POINTS: f32 = 14.0;
const BAR_HEIGHT: f32 = 38.0;
const MARGIN: f32 = 8.0;
const HANDLE_SIDE: f32 = 26.0;

pub struct Chrome {
    /// The space for the panel's title and controls.
    pub bar: Ui,
    pub body: Ui,
    pub is_closed: bool,
    pub gesture: Option<Gesture>,
}

/// Draws a panel's frame. A panel that `is_fixed` cannot be resized or closed.
pub fn chrome_ui(ui: &mut Ui, is_fixed: bool) -> Chrome {
    let palette = palette(ui);
    let whole = ui.max_rect().shrink(1.0);
    let rim = Stroke::new(1.5, color(palette.grid));
    ui.painter().rect(whole, CORNER_POINTS - 1.0, color(palette.panel), rim, StrokeKind::Inside);
    let handle = |rect, name: &str| {
        let response = ui.interact(rect, Id::unique(name), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
        (response.drag_started(), color(if response.hovered() { palette.accent } else { palette.axis }))
    };

    let (mut bar, rest) = whole.split_top_bottom_at_y(whole.top() + BAR_HEIGHT);
    let (is_moved, ink) = handle(bar, "Move the panel");
    ui.painter().rect_filled(Rect::from_center_size(bar.center_top() + vec2(0.0, 7.0), vec2(44.0, 4.0)), 2.0, ink);
    bar = bar.with_min_y(bar.top() + 8.0).shrink2(vec2(MARGIN + 6.0, 0.0));

    let mut body = rest.shrink2(vec2(MARGIN, 0.0));
    let mut is_resized = false;
    let mut is_closed = false;
    body.max.y -= if is_fixed { MARGIN } else { 2.0 * MARGIN };
    if !is_fixed {
        let ink;
        (is_resized, ink) =
            handle(Rect::from_min_max(whole.max - Vec2::splat(HANDLE_SIDE), whole.max), "Resize the panel");
        for length in [4.0, 10.0] {
            let corner = whole.max - Vec2::splat(6.5);
            ui.painter().line_segment([corner - vec2(length, 0.0), corner - vec2(0.0, length)], Stroke::new(1.5, ink));
        }
        let centre = bar.right_center() - vec2(8.0, 0.0);
        is_closed = Icon::Close.button_at(ui, Id::unique("close"), centre, || "Close the panel".to_owned()).clicked();
        bar.max.x -= 28.0;
    }

    let bar = ui.new_child(UiBuilder::new().id_salt("bar").max_rect(bar).layout(Layout::left_to_right(Align::Center)));
    let mut body_ui = ui.new_child(UiBuilder::new().id_salt("body").max_rect(body));
    body_ui.shrink_clip_rect(body);
    let gesture = is_moved.then_some(Gesture::Move).or(is_resized.then_some(Gesture::Resize));
    Chrome { bar, body: body_ui, is_closed, gesture }
}
