//! The room's page: sharing or joining, the people, and the notes.

mod entry;
mod notes;
mod row;

use std::net::SocketAddr;

use egui::{Align, Button, Frame, Label, Layout, RichText, ScrollArea, Ui};
use trainscape_analysis::clock;
use trainscape_base::text;
use trainscape_room::{Code, ConnectionStatus, Device, RoomCommand};

use self::row::row_ui;
use crate::{
    state::{model::Model, request::Request, room::Role, router::Route, shared::State},
    widgets::{
        kit::{
            controls::{caption, dot_ui, handle_page_keys},
            theme::{bold, color, is_in_headset, palette},
        },
        toolbar::{back_ui, toolbar_ui},
    },
};

const COLUMN_POINTS: f32 = 520.0;

pub fn page_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    if !is_in_headset(ui) {
        toolbar_ui(ui, |ui| back_ui(ui, state));
    }
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        handle_page_keys(ui);
        let count = if ui.available_width() > 720.0 { 2 } else { 1 };
        let spare = (ui.available_width() - count as f32 * COLUMN_POINTS).max(24.0);
        Frame::new().inner_margin(egui::vec2((spare / 2.0).min(120.0), 12.0)).show(ui, |ui| {
            ui.set_max_width(ui.available_width().min(count as f32 * COLUMN_POINTS));
            ui.spacing_mut().item_spacing.x = 12.0;
            ui.columns(count, |columns| {
                let mut command = role_ui(&mut columns[0], model);
                if !matches!(model.room.role, Role::Alone) {
                    card_ui(&mut columns[count - 1], "People", |ui| people_ui(ui, model, state));
                }
                command = card_ui(&mut columns[count - 1], "Notes", |ui| notes::notes_ui(ui, model, state)).or(command);
                state.request = command.map(Request::Room).or(state.request.take());
            });
        });
    });
}

fn card_ui<R>(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let card = Frame::new().fill(color(palette(ui).well)).corner_radius(8).inner_margin(16).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing = egui::vec2(8.0, 8.0);
        let laid_out = ui.with_layout(Layout::top_down(Align::Min), |ui| {
            ui.label(caption(ui, title));
            contents(ui)
        });
        laid_out.inner
    });
    ui.add_space(6.0);
    card.inner
}

fn role_ui(ui: &mut Ui, model: &Model<'_>) -> Option<RoomCommand> {
    match &model.room.role {
        Role::Alone => {
            let joins = card_ui(ui, "Join a room", |ui| entry::join_ui(ui, model.room));
            model.room.can_share.then(|| card_ui(ui, "Share these logs", entry::share_ui)).flatten().or(joins)
        }
        Role::Host { room, code, addresses, devices } => {
            let stops = card_ui(ui, "Sharing", |ui| hosting_ui(ui, room, *code, addresses));
            (!devices.is_empty())
                .then(|| card_ui(ui, "Paired devices", |ui| devices_ui(ui, devices)))
                .flatten()
                .or(stops)
        }
        Role::Guest { place, status } => card_ui(ui, "Visiting", |ui| {
            let place = place.to_string();
            let palette = palette(ui);
            let (title, sentence, ink) = match status {
                ConnectionStatus::Joining => (["Joining", &place], "Waiting for the host.".to_owned(), palette.warning),
                ConnectionStatus::Present { room, name } => {
                    ([room.as_str(), &place], format!("The others see you as {name}."), palette.accent)
                }
                ConnectionStatus::Away(reason) => {
                    (["Not connected", &place], format!("Trying again, since {reason}."), palette.warning)
                }
                ConnectionStatus::NeedsCode(reason) => {
                    (["Not paired", &place], format!("This room is not open yet: {reason}."), palette.warning)
                }
            };
            let leaves = row_ui(ui, title, |ui| ui.button("Leave").clicked());
            ui.horizontal_wrapped(|ui| {
                dot_ui(ui, color(ink));
                ui.label(text::shorten(&sentence, 300));
            });
            let code = matches!(status, ConnectionStatus::NeedsCode(_)).then(|| entry::code_ui(ui)).flatten();
            code.map(RoomCommand::GiveCode).or(leaves.then_some(RoomCommand::Leave))
        }),
    }
}

fn hosting_ui(ui: &mut Ui, room: &str, code: Code, addresses: &[SocketAddr]) -> Option<RoomCommand> {
    let stops = row_ui(ui, [room, ""], |ui| ui.button("Stop sharing").clicked());
    ui.weak("Pairing code");
    ui.label(
        RichText::new(code.to_string()).font(bold(34.0)).extra_letter_spacing(2.0).color(color(palette(ui).accent)),
    );
    ui.weak("Guests open");
    for address in addresses.iter().take(4) {
        ui.add(Label::new(RichText::new(format!("trainscape room://{address}")).monospace()).selectable(true));
    }
    if let Some(port) = addresses.first().filter(|address| address.ip().is_loopback()).map(SocketAddr::port) {
        ui.weak("Only this machine can reach it. From another, first run");
        ui.add(
            Label::new(RichText::new(format!("ssh -L {port}:localhost:{port} THIS-MACHINE")).monospace())
                .selectable(true),
        );
    }
    stops.then_some(RoomCommand::StopSharing)
}

fn devices_ui(ui: &mut Ui, devices: &[Device]) -> Option<RoomCommand> {
    let row = |device: &Device| {
        let since = clock::moment(device.paired_secs as f64).unwrap_or_default();
        let revokes = row_ui(ui, [&device.name, &since], |ui| {
            ui.button("Revoke").accessible_name(format!("Revoke {}", device.name))
        });
        revokes.clicked().then(|| RoomCommand::Revoke(device.id()))
    };
    devices.iter().rev().take(50).filter_map(row).fold(None, |_, command| Some(command))
}

fn people_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    row_ui(ui, [&model.room.user, "you"], |ui| {
        let button = ui.add(Button::new("Present").selected(state.is_presenting));
        if button.on_hover_text("Let the others follow your view, selection and time").clicked() {
            state.is_presenting = !state.is_presenting;
            state.followed = None;
        }
    });
    for person in &model.room.people {
        let presence = &person.presence;
        let facts = [
            person.is_presenting.then_some("presenting"),
            presence.is_in_headset.then_some("in a headset"),
            presence.view().and_then(|name| model.views.iter().find(|it| it.id.as_str() == name)).map(|it| it.title),
        ];
        row_ui(ui, [&person.name, &facts.into_iter().flatten().collect::<Vec<_>>().join("  ·  ")], |ui| {
            if person.is_presenting {
                follow_ui(ui, "Follow", &person.name, state);
            }
        });
    }
    if model.room.people.is_empty() {
        ui.weak("Nobody else is here.");
    }
}

pub fn follow_ui(ui: &mut Ui, words: &str, presenter: &str, state: &mut State) {
    let is_followed = state.followed.as_deref() == Some(presenter);
    let button = ui.add(Button::new(words).selected(is_followed)).accessible_name(format!("Follow {presenter}"));
    if button.on_hover_text("Go along with their view, selection and time").clicked() {
        state.followed = (!is_followed).then(|| presenter.to_owned());
        state.is_presenting = false;
        if !is_followed && *state.router.top() == Route::Room {
            state.router.pop();
        }
    }
}
