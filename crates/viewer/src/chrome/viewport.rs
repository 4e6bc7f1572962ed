//! The scene's place in the window: orbit, pan, zoom, reset, and pointing.

use egui::{
    Align, Align2, Area, Button, Color32, EventFilter, Frame, Id, Key, Modifiers, Order, PointerButton, Rect, Response,
    Role, Sense, Stroke, Ui, WidgetInfo, vec2,
};
use glam::Vec2;
use trainscape_engine::camera::{Eye, Orbit, Viewpoint};

use crate::{
    state::{hover::HoverInfo, model::Model, shared::State},
    view::View,
    widgets::{
        empty::empty_ui,
        kit::{
            controls::{FULL_UV, SMALL, facts_ui, paint_focus, run_name_ui},
            theme::{color, palette},
        },
    },
};

pub const READOUT_CORNER_POINTS: f32 = 8.0;
const RADIANS_PER_POINT: f32 = 0.006;
const ZOOM_PER_SCROLLED_POINT: f32 = 0.003;
const PICK_REACH_POINTS: f32 = 14.0;

/// The length of the drag that one press of an arrow key stands for.
const POINTS_PER_PRESS: f32 = 24.0;

/// How the scene is to be drawn.
pub struct Viewport {
    pub eye: Eye,
    pub size_pixels: glam::UVec2,
    pub pixels_per_point: f32,
    /// Where the scene is to be frosted for a tooltip, in points from its top left.
    pub readout: Option<egui::Rect>,
}

fn orbit_of(viewpoint: Viewpoint, model: &Model<'_>, size_points: Vec2) -> Orbit {
    match viewpoint {
        Viewpoint::Moved(orbit) => orbit,
        Viewpoint::Camera(index) if index < model.cameras.len() => model.cameras[index],
        _ => Orbit::framing(model.scene.framing(), size_points),
    }
}

pub fn viewport_ui(
    ui: &mut Ui,
    scene: egui::TextureId,
    view: &dyn View,
    model: &Model<'_>,
    state: &mut State,
) -> Viewport {
    let info = view.info();
    let pixels_per_point = ui.pixels_per_point();
    // The rectangle is rounded to whole pixels, so that the scene's picture is copied to the window and not resampled.
    let rect = egui::emath::GuiRounding::round_to_pixels(ui.max_rect(), pixels_per_point);
    let size = Vec2::new(rect.width(), rect.height()).max(Vec2::ONE);
    let response = ui.interact(rect, Id::unique("viewport"), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, format!("{} in 3D", info.title)));
    ui.painter().image(scene, rect, FULL_UV, Color32::WHITE);
    paint_focus(ui, &response, rect);
    let pointer = response.hover_pos().map(|at| Vec2::new(at.x - rect.left(), at.y - rect.top()) / size);

    let kept = state.workspace.cameras.get(&info.id).copied().unwrap_or_default();
    let before = orbit_of(kept, model, size);
    let moved = move_camera(ui, &response, before, pointer, size);
    let viewpoint = controls_ui(ui, &response, model, if moved == before { kept } else { Viewpoint::Moved(moved) });
    if viewpoint != kept {
        state.workspace.cameras.insert(info.id, viewpoint);
    }
    let mut orbit = orbit_of(viewpoint, model, size);
    orbit.turn(state.sway);
    let eye = orbit.eye(size.x / size.y);

    let reach = PICK_REACH_POINTS * (eye.tan_max.y - eye.tan_min.y) / size.y;
    state.pointed = pointer.filter(|_| !response.dragged()).and_then(|spot| model.scene.pick(eye.ray(spot), reach));
    if response.clicked_by(PointerButton::Primary) {
        view.click(ui.input(|input| input.modifiers.command), state);
    }
    let readout = state.pointed.as_ref().and_then(|pointed| readout_ui(ui, &response, pointed));
    if let Err(empty_state) = &model.scene.scene {
        empty_ui(ui, rect, empty_state);
    }
    Viewport { eye, size_pixels: (size * pixels_per_point).round().as_uvec2(), pixels_per_point, readout }
}

/// Shows the hovered values in a transparent frame, behind which the renderer blurs the scene.
pub fn pointed_ui(ui: &mut Ui, pointed: &HoverInfo) -> Rect {
    let rim = Stroke::new(1.0, color(palette(ui).text.opacity(0.16)));
    let frame = Frame::new().stroke(rim).corner_radius(READOUT_CORNER_POINTS).inner_margin(10);
    let framed = frame.show(ui, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        ui.spacing_mut().interact_size.y = 0.0;
        run_name_ui(ui, pointed.swatch, &pointed.label);
        facts_ui(ui, pointed.facts.iter().cloned());
    });
    framed.response.rect
}

/// Shows the hovered values beside the pointer, toward the middle of the scene. Returns their place in the scene.
fn readout_ui(ui: &Ui, viewport: &Response, pointed: &HoverInfo) -> Option<Rect> {
    let pointer = viewport.hover_pos()?;
    let scene = viewport.rect;
    let end_if = |is_past| if is_past { Align::Max } else { Align::Min };
    let pivot = Align2([end_if(pointer.x > scene.center().x), end_if(pointer.y > scene.center().y)]);
    let area = Area::new(Id::unique("readout")).order(Order::Tooltip).interactable(false).fade_in(false);
    let area = area.pivot(pivot).fixed_pos(pointer - pivot.to_sign() * 14.0).constrain_to(scene);
    let shown = area.show(ui.ctx(), |ui| Some(pointed_ui(ui, pointed)).filter(|_| ui.is_visible()));
    shown.inner.map(|rect| rect.translate(-scene.min.to_vec2()))
}

fn move_camera(ui: &Ui, response: &Response, mut orbit: Orbit, pointer: Option<Vec2>, size: Vec2) -> Orbit {
    let mut drag = Vec2::new(response.drag_delta().x, response.drag_delta().y);
    let mut zoom =
        ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y * ZOOM_PER_SCROLLED_POINT).exp());
    zoom = if pointer.is_some() { zoom } else { 1.0 };
    if response.has_focus() {
        let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..EventFilter::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let net = |more, less| ui.input(|input| input.num_presses(more) as f32 - input.num_presses(less) as f32);
        drag += Vec2::new(net(Key::ArrowRight, Key::ArrowLeft), net(Key::ArrowDown, Key::ArrowUp)) * POINTS_PER_PRESS;
        zoom *= 1.2_f32.powf(net(Key::Plus, Key::Minus));
    }
    let pans =
        ui.input(|input| input.modifiers.shift) || (response.dragged() && !response.dragged_by(PointerButton::Primary));
    match drag {
        Vec2::ZERO => {}
        _ if pans => orbit.pan(drag / size.y),
        _ => orbit.turn(Vec2::new(-drag.x, drag.y) * RADIANS_PER_POINT),
    }
    if (zoom - 1.0).abs() > 1e-6 {
        orbit.zoom(zoom, orbit.eye(size.x / size.y).ray(pointer.unwrap_or(Vec2::splat(0.5))));
    }
    orbit
}

fn controls_ui(ui: &mut Ui, viewport: &Response, model: &Model<'_>, viewpoint: Viewpoint) -> Viewpoint {
    let is_typing = ui.ctx().text_edit_focused();
    let [resets, steps] =
        [Key::R, Key::C].map(|key| !is_typing && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
    if steps && !model.cameras.is_empty() {
        let next = if let Viewpoint::Camera(index) = viewpoint { index % model.cameras.len() + 1 } else { 0 };
        return Viewpoint::Camera(next % model.cameras.len());
    }

    let corner = viewport.rect.right_bottom() - vec2(12.0, 10.0);
    let is_framed =
        viewpoint == Viewpoint::Framed || (model.cameras.is_empty() && matches!(viewpoint, Viewpoint::Camera(_)));
    let mut is_reset = resets || viewport.double_clicked();
    if !is_framed {
        let place = Align2::RIGHT_BOTTOM.anchor_size(corner, vec2(92.0, 24.0));
        is_reset |= ui.place(place, Button::new("Reset view")).on_hover_text("R, or double-click").clicked();
    } else if viewport.hovered() && viewport.rect.width() > 400.0 {
        let hint = "Drag to orbit  ·  Right-drag to pan  ·  Scroll to zoom";
        ui.painter().text(corner, Align2::RIGHT_BOTTOM, hint, SMALL, color(palette(ui).axis));
    }
    if is_reset { Viewpoint::Framed } else { viewpoint }
}
