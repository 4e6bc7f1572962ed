//! The card around one payload, with the slider that steps through its series.

use egui::{Align, Align2, Label, Layout, Rect, RichText, Slider, Ui, UiBuilder};
use trainscape_base::text;
use trainscape_store::{Step, payload::NotReady};

use crate::{
    query::media_series::{MediaItem, MediaSeries},
    state::shared::State,
    widgets::{
        empty::empty_ui,
        kit::{
            controls::{SMALL, describe, paint_leading_swatch, paint_name, slider_ui},
            grid::paint_card,
            theme::{bold, color, palette},
            ui_state::remember_keyed,
        },
    },
};

/// Shows a card with the run's name and a slider. Returns the item to show, and the area for it.
pub fn media_card_ui(ui: &mut Ui, media: &MediaSeries, rect: Rect, state: &mut State) -> (MediaItem, Rect) {
    let is_picked = media.title.is_none() && state.workspace.selection.picked.as_deref() == Some(media.member.name());
    let (title, body) = paint_card(ui, rect, is_picked);
    let palette = palette(ui);
    let swatch = media.member.swatch;
    let title = paint_leading_swatch(ui, title, swatch, true);
    paint_name(
        ui,
        title,
        Align2::LEFT_CENTER,
        media.title.as_deref().unwrap_or(media.member.label()),
        &bold(13.0),
        color(palette.text),
    );
    step_slider_ui(ui, media, body, state)
}

/// Shows a slider along the bottom of `area`. The slider moves the time cursor, so that the other cards follow.
pub fn step_slider_ui(ui: &mut Ui, media: &MediaSeries, area: Rect, state: &mut State) -> (MediaItem, Rect) {
    let (body, footer) = area.split_top_bottom_at_y(area.bottom() - 24.0);
    // The cursor cannot tell items of the same step apart, so the card remembers which of them was asked for.
    let asked = remember_keyed::<Option<(Step, usize)>>(ui, media.id());
    let asked = &mut *asked.lock();
    let len = media.series.len();
    let mut item = media.at(state.cursor);
    item.index = asked.filter(|it| Some(it.0) == state.cursor && it.1 < len).map_or(item.index, |it| it.1);

    let (track, label) = footer.split_left_right_at_x(footer.right() - 148.0);
    if len > 1 && track.width() > 30.0 {
        let place = UiBuilder::new().scope_id(media.id().with("slider")).max_rect(track);
        let mut ui = ui.new_child(place.layout(Layout::left_to_right(Align::Center)));
        let name = format!("Step of {} in {}", media.tag, media.member.label());
        if slider_ui(&mut ui, Slider::new(&mut item.index, 0..=len - 1), track.width() - 8.0, &name).changed() {
            *asked = Some((item.step(), item.index));
            state.set_cursor(Some(item.step()));
        }
    }
    let words =
        format!("step {}  ·  {} of {}", text::grouped(item.step()), text::grouped(item.index + 1), text::grouped(len));
    paint_name(ui, label, Align2::RIGHT_CENTER, &words, &SMALL, color(palette(ui).faint_text));
    describe(ui, media.id().with("step"), label, || format!("{} in {}, {words}", media.tag, media.member.label()));
    (item, body.with_max_y(body.bottom() - 2.0))
}

/// Returns the value, or else says in `area` why there is none.
pub fn ready_ui<T>(ui: &mut Ui, area: Rect, outcome: Result<T, NotReady>) -> Option<T> {
    match outcome {
        Ok(value) => return Some(value),
        Err(NotReady::Pending(None)) => {}
        Err(NotReady::Failed(reason)) => failure_ui(ui, area, &reason),
        Err(slow) => empty_ui(ui, area, &slow.into()),
    }
    None
}

/// Says why an item cannot be shown.
pub fn failure_ui(ui: &mut Ui, area: Rect, reason: &str) {
    let sentence = RichText::new(text::shorten(reason, 300)).font(SMALL).color(color(palette(ui).warning));
    let mut ui = ui.new_child(UiBuilder::new().max_rect(area));
    ui.shrink_clip_rect(area);
    ui.add(Label::new(sentence).wrap().selectable(true));
}
