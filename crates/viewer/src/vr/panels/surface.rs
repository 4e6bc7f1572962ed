//! One flat picture with an egui context of its own, which is painted again only when it would differ.

use std::sync::atomic::{AtomicU64, Ordering};

use egui::{
    ClippedPrimitive, Event, Modifiers, MouseWheelSource, MouseWheelUnit, PointerButton, Pos2, Rect, TexturesDelta,
    TouchPhase, Ui, epaint::ClippedShape, style::ScrollStyle, vec2,
};
use glam::Vec2;

use crate::{
    config::Theme,
    theme::Palette,
    vr::geometry::{PIXELS_PER_POINT, Pointer},
    widgets::kit::{
        theme::{self, InHeadset},
        ui_state,
    },
};

/// The texture size that every Vulkan device allows.
const LARGEST_TEXTURE_SIDE: usize = 4096;

pub struct Painting {
    pub surface: u64,
    pub size_points: Vec2,
    pub meshes: Vec<ClippedPrimitive>,
    pub textures: TexturesDelta,
}

pub struct Surface {
    /// An id that no other surface has.
    pub id: u64,
    /// When the surface should next be laid out, by the panels' clock.
    pub due_secs: f64,
    /// The text in the field that has the focus.
    pub typed: Option<String>,
    context: egui::Context,
    size_points: Vec2,
    pointer: Option<Pointer>,
    events: Vec<Event>,
    /// The size and the shapes of the last painting.
    painted: (Vec2, Vec<ClippedShape>),
    /// The accessibility nodes, which are filled in after [`Self::describe_widgets`].
    pub widgets: Vec<egui::accesskit::Node>,
}

impl Default for Surface {
    fn default() -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let context = egui::Context::default();
        theme::install(&context);
        context.all_styles_mut(|style| {
            // Each step of an animation would be another painting.
            style.animation_time = 0.0;
            style.visuals.text_cursor.blink = false;
            style.scroll_animation = egui::style::ScrollAnimation::none();
            // A bare hand has no stick, and scrolls by the bar.
            style.spacing.scroll = ScrollStyle { bar_width: 12.0, handle_min_length: 36.0, ..ScrollStyle::solid() };
            style.always_scroll_the_only_direction = true;
            // A ray is never still.
            style.interaction.show_tooltips_only_when_still = false;
        });
        context.options_mut(|options| {
            let input = &mut options.input_options;
            input.max_click_duration = 2.0;
            input.max_double_click_delay = 0.4;
        });

        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            due_secs: 0.0,
            typed: None,
            context,
            size_points: Vec2::ZERO,
            pointer: None,
            events: Vec::new(),
            painted: (Vec2::ZERO, Vec::new()),
            widgets: Vec::new(),
        }
    }
}

impl Surface {
    pub fn describe_widgets(&self) {
        self.context.enable_accesskit();
    }

    /// Sets this frame's size and pointer.
    pub fn set_input(&mut self, size_points: Vec2, pointer: Option<Pointer>) {
        self.size_points = size_points;
        let before = std::mem::replace(&mut self.pointer, pointer);
        let Some(Pointer { spot, is_down, scroll_points }) = pointer else {
            if before.is_some_and(|before| before.is_down) {
                // The hand was lost or has started something else. A release would be a click.
                self.context.stop_dragging();
                self.context.input_mut(|input| input.pointer = egui::PointerState::default());
            }
            return self.events.extend(before.map(|_| Event::PointerGone));
        };
        let pos = Pos2::from(spot.to_array());
        let modifiers = Modifiers::NONE;
        if before.is_none_or(|before| before.spot != spot) {
            self.events.push(Event::PointerMoved(pos));
        }
        if before.is_some_and(|before| before.is_down) != is_down {
            self.events.push(Event::PointerButton { pos, button: PointerButton::Primary, pressed: is_down, modifiers });
        }
        if scroll_points != 0.0 {
            let unit = MouseWheelUnit::Point;
            let delta = vec2(0.0, scroll_points);
            self.events.push(Event::MouseWheel {
                unit,
                delta,
                phase: TouchPhase::Move,
                source: MouseWheelSource::Unknown,
                modifiers,
            });
        }
    }

    pub fn send(&mut self, events: Vec<Event>) {
        self.events.extend(events);
    }

    /// Says whether the surface has input or a new size, and so cannot wait for its turn.
    pub fn has_input(&self) -> bool {
        !self.events.is_empty() || self.painted.0 != self.size_points
    }

    pub fn is_pressed(&self) -> bool {
        self.pointer.is_some_and(|pointer| pointer.is_down)
    }

    pub fn mark_stale(&mut self, now_secs: f64) {
        self.due_secs = self.due_secs.min(now_secs);
    }

    pub fn stop_typing(&mut self) {
        if self.typed.take().is_some() {
            self.context.memory_mut(egui::Memory::stop_text_input);
            self.due_secs = 0.0;
        }
    }

    /// Lays out the surface, and returns a painting unless it would be the same as the last.
    pub fn run(
        &mut self,
        now_secs: f64,
        theme: Theme,
        source_epoch: usize,
        mut contents: impl FnMut(&mut Ui),
    ) -> Option<Painting> {
        let mut input = egui::RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, self.size_points.to_array().into())),
            max_texture_side: Some(LARGEST_TEXTURE_SIDE),
            time: Some(now_secs),
            events: std::mem::take(&mut self.events),
            ..Default::default()
        };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point = Some(PIXELS_PER_POINT);
        let output = self.context.run_ui(input, |ui| {
            ui_state::begin_frame(ui, source_epoch);
            theme::select(ui, theme);
            ui_state::provide(ui, InHeadset, |ui| ui_state::provide(ui, Palette::of(theme), &mut contents));
            ui_state::end_frame(ui);
        });

        if let Some(tree) = output.platform_output.accesskit_update {
            self.widgets = tree.nodes.into_iter().map(|(_, node)| node).collect();
        }
        let delays = output.viewport_output.values().map(|viewport| viewport.repaint_delay.as_secs_f64());
        self.due_secs = now_secs + delays.fold(f64::INFINITY, f64::min);
        let infos = output.platform_output.events.iter().map(egui::output::OutputEvent::widget_info);
        let text = infos.rev().find_map(|info| info.current_text_value.clone());
        self.typed = self.context.text_edit_focused().then(|| text.or(self.typed.take()).unwrap_or_default());

        let painted = (self.size_points, output.shapes);
        if output.textures_delta.is_empty() && painted == self.painted {
            return None;
        }
        let meshes = self.context.tessellate(painted.1.clone(), PIXELS_PER_POINT);
        self.painted = painted;
        Some(Painting { surface: self.id, size_points: self.size_points, meshes, textures: output.textures_delta })
    }
}
