//! The time cursor that all views share: scrub, play, follow live.

use egui::{Align, Button, DragValue, Layout, Slider, SliderClamping, Stroke, Ui};

use super::{
    Model, State,
    kit::{
        icon::Icon,
        memory::retain,
        theme::{color, palette},
        widgets::{HANDLE_RADIUS, slider_ui},
    },
    shortcuts::Action,
};
use crate::{analysis::Timeline, store::Step, text};

/// From the first step to the last, at the usual speed.
const PLAY_SECS: f64 = 12.0;
const SPEEDS: [f64; 4] = [1.0, 2.0, 4.0, 0.25];
const MOST_MILESTONES: usize = 40;

pub fn toggle_play(timeline: &Timeline, state: &mut State) {
    let from = state.cursor.map(|cursor| timeline.fraction(cursor)).filter(|&fraction| fraction < 1.0);
    state.playing = state.playing.is_none().then_some(from.unwrap_or(0.0));
}

/// To the neighbouring logged step. Past the last, it follows live.
pub fn step(timeline: &Timeline, is_forward: bool, state: &mut State) {
    let Some((first, last)) = timeline.span else { return };
    let now = state.cursor.unwrap_or(last);
    state.set_cursor(if is_forward { timeline.after(now) } else { timeline.before(now).or(Some(first)) });
}

pub fn timeline_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let (timeline, speed) = (&model.derived.timeline, retain::<usize>(ui));
    let speed = &mut *speed.lock();
    if let Some(fraction) = state.playing {
        let fraction = fraction + f64::from(ui.input(|input| input.stable_dt).min(0.25)) * SPEEDS[*speed] / PLAY_SECS;
        state.playing = Some(fraction).filter(|&fraction| fraction < 1.0);
        state.cursor = state.playing.and_then(|fraction| timeline.step_at(fraction));
        ui.ctx().request_repaint();
    }
    let (first, last) = timeline.span.unwrap_or_default();
    let is_roomy = ui.available_width() > 520.0;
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
        for ((icon, name), action) in buttons.into_iter().filter(|(_, action)| is_roomy || *action == Action::Play) {
            if icon.button(ui, name).clicked() {
                action.perform(ui, model, state);
            }
        }
        ui.spacing_mut().item_spacing.x = 8.0;
        let pace = Button::new(format!("{}×", SPEEDS[*speed])).frame_when_inactive(false);
        if is_roomy && ui.add(pace).accessible_name("Speed").on_hover_text("How fast it plays").clicked() {
            *speed = (*speed + 1) % SPEEDS.len();
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui
                .add(Button::new("Live").selected(state.cursor.is_none()))
                .on_hover_text(Action::Live.hint(ui))
                .clicked()
            {
                state.set_cursor(None);
            }
            if is_roomy {
                ui.weak(format!("of {}", text::grouped(last)));
            }
            let mut step = state.cursor.unwrap_or(last).0;
            let field =
                DragValue::new(&mut step).prefix("step ").custom_formatter(|value, _| text::grouped(value as i64));
            let field = field.custom_parser(|typed| typed.replace([',', ' ', '_'], "").parse().ok());
            // As wide as it will get, so that the track holds still while the number changes.
            let width = 52.0 + 8.0 * text::grouped(last).len() as f32;
            let is_typed = ui.add_sized([width, 24.0], field).accessible_name("Step").changed();
            if track_ui(ui, &mut step, (first, last), model) || is_typed {
                state.set_cursor(Some(Step(step)));
            }
        });
    });
}

fn track_ui(ui: &mut Ui, step: &mut i64, (first, last): (Step, Step), model: &Model<'_>) -> bool {
    let slider = Slider::new(step, first.0..=last.0.max(first.0.saturating_add(1))).clamping(SliderClamping::Never);
    let response = slider_ui(ui, slider, (ui.available_width() - 8.0).max(20.0), "Time cursor");
    let track = response.rect.shrink2(egui::vec2(HANDLE_RADIUS, 0.0));
    for lead in model
        .derived
        .digest
        .leads
        .iter()
        .take(MOST_MILESTONES)
        .filter(|it| (first..=last).contains(&it.findings[0].step))
    {
        let x = egui::lerp(track.x_range(), model.derived.timeline.fraction(lead.findings[0].step) as f32);
        ui.painter().vline(
            x,
            track.top() - 1.0..=track.top() + 4.0,
            Stroke::new(2.0, color(palette(ui).run(lead.member.swatch))),
        );
    }
    response.changed()
}
