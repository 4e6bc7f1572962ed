//! The time cursor that all views share: scrub, play, follow live.

use egui::{Align, Button, DragValue, Label, Layout, Slider, SliderClamping, Stroke, Ui};

use super::{
    Model, State,
    kit::{
        icon::Icon,
        theme::{color, is_in_headset, palette},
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

/// Moves the cursor on, and says whether it is playing.
pub fn play(timeline: &Timeline, secs: f32, state: &mut State) -> bool {
    let Some(fraction) = state.playing else { return false };
    let fraction = fraction + f64::from(secs.min(0.25)) * SPEEDS[state.speed] / PLAY_SECS;
    state.playing = Some(fraction).filter(|&fraction| fraction < 1.0);
    state.cursor = state.playing.and_then(|fraction| timeline.step_at(fraction));
    true
}

/// Moves the cursor by a stick. A flick is one logged step, and holding it winds on, the faster the farther it leans.
#[derive(Default)]
pub struct Scrubber {
    /// How far through the timeline it is, between steps, and for how long it has been held.
    held: Option<(f64, f32)>,
}

impl Scrubber {
    pub fn follow(&mut self, lean: f32, secs: f32, timeline: &Timeline, state: &mut State) {
        const FLICK_SECS: f32 = 0.3;
        const FASTEST_SECS: f32 = 4.0;
        match &mut self.held {
            _ if lean == 0.0 => self.held = None,
            None => {
                step(timeline, lean > 0.0, state);
                self.held = Some((state.cursor.map_or(1.0, |cursor| timeline.fraction(cursor)), 0.0));
            }
            Some((_, held_secs)) if *held_secs < FLICK_SECS => *held_secs += secs,
            Some((fraction, _)) => {
                *fraction = (*fraction + f64::from(lean * lean.abs() * secs / FASTEST_SECS)).clamp(0.0, 1.0);
                state.set_cursor(timeline.step_at(*fraction).filter(|_| *fraction < 1.0));
            }
        }
    }
}

pub fn timeline_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let timeline = &model.derived.timeline;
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
        let pace = Button::new(format!("{}×", SPEEDS[state.speed])).frame_when_inactive(false);
        if is_roomy && ui.add(pace).accessible_name("Speed").on_hover_text("How fast it plays").clicked() {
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
            if is_roomy {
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

/// Says whether it was changed.
fn step_ui(ui: &mut Ui, step: &mut i64, last: Step) -> bool {
    // As wide as it will get, so that the track holds still while the number changes.
    let size = [52.0 + 8.0 * text::grouped(last).len() as f32, 24.0];
    if is_in_headset(ui) {
        // The keyboard would take the place of this very field.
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
    *step = if response.changed() { first.0.max(*step) } else { *step };
    response.changed()
}
