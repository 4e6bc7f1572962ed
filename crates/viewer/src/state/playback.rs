//! Moves the time cursor: playing, stepping and scrubbing.

use trainscape_analysis::Timeline;

use super::shared::State;

/// The time that playing takes from the first step to the last, at the usual speed.
const PLAY_SECS: f64 = 12.0;
pub const SPEEDS: [f64; 4] = [1.0, 2.0, 4.0, 0.25];

pub fn toggle_play(timeline: &Timeline, state: &mut State) {
    let from = state.cursor.map(|cursor| timeline.fraction(cursor)).filter(|&fraction| fraction < 1.0);
    state.playing = state.playing.is_none().then_some(from.unwrap_or(0.0));
}

/// Moves the cursor to the neighbouring logged step. Past the last step, the cursor follows live.
pub fn step(timeline: &Timeline, is_forward: bool, state: &mut State) {
    let Some((first, last)) = timeline.span else { return };
    let now = state.cursor.unwrap_or(last);
    state.set_cursor(if is_forward { timeline.after(now) } else { timeline.before(now).or(Some(first)) });
}

/// Advances the cursor if it is playing, and says whether it is.
pub fn play(timeline: &Timeline, secs: f32, state: &mut State) -> bool {
    let Some(fraction) = state.playing else { return false };
    let fraction = fraction + f64::from(secs.min(0.25)) * SPEEDS[state.speed] / PLAY_SECS;
    state.playing = Some(fraction).filter(|&fraction| fraction < 1.0);
    state.cursor = state.playing.and_then(|fraction| timeline.step_at(fraction));
    true
}

/// Moves the cursor by a stick. A flick moves it one logged step. Holding the stick keeps it moving, faster with more
/// deflection.
#[derive(Default)]
pub struct Scrubber {
    /// The cursor's exact position as a fraction of the timeline, and how long the stick has been held.
    held: Option<(f64, f32)>,
}

impl Scrubber {
    pub fn update(&mut self, deflection: f32, secs: f32, timeline: &Timeline, state: &mut State) {
        const FLICK_SECS: f32 = 0.3;
        const FASTEST_SECS: f32 = 4.0;
        match &mut self.held {
            _ if deflection == 0.0 => self.held = None,
            None => {
                step(timeline, deflection > 0.0, state);
                self.held = Some((state.cursor.map_or(1.0, |cursor| timeline.fraction(cursor)), 0.0));
            }
            Some((_, held_secs)) if *held_secs < FLICK_SECS => *held_secs += secs,
            Some((fraction, _)) => {
                *fraction =
                    (*fraction + f64::from(deflection * deflection.abs() * secs / FASTEST_SECS)).clamp(0.0, 1.0);
                state.set_cursor(timeline.step_at(*fraction).filter(|_| *fraction < 1.0));
            }
        }
    }
}
