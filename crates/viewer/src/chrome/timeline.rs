//! The timeline bar, which scrubs and plays the time cursor that all views share.

use egui::{Align, Button, DragValue, Label, Layout, Slider, SliderClamping, Stroke, Ui};
use trainscape_base::text;
use trainscape_store::Step;

use super::shortcuts::Action;
use crate::{
    state::{model::Model, playback::SPEEDS, shared::State},
    widgets::kit::{
        controls::{HANDLE_RADIUS, slider_ui},
        icon::Icon,
        theme::{color, is_in_headset, palette},
    },
};

const MOST_FINDING_MARKS: usize = 40;

pub fn timeline_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let timeline = &model.queries.timeline;
    let (first, last) = timeline.span.unwrap_or_default();
    let is_wide = ui.available_width() > 520.0;
    ui.horizontal(|ui| {
        if timeline.span.is_none() {
            ui.disable();
        }
        ui.spacing_mut().item_spacing.x = 2.0;
        let play = if state.playing.is_some() { (Icon::Pause, "Pause") } else { (Icon::Play, "Play") };
        let buttons = [
            ((Icon::Left, "Step back"), Action::Earlier),
            (play, Action::Play),
            ((Icon::Right, "Step forward"), Action::Later),
        ];
        for ((icon, name), action) in buttons.into_iter().filter(|(_, action)| is_wide || *action == Action::Play) {
            if icon.button(ui, name).clicked() {
                action.perform(ui, model, state);
            }
        }
        ui.spacing_mut().item_spacing.x = 8.0;
        let speed = Button::new(format!("{}×", SPEEDS[state.speed])).frame_when_inactive(false);
        if is_wide && ui.add(speed).accessible_name("Speed").on_hover_text("How fast it plays").clicked() {
            state.speed = (state.speed + 1) % SPEEDS.len();
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui
                .add(Button::new("Live").selected(state.cursor.is_none()))
                .on_hover_text(Action::Live.hint(ui))
                .clicked()
            {
                state.set_cursor(None);
            }
            if is_wide {
                ui.weak(format!("of {}", text::grouped(last)));
            }
            let mut step = state.cursor.unwrap_or(last).0;
            let is_typed = step_ui(ui, &mut step, last);
            if track_ui(ui, &mut step, (first, last), model) || is_typed {
                state.set_cursor(Some(Step(step)));
            }
        });
    });
}

/// Shows the step's field, and says whether the step was changed.
fn step_ui(ui: &mut Ui, step: &mut i64, last: Step) -> bool {
    // The field has its largest width from the start, so that the track holds still while the number changes.
    let size = [52.0 + 8.0 * text::grouped(last).len() as f32, 24.0];
    if is_in_headset(ui) {
        // The step cannot be typed in a headset, since the keyboard would replace the panel that has this field.
        return ui.add_sized(size, Label::new(format!("step {}", text::grouped(step)))).changed();
    }
    let field = DragValue::new(step).prefix("step ").custom_formatter(|value, _| text::grouped(value as i64));
    let field = field.custom_parser(|typed| typed.replace([',', ' ', '_'], "").parse().ok());
    ui.add_sized(size, field).accessible_name("Step").changed()
}

fn track_ui(ui: &mut Ui, step: &mut i64, (first, last): (Step, Step), model: &Model<'_>) -> bool {
    let slider = Slider::new(step, first.0.min(last.0.saturating_sub(1))..=last.0).clamping(SliderClamping::Never);
    let response = slider_ui(ui, slider, (ui.available_width() - 8.0).max(20.0), "Time cursor");
    let track = response.rect.shrink2(egui::vec2(HANDLE_RADIUS, 0.0));
    for group in model
        .queries
        .finding_summary
        .groups
        .iter()
        .take(MOST_FINDING_MARKS)
        .filter(|it| (first..=last).contains(&it.findings[0].step))
    {
        let x = egui::lerp(track.x_range(), model.queries.timeline.fraction(group.findings[0].step) as f32);
        ui.painter().vline(
            x,
            track.top() - 1.0..=track.top() + 4.0,
            Stroke::new(2.0, color(palette(ui).run(group.member.swatch))),
        );
    }
    *step = if response.changed() { first.0.max(*step) } else { *step };
    response.changed()
}
