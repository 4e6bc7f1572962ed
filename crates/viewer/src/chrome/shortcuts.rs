//! The keys that work anywhere, and the sheet that lists all keys and gestures.

use egui::{Align, Grid, Id, Key, KeyboardShortcut, Layout, Modal, Modifiers, Popup, RichText, ScrollArea, Ui};

use crate::{
    config::Theme,
    state::{model::Model, playback, request::Request, router::Location, shared::State},
    view::info::ViewInfo,
    widgets::{
        chart::step_smoothing,
        kit::{
            controls::caption,
            theme::{bold, is_in_headset},
            ui_state::remember,
        },
        toolbar::{run_filter_id, search_id},
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Search,
    Open,
    Theme,
    Back,
    Help,
    Play,
    Earlier,
    Later,
    Start,
    Live,
    LessSmoothing,
    MoreSmoothing,
    LogX,
    LogY,
    Clip,
}

const fn plain(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::NONE, key)
}

const KEYS: [(Action, KeyboardShortcut, &str); 15] = [
    (Action::Help, plain(Key::Questionmark), "Keys and gestures"),
    (Action::Search, plain(Key::Slash), "Search"),
    (Action::Open, KeyboardShortcut::new(Modifiers::COMMAND, Key::O), "Open a folder of logs, or drop one here"),
    (Action::Theme, plain(Key::T), "Switch the theme"),
    (Action::Back, plain(Key::Escape), "Go back; let go of what is picked, and the cursor"),
    (Action::Play, plain(Key::Space), "Play or pause"),
    (Action::Earlier, plain(Key::Comma), "The logged step before"),
    (Action::Later, plain(Key::Period), "The next logged step"),
    (Action::Start, plain(Key::Home), "The first step"),
    (Action::Live, plain(Key::End), "Follow the latest step"),
    (Action::LessSmoothing, plain(Key::OpenBracket), "Less smoothing"),
    (Action::MoreSmoothing, plain(Key::CloseBracket), "More smoothing"),
    (Action::LogX, plain(Key::X), "Logarithmic X"),
    (Action::LogY, plain(Key::Y), "Logarithmic Y"),
    (Action::Clip, plain(Key::O), "Clip outliers"),
];

/// The keys and gestures that the widget with the pointer or the focus handles by itself.
const GESTURES: [(&str, &[(&str, &str)]); 3] = [
    (
        "On a chart",
        &[
            ("Drag", "Zoom all charts; a box zooms values too"),
            ("Ctrl-scroll, + or -", "Zoom"),
            ("Right-drag, A or D", "Pan"),
            ("Double-click or R", "Reset the zoom"),
            ("Click", "Set the time cursor"),
            ("Ctrl-click", "Pick the run"),
            ("F or Enter", "Maximise"),
            ("P", "Pin"),
        ],
    ),
    (
        "In 3D",
        &[
            ("Drag or arrows", "Orbit; with Shift, pan"),
            ("Scroll, + or -", "Zoom"),
            ("Double-click or R", "Reset the view"),
            ("C", "The config's next camera"),
        ],
    ),
    (
        "Anywhere",
        &[
            ("Tab, arrows", "Move the focus"),
            ("Enter or Space", "Press what has it"),
            ("Page Up, Page Down", "Scroll the page"),
            ("Ctrl with +, - or 0", "Size of everything"),
        ],
    ),
];

fn shortcut_text(ui: &Ui, shortcut: KeyboardShortcut) -> String {
    let is_sign = shortcut.modifiers.is_none() && shortcut.logical_key.symbol_or_name().len() == 1;
    if is_sign { shortcut.logical_key.symbol_or_name().to_owned() } else { ui.ctx().format_shortcut(&shortcut) }
}

/// Adds the shortcut to a tooltip, except in the headset, which has no keys.
fn with_keys(ui: &Ui, meaning: &str, shortcut: Option<KeyboardShortcut>) -> String {
    match shortcut.filter(|_| !is_in_headset(ui)) {
        Some(shortcut) => format!("{meaning} ({})", shortcut_text(ui, shortcut)),
        None => meaning.to_owned(),
    }
}

pub fn view_hint(ui: &Ui, view: &ViewInfo) -> String {
    with_keys(ui, view.summary, view.key.map(plain))
}

impl Action {
    pub fn hint(self, ui: &Ui) -> String {
        let entry = KEYS.iter().find(|(action, ..)| *action == self);
        entry.map(|(_, shortcut, meaning)| with_keys(ui, meaning, Some(*shortcut))).unwrap_or_default()
    }

    pub fn perform(self, ui: &Ui, model: &Model<'_>, state: &mut State) {
        let timeline = &model.queries.timeline;
        let workspace = &mut state.workspace;
        match self {
            Self::Search => {
                let Location { view, maximised } = state.router.location();
                let has_own = maximised.is_none() && model.view(&view).is_some_and(|view| view.has_search);
                ui.memory_mut(|memory| memory.request_focus(if has_own { search_id() } else { run_filter_id() }));
                // The key also arrives as text, which the box would take.
                ui.input_mut(|input| input.events.retain(|event| !matches!(event, egui::Event::Text(_))));
            }
            Self::Open => state.request = Some(Request::OpenFolder),
            Self::Theme => workspace.theme = if workspace.theme == Theme::Dark { Theme::Light } else { Theme::Dark },
            Self::Back => {
                let is_done = std::mem::take(&mut state.shows_problems)
                    || state.router.pop()
                    || state.item.take().is_some()
                    || state.cursor.is_some() && {
                        state.set_cursor(None);
                        true
                    };
                state.workspace.selection.picked.take_if(|_| !is_done);
            }
            Self::Help => state.shows_help ^= true,
            Self::Play => playback::toggle_play(timeline, state),
            Self::Earlier | Self::Later => playback::step(timeline, self == Self::Later, state),
            Self::Start => state.set_cursor(timeline.step_at(0.0)),
            Self::Live => state.set_cursor(None),
            Self::LessSmoothing | Self::MoreSmoothing => {
                step_smoothing(&mut workspace.charts.smoothing, self == Self::MoreSmoothing);
            }
            Self::LogX => {
                workspace.charts.is_log_x ^= true;
                state.zoom = None;
            }
            Self::LogY => workspace.charts.is_log_y ^= true,
            Self::Clip => workspace.charts.clips_outliers ^= true,
        }
    }
}

pub fn handle_keys(ui: &Ui, model: &Model<'_>, state: &mut State) {
    let has_focus = ui.memory(|memory| memory.focused().is_some());
    // egui has already released the focus when Escape arrives, and that press should do nothing else.
    let was_typing = remember::<bool>(ui);
    let is_typing = ui.ctx().text_edit_focused();
    let is_busy = std::mem::replace(&mut *was_typing.lock(), is_typing) || is_typing || Popup::is_any_open(ui.ctx());
    for view in model.views.iter().filter(|_| !is_busy) {
        if view.key.is_some_and(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key))) {
            state.router.go_to(view.route());
        }
    }
    for (action, shortcut, _) in &KEYS {
        let is_free = match action {
            Action::Open => true,
            Action::Play => !is_busy && !has_focus,
            Action::Back => !is_busy && !state.shows_help,
            _ => !is_busy,
        };
        let presses = if is_free {
            ui.input_mut(|input| input.count_and_consume_key(shortcut.modifiers, shortcut.logical_key))
        } else {
            0
        };
        (0..presses).for_each(|_| action.perform(ui, model, state));
    }
}

pub fn help_ui(ui: &Ui, views: &[ViewInfo], is_open: &mut bool) {
    if !*is_open {
        return;
    }
    let area = ui.ctx().content_rect().size() - egui::vec2(80.0, 130.0);
    let frame = egui::Frame::popup(ui.style()).inner_margin(22).corner_radius(10);
    let modal = Modal::new(Id::unique("help")).frame(frame).show(ui.ctx(), |ui| {
        ui.heading("Keys and gestures");
        ui.set_width(area.x.min(830.0));
        ScrollArea::both().max_height(area.y).min_scrolled_height(area.y).show(ui, |ui| {
            let layout = if area.x < 830.0 { Layout::top_down(Align::Min) } else { Layout::left_to_right(Align::Min) };
            ui.with_layout(layout, |ui| {
                let view_key = |view: &ViewInfo| Some((shortcut_text(ui, plain(view.key?)), view.summary));
                let view_keys: Vec<_> = views.iter().filter_map(view_key).collect();
                let keys = KEYS.map(|(_, shortcut, meaning)| (shortcut_text(ui, shortcut), meaning));
                sections_ui(ui, "keys", [("Views", &view_keys[..]), ("General", &keys[..5]), ("Time", &keys[5..10])]);
                ui.add_space(24.0);
                ui.vertical(|ui| {
                    sections_ui(ui, "chart keys", [("All charts", &keys[10..])]);
                    sections_ui(ui, "gestures", GESTURES);
                });
            });
        });
        ui.button("Close").clicked()
    });
    *is_open = !modal.should_close() && !modal.inner;
}

fn sections_ui<'a, K: AsRef<str> + 'a>(
    ui: &mut Ui,
    id: &str,
    sections: impl IntoIterator<Item = (&'a str, &'a [(K, &'a str)])>,
) {
    Grid::new(id).spacing([18.0, 4.0]).min_row_height(0.0).show(ui, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for (title, rows) in sections {
            ui.label(caption(ui, title).line_height(Some(30.0)));
            ui.end_row();
            for (keys, meaning) in rows {
                ui.label(RichText::new(keys.as_ref()).font(bold(13.0)));
                ui.label(*meaning);
                ui.end_row();
            }
        }
    });
}
