//! The bar on top: what is open, how its loading goes, and the commands.

use egui::{Align, Key, KeyboardShortcut, Label, Layout, Modifiers, ProgressBar, RichText, Ui};

use super::{
    Model, Request, State,
    theme::{bold, color},
    widgets::dot_ui,
};
use crate::{config::Theme, look::Palette, store::Progress, text};

const OPEN: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::O);

pub fn header_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) -> Option<Request> {
    let palette = Palette::of(state.theme);
    let mut request = None;
    ui.horizontal(|ui| {
        if ui.available_width() > 700.0 {
            ui.label(RichText::new("Trainscape").font(bold(15.0)));
            ui.add_space(6.0);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let hint =
                format!("Open a folder of logs ({}), or drop one on the window", ui.ctx().format_shortcut(&OPEN));
            if ui.button("Open…").on_hover_text(hint).clicked() || ui.input_mut(|input| input.consume_shortcut(&OPEN))
            {
                request = Some(Request::OpenFolder);
            }
            let (name, other) =
                if state.theme == Theme::Dark { ("Light", Theme::Light) } else { ("Dark", Theme::Dark) };
            if ui.button(name).on_hover_text("Switch the theme").clicked() {
                state.theme = other;
                ui.ctx().request_repaint();
            }
            if !model.notices.is_empty() {
                let count = RichText::new(format!("⚠ {}", text::counted(model.notices.len(), "problem")));
                state.shows_problems ^= ui.button(count.color(color(palette.warning))).clicked();
            }
            ui.add_space(6.0);
            request = request.or(progress_ui(ui, model.snapshot.progress, palette));
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(text::printable(model.source)).weak()).truncate());
            });
        });
    });
    request
}

/// Laid out from right to left.
fn progress_ui(ui: &mut Ui, progress: Progress, palette: &Palette) -> Option<Request> {
    let bar_ui = |ui: &mut Ui, fraction: f32| {
        let width = (ui.available_width() * 0.2).min(140.0);
        ui.add(ProgressBar::new(fraction).desired_width(width).desired_height(6.0).fill(color(palette.accent)));
    };
    let mut request = None;
    let (status, explanation) = match progress {
        Progress::Searching => ("Looking for logs".to_owned(), "Searching the folders"),
        Progress::Loading { read_bytes, total_bytes } => {
            bar_ui(ui, read_bytes as f32 / total_bytes.max(1) as f32);
            let megabytes = |bytes: u64| text::grouped(bytes.div_ceil(1_000_000));
            (
                format!("Loading {} of {} MB", megabytes(read_bytes), megabytes(total_bytes)),
                "Curves are incomplete until this ends",
            )
        }
        Progress::Following => {
            ("Following".to_owned(), "Everything is loaded. New points and new runs appear as they are written.")
        }
        Progress::Replaying { fraction } => {
            if fraction < 1.0 {
                bar_ui(ui, fraction);
            } else if ui.button("Play again").clicked() {
                request = Some(Request::Replay);
            }
            ("Replay".to_owned(), "A recording of a real training. Nothing is training now.")
        }
    };
    ui.label(status).on_hover_text(explanation);
    dot_ui(ui, color(if matches!(progress, Progress::Replaying { .. }) { palette.warning } else { palette.accent }));
    request
}
