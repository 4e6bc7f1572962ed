//! The bar that controls `trainscape train`: pause, single step and learning rate.

use egui::{Align, Button, DragValue, Label, Layout, ProgressBar, RichText, Ui};
use trainscape_base::{
    text,
    training::{
        control::{STEPS_PER_SEC, Status, TrainControl},
        settings::HIGHEST_LEARNING_RATE,
    },
};

use crate::widgets::kit::{
    controls::dot_ui,
    theme::{bold, color, palette},
};

/// How often the status is polled. New points cause a repaint anyway, but some changes, such as the end, log none.
const POLL_SECS: f32 = 0.25;

pub fn training_ui(ui: &mut Ui, control: &TrainControl) {
    let status = control.status();
    let palette = palette(ui);
    let (word, ink) = match &status.ending {
        Some(Ok(())) => ("Trained", palette.faint_text),
        Some(Err(_)) => ("Failed", palette.error),
        None if status.is_paused() => ("Paused", palette.warning),
        None => ("Training", palette.accent),
    };
    let is_wide = ui.available_width() > 780.0;
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if status.ending.is_none() {
                controls_ui(ui, control, &status, is_wide);
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                dot_ui(ui, color(ink));
                ui.add(Label::new(RichText::new(format!("{word} {}", control.run)).font(bold(13.0))).truncate());
                if let Some(Err(reason)) = &status.ending {
                    ui.add(Label::new(text::printable(reason)).truncate());
                } else if is_wide {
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

/// Lays out the controls from right to left.
fn controls_ui(ui: &mut Ui, control: &TrainControl, status: &Status, is_wide: bool) {
    let hint = format!("Lift the limit of {STEPS_PER_SEC} steps a second");
    if ui.add(Button::new("Full speed").selected(status.is_unthrottled)).on_hover_text(hint).clicked() {
        control.set_hurried(!status.is_unthrottled);
    }

    let mut rate = status.learning_rate;
    // Each point dragged changes the rate by a hundredth of its value, since rates differ by factors.
    let field = DragValue::new(&mut rate).speed(status.learning_rate.max(1e-7) / 100.0).update_while_editing(false);
    let field = field
        .range(0.0..=HIGHEST_LEARNING_RATE)
        .max_decimals(12)
        .custom_formatter(|rate, _| format!("{rate:.2e}").parse::<f64>().unwrap_or(rate).to_string());
    if ui.add_sized([72.0, 24.0], field).accessible_name("Learning rate").on_hover_text("Drag, or type").changed() {
        control.set_learning_rate(rate);
    }
    ui.weak(if is_wide { "Learning rate" } else { "lr" });

    if ui.button("One step").on_hover_text("Train on one batch, and pause").clicked() {
        control.step_once();
    }
    let verb = if status.is_paused() { "Resume" } else { "Pause" };
    if ui.add_sized([68.0, 24.0], Button::new(verb)).accessible_name(format!("{verb} the training")).clicked() {
        control.set_paused(!status.is_paused());
    }
}
