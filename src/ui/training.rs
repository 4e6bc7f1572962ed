//! The strip that steers `trainscape train`: pause, single step and learning rate.

use egui::{Align, Button, DragValue, Label, Layout, ProgressBar, RichText, Ui};

use super::kit::{
    theme::{bold, color, palette},
    widgets::dot_ui,
};
use crate::{
    config::HIGHEST_LEARNING_RATE,
    text,
    train::{
        Control,
        control::{STEPS_PER_SEC, Status},
    },
};

/// New points bring frames by themselves. This is for what writes none, such as the end.
const POLL_SECS: f32 = 0.25;

pub fn training_ui(ui: &mut Ui, control: &Control) {
    let (status, palette) = (control.status(), palette(ui));
    let (word, ink) = match &status.ending {
        Some(Ok(())) => ("Trained", palette.faint_text),
        Some(Err(_)) => ("Failed", palette.error),
        None if status.is_paused() => ("Paused", palette.warning),
        None => ("Training", palette.accent),
    };
    let is_roomy = ui.available_width() > 780.0;
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if status.ending.is_none() {
                controls_ui(ui, control, &status, is_roomy);
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                dot_ui(ui, color(ink));
                ui.add(Label::new(RichText::new(format!("{word} {}", control.run)).font(bold(13.0))).truncate());
                if let Some(Err(reason)) = &status.ending {
                    ui.add(Label::new(text::printable(reason)).truncate());
                } else if is_roomy {
                    let bar = ProgressBar::new(status.step as f32 / status.steps as f32).fill(color(ink));
                    ui.add(bar.desired_width(110.0).desired_height(5.0)).accessible_name("Progress of the training");
                    ui.weak(format!("{} of {} steps", text::grouped(status.step), text::grouped(status.steps)));
                }
            });
        });
    });
    if !control.status().is_at_rest() {
        ui.ctx().request_repaint_after_secs(POLL_SECS);
    }
}

/// From the right.
fn controls_ui(ui: &mut Ui, control: &Control, status: &Status, is_roomy: bool) {
    let hint = format!("Lift the limit of {STEPS_PER_SEC} steps a second");
    if ui.add(Button::new("Full speed").selected(status.is_hurried)).on_hover_text(hint).clicked() {
        control.set_hurried(!status.is_hurried);
    }

    let mut rate = status.learning_rate;
    // A hundredth of itself for each point dragged, since rates differ by factors.
    let field = DragValue::new(&mut rate).speed(status.learning_rate.max(1e-7) / 100.0).update_while_editing(false);
    let field = field
        .range(0.0..=HIGHEST_LEARNING_RATE)
        .max_decimals(12)
        .custom_formatter(|rate, _| format!("{rate:.2e}").parse::<f64>().unwrap_or(rate).to_string());
    if ui.add_sized([72.0, 24.0], field).accessible_name("Learning rate").on_hover_text("Drag, or type").changed() {
        control.set_learning_rate(rate);
    }
    ui.weak(if is_roomy { "Learning rate" } else { "lr" });

    if ui.button("One step").on_hover_text("Train on one batch, and pause").clicked() {
        control.step_once();
    }
    let verb = if status.is_paused() { "Resume" } else { "Pause" };
    if ui.add_sized([68.0, 24.0], Button::new(verb)).accessible_name(format!("{verb} the training")).clicked() {
        control.set_paused(!status.is_paused());
    }
}
