//! The forms for sharing a room and for joining one.

use egui::{Button, Id, Key, Response, RichText, Ui};
use trainscape_room::{Code, RoomAddress, RoomCommand};

use super::row::row_ui;
use crate::{
    state::room::RoomView,
    widgets::kit::{
        controls::search_ui,
        theme::{color, palette},
        ui_state::retain_keyed,
    },
};

/// Says whether Enter was pressed in a field.
pub fn is_entered(ui: &Ui, field: &Response) -> bool {
    field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
}

pub fn share_ui(ui: &mut Ui) -> Option<RoomCommand> {
    ui.label("Guests see everything that is open here, live and encrypted. Each needs a pairing code, once.");
    let shown = ui.horizontal_wrapped(|ui| {
        let here = ui.button("Share on this machine").on_hover_text("Others come in through ssh -L").clicked();
        let wide =
            ui.button("Share on this network").on_hover_text("It is announced there, for a headset to find").clicked();
        (here || wide).then_some(RoomCommand::Share { is_wide: wide })
    });
    shown.inner
}

/// Shows a text field and its button. Returns the value once it is submitted, or shows why the text is not a `T`.
fn field_ui<T>(ui: &mut Ui, [hint, verb]: [&str; 2], parse: impl Fn(&str) -> Result<T, &'static str>) -> Option<T> {
    let kept = retain_keyed::<(String, Option<&'static str>)>(ui, hint);
    let (typed, error) = &mut *kept.lock();
    let row = ui.horizontal(|ui| {
        let field = search_ui(ui, Id::unique(hint), typed, hint, (ui.available_width() - 90.0).min(260.0));
        error.take_if(|_| field.changed());
        ui.add_enabled(!typed.is_empty(), Button::new(verb)).clicked() || (is_entered(ui, &field) && !typed.is_empty())
    });
    let parsed = row.inner.then(|| parse(typed).inspect_err(|cause| *error = Some(cause)).ok()).flatten();
    if let Some(cause) = error {
        ui.label(RichText::new(format!("That will not do: {cause}.")).color(color(palette(ui).warning)));
    }
    parsed
}

pub fn code_ui(ui: &mut Ui) -> Option<Code> {
    field_ui(ui, ["Pairing code", "Pair"], str::parse)
}

pub fn join_ui(ui: &mut Ui, room: &RoomView) -> Option<RoomCommand> {
    let mut chosen = field_ui(ui, ["Host, or host:port", "Join"], RoomAddress::parse);
    let found = room.found.iter().flatten().map(|it| (&it.room, it.addresses[0].to_string(), it.user.as_str()));
    let found: Vec<_> = found.collect();
    let known = room.known.iter().filter(|known| !found.iter().any(|it| it.1 == known.1)).take(5);
    for (name, address, owner) in found.iter().cloned().chain(known.map(|it| (&it.0, it.1.clone(), "paired"))) {
        let button = |ui: &mut Ui| ui.button("Join").accessible_name(format!("Join {name} at {address}"));
        if row_ui(ui, [name, &format!("{owner}  ·  {address}")], button).clicked() {
            chosen = RoomAddress::parse(&address).ok();
        }
    }
    match &room.found {
        None if ui.button("Look on this network").clicked() => return Some(RoomCommand::Search(true)),
        Some(found) if found.is_empty() => {
            _ = ui.weak("Looking. A room appears here once it is shared on this network.");
        }
        _ => {}
    }
    chosen.map(RoomCommand::Join)
}
