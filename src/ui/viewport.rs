//! The scene's place in the window: orbit, pan, zoom, reset, and pointing.

use egui::{Align2, Button, Color32, FontId, Key, PointerButton, Pos2, Rect, Response, Sense, Ui, pos2, vec2};
use glam::Vec2;

use super::{Model, Output, State, theme::color, widgets::dot_ui};
use crate::{
    analysis::{Pointed, exact},
    camera::Orbit,
    look::Palette,
    text,
};

const RADIANS_PER_POINT: f32 = 0.006;
const ZOOM_PER_SCROLLED_POINT: f32 = 0.003;
const PICK_REACH_POINTS: f32 = 14.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Base {
    /// One of the scene's cameras, if it has that many, and otherwise as `Framed`.
    Viewpoint(usize),
    /// The exhibit fills the view, whatever the size of either.
    Framed,
    /// Where the user left it.
    Moved(Orbit),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    base: Base,
    /// Radians to the right and up, on top of the base. It lets a program sway the view without losing its framing.
    pub sway: Vec2,
}

impl Default for Camera {
    fn default() -> Self {
        Self { base: Base::Viewpoint(0), sway: Vec2::ZERO }
    }
}

impl Camera {
    fn orbit(&self, model: &Model<'_>, size_points: Vec2) -> Orbit {
        match self.base {
            Base::Moved(orbit) => orbit,
            Base::Viewpoint(index) if index < model.viewpoints.len() => model.viewpoints[index],
            _ => Orbit::framing(model.framing, size_points),
        }
    }
}

pub fn viewport_ui(ui: &mut Ui, scene: egui::TextureId, model: &Model<'_>, state: &mut State) -> Output {
    let palette = Palette::of(state.theme);
    let pixels_per_point = ui.pixels_per_point();
    // Whole pixels, so that the scene's picture is copied to the window and not resampled.
    let rect = egui::emath::GuiRounding::round_to_pixels(ui.max_rect(), pixels_per_point);
    let size = Vec2::new(rect.width(), rect.height()).max(Vec2::ONE);
    let response = ui.allocate_rect(rect, Sense::click_and_drag());
    ui.painter().image(scene, rect, Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::WHITE);
    let pointer = response.hover_pos().map(|at| Vec2::new(at.x - rect.left(), at.y - rect.top()) / size);

    let before = state.camera.orbit(model, size);
    let moved = steer(ui, &response, before, pointer, size);
    if moved != before {
        state.camera.base = Base::Moved(moved);
    }
    controls_ui(ui, &response, model, &mut state.camera, palette);
    let mut orbit = state.camera.orbit(model, size);
    orbit.turn(state.camera.sway);
    let eye = orbit.eye(size.x / size.y);

    let reach = PICK_REACH_POINTS * (eye.tan_max.y - eye.tan_min.y) / size.y;
    state.pointed = pointer.filter(|_| !response.dragged()).and_then(|spot| (model.pick)(eye.ray(spot), reach));
    if response.clicked() {
        state.cursor = state.pointed.map(Pointed::step);
        ui.ctx().request_repaint();
    }
    if let Some((pointed, plot)) = state.pointed.zip(model.plot) {
        egui::Tooltip::always_open(ui.ctx().clone(), ui.layer_id(), response.id, egui::PopupAnchor::Pointer)
            .gap(14.0)
            .show(|ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                ui.spacing_mut().interact_size.y = 0.0;
                ui.horizontal(|ui| {
                    dot_ui(ui, color(palette.run(pointed.run)));
                    ui.label(text::shorten(plot.lane(pointed.run).map_or("", |lane| &lane.label), 60));
                });
                ui.weak(format!("{} at step {}", text::shorten(&plot.tag, 40), text::grouped(pointed.step())));
                ui.heading(exact(pointed.point.value));
            });
    }
    Output { eye, size_pixels: (size * pixels_per_point).round().as_uvec2(), pixels_per_point, request: None }
}

fn steer(ui: &Ui, response: &Response, mut orbit: Orbit, pointer: Option<Vec2>, size: Vec2) -> Orbit {
    let drag = Vec2::new(response.drag_delta().x, response.drag_delta().y);
    if response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
        orbit.turn(Vec2::new(-drag.x, drag.y) * RADIANS_PER_POINT);
    } else if response.dragged() {
        orbit.pan(drag / size.y);
    }
    let zoom = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y * ZOOM_PER_SCROLLED_POINT).exp());
    if let Some(spot) = pointer.filter(|_| (zoom - 1.0).abs() > 1e-6) {
        orbit.zoom(zoom, orbit.eye(size.x / size.y).ray(spot));
    }
    orbit
}

fn controls_ui(ui: &mut Ui, viewport: &Response, model: &Model<'_>, camera: &mut Camera, palette: &Palette) {
    let is_typing = ui.ctx().egui_wants_keyboard_input();
    let [resets, steps] =
        [Key::R, Key::C].map(|key| !is_typing && ui.input(|input| input.key_pressed(key) && input.modifiers.is_none()));
    if steps && !model.viewpoints.is_empty() {
        let next = if let Base::Viewpoint(index) = camera.base { index + 1 } else { 0 };
        camera.base = Base::Viewpoint(next % model.viewpoints.len());
    }

    let corner = viewport.rect.right_bottom() - vec2(12.0, 10.0);
    let is_framed =
        camera.base == Base::Framed || (model.viewpoints.is_empty() && matches!(camera.base, Base::Viewpoint(_)));
    let mut is_reset = resets || viewport.double_clicked();
    if !is_framed {
        let place = Align2::RIGHT_BOTTOM.anchor_size(corner, vec2(92.0, 24.0));
        is_reset |= ui.place(place, Button::new("Reset view")).on_hover_text("R, or double-click").clicked();
    } else if viewport.hovered() && model.plot.is_some() && viewport.rect.width() > 400.0 {
        let hint = "Drag to orbit  ·  Right-drag to pan  ·  Scroll to zoom";
        ui.painter().text(corner, Align2::RIGHT_BOTTOM, hint, FontId::proportional(11.5), color(palette.axis));
    }
    if is_reset {
        camera.base = Base::Framed;
    }
}
