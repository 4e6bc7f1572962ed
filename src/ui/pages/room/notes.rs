//! Writing notes, and the list of them.

use egui::{Button, Id, Label, RichText, TextEdit, Ui, vec2};

use super::{entry::is_entered, row_ui};
use crate::{
    analysis::clock,
    room::{MOST_NOTE_CHARACTERS, Note},
    text,
    ui::{
        Model, Role, State, Wish,
        kit::{
            choice::{choose_ui, dropdown_ui},
            icon::Icon,
            memory::{remember, retain_keyed},
        },
    },
};

/// More are listed at the press of a button.
const PAGE: usize = 30;

pub fn notes_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) -> Option<Wish> {
    let mut wish = writing_ui(ui, model, state);
    let further = remember::<usize>(ui);
    let further = &mut *further.lock();
    for note in model.room.notes.iter().rev().take(PAGE + *further) {
        ui.separator();
        wish = note_ui(ui, note, model, state).or(wish);
    }
    if model.room.notes.len() > PAGE + *further && ui.button("Older notes").clicked() {
        *further += PAGE;
    }
    wish
}

fn writing_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) -> Option<Wish> {
    let (roster, picked) = (&model.derived.roster, &mut state.workspace.selection.picked);
    let Some(member) = picked.as_ref().and_then(|name| roster.member(name)).or(roster.shown().next()) else {
        ui.weak("A note is pinned to a run, and none is shown.");
        return None;
    };
    let own =
        model.derived.tag.as_ref().and_then(|tag| member.run.series.get(tag)).or(member.run.series.values().next());
    let step = state.cursor.or(own.and_then(|series| Some(series.last()?.step))).unwrap_or_default();
    ui.horizontal(|ui| {
        dropdown_ui(ui, "On", member.label(), |ui| {
            if let Some(chosen) = choose_ui(ui, &roster.listed, |it| it.label().into(), |it| it.name() == member.name())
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
    row.inner.then(|| Wish::Pin { run: member.name().to_owned(), step, text: std::mem::take(typed).trim().to_owned() })
}

fn note_ui(ui: &mut Ui, note: &Note, model: &Model<'_>, state: &mut State) -> Option<Wish> {
    let run = model.derived.roster.member(&note.run).map_or(note.run.as_str(), |member| member.label());
    let (words, is_own) = (
        text::shorten(&note.text, 40),
        note.author == model.room.user || !matches!(model.room.role, Role::Guest { .. }),
    );
    let removes = row_ui(ui, [run, &format!("step {}", text::grouped(note.step))], |ui| {
        let removes = is_own && Icon::Close.button(ui, &format!("Remove the note {words}")).clicked();
        if ui.small_button("Go there").accessible_name(format!("Go to the note {words}")).clicked() {
            state.visit_note(note);
        }
        removes
    });
    ui.add(Label::new(text::shorten(&note.text, MOST_NOTE_CHARACTERS)).wrap().selectable(true));
    let written = clock::moment(note.written_secs as f64).unwrap_or_default();
    ui.label(RichText::new(format!("{}  ·  {written}", text::shorten(&note.author, 40))).small().weak());
    removes.then(|| Wish::Unpin(note.id.clone()))
}
