//! The form for a new note, and the list of notes.

use egui::{Button, Id, Label, RichText, TextEdit, Ui, vec2};
use trainscape_analysis::clock;
use trainscape_base::text;
use trainscape_room::{MOST_NOTE_CHARACTERS, Note, RoomCommand};

use super::{entry::is_entered, row::row_ui};
use crate::{
    state::{model::Model, room::Role, shared::State},
    widgets::kit::{
        choice::{choose_ui, dropdown_ui},
        icon::Icon,
        ui_state::{remember, retain_keyed},
    },
};

/// The list starts with this many notes, and a button adds as many again.
const PAGE_LEN: usize = 30;

pub fn notes_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) -> Option<RoomCommand> {
    let mut command = new_note_ui(ui, model, state);
    let extra_rows = remember::<usize>(ui);
    let extra_rows = &mut *extra_rows.lock();
    for note in model.room.notes.iter().rev().take(PAGE_LEN + *extra_rows) {
        ui.separator();
        command = note_ui(ui, note, model, state).or(command);
    }
    if model.room.notes.len() > PAGE_LEN + *extra_rows && ui.button("Older notes").clicked() {
        *extra_rows += PAGE_LEN;
    }
    command
}

fn new_note_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) -> Option<RoomCommand> {
    let run_list = &model.queries.run_list;
    let picked = &mut state.workspace.selection.picked;
    let Some(member) = picked.as_ref().and_then(|name| run_list.member(name)).or(run_list.shown().next()) else {
        ui.weak("A note is pinned to a run, and none is shown.");
        return None;
    };
    let own =
        model.queries.tag.as_ref().and_then(|tag| member.run.series.get(tag)).or(member.run.series.values().next());
    let step = state.cursor.or(own.and_then(|series| Some(series.last()?.step))).unwrap_or_default();
    ui.horizontal(|ui| {
        dropdown_ui(ui, "On", member.label(), |ui| {
            if let Some(chosen) =
                choose_ui(ui, &run_list.listed, |it| it.label().into(), |it| it.name() == member.name())
            {
                *picked = Some(chosen.name().to_owned());
                ui.close();
            }
        });
        ui.weak(format!("at step {}", text::grouped(step))).on_hover_text("The time cursor sets it");
    });
    let typed = retain_keyed::<String>(ui, "note");
    let typed = &mut *typed.lock();
    let row = ui.horizontal(|ui| {
        let field =
            TextEdit::singleline(typed).id(Id::unique("note")).hint_text("What happened here").margin(vec2(8.0, 4.0));
        let field = ui
            .add(field.char_limit(MOST_NOTE_CHARACTERS).desired_width(ui.available_width() - 70.0))
            .accessible_name("Note");
        let is_written = !typed.trim().is_empty();
        ui.add_enabled(is_written, Button::new("Pin")).accessible_name("Pin the note").clicked()
            || (is_written && is_entered(ui, &field))
    });
    row.inner.then(|| RoomCommand::Pin {
        run: member.name().to_owned(),
        step,
        text: std::mem::take(typed).trim().to_owned(),
    })
}

fn note_ui(ui: &mut Ui, note: &Note, model: &Model<'_>, state: &mut State) -> Option<RoomCommand> {
    let run = model.queries.run_list.member(&note.run).map_or(note.run.as_str(), |member| member.label());
    let words = text::shorten(&note.text, 40);
    let is_own = note.author == model.room.user || !matches!(model.room.role, Role::Guest { .. });
    let removes = row_ui(ui, [run, &format!("step {}", text::grouped(note.step))], |ui| {
        let removes = is_own && Icon::Close.button(ui, &format!("Remove the note {words}")).clicked();
        if ui.small_button("Go there").accessible_name(format!("Go to the note {words}")).clicked() {
            state.go_to_note(note, model);
        }
        removes
    });
    ui.add(Label::new(text::shorten(&note.text, MOST_NOTE_CHARACTERS)).wrap().selectable(true));
    let written = clock::moment(note.written_secs as f64).unwrap_or_default();
    ui.label(RichText::new(format!("{}  ·  {written}", text::shorten(&note.author, 40))).small().weak());
    removes.then(|| RoomCommand::Unpin(note.id.clone()))
}
