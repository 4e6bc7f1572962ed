//! The keys that work anywhere, and the sheet that lists all keys and gestures.

use egui::{Align, Grid, Id, Key, KeyboardShortcut, Layout, Modal, Modifiers, Popup, RichText, ScrollArea, Ui};

use super::{
    Model, Request, State,
    chart::step_smoothing,
    kit::{
        theme::{bold, is_in_headset},
        widgets::caption,
    },
    timeline,
};
use crate::config::{Theme, ViewName};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    View(ViewName),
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
    Rougher,
    Smoother,
    LogX,
    LogY,
    Clip,
}

const fn plain(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::NONE, key)
}

const KEYS: [(Action, KeyboardShortcut, &str); 27] = [
    (Action::View(ViewName::Curves), plain(Key::Num1), "One metric across runs, in 3D"),
    (Action::View(ViewName::Sweep), plain(Key::Num2), "Runs by their settings and results, in 3D"),
    (Action::View(ViewName::Charts), plain(Key::Num3), "Every metric as a chart"),
    (Action::View(ViewName::Runs), plain(Key::Num4), "The table of runs"),
    (Action::View(ViewName::Media), plain(Key::Num5), "Images, text, PR curves and histograms"),
    (Action::View(ViewName::Findings), plain(Key::Num6), "What is wrong with the runs"),
    (Action::View(ViewName::Network), plain(Key::N), "The model's layers"),
    (Action::View(ViewName::Histograms), plain(Key::H), "A distribution over time"),
    (Action::View(ViewName::Embedding), plain(Key::E), "Vectors by their principal components"),
    (Action::View(ViewName::Samples), plain(Key::S), "Samples by class, confidence and loss"),
    (Action::View(ViewName::Landscape), plain(Key::L), "The loss surface and the path on it"),
    (Action::View(ViewName::Meshes), plain(Key::M), "Meshes and point clouds"),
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
    (Action::Rougher, plain(Key::OpenBracket), "Less smoothing"),
    (Action::Smoother, plain(Key::CloseBracket), "More smoothing"),
    (Action::LogX, plain(Key::X), "Logarithmic X"),
    (Action::LogY, plain(Key::Y), "Logarithmic Y"),
    (Action::Clip, plain(Key::O), "Clip outliers"),
];

/// What acts on the thing that has the pointer or the focus, and is handled there.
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

/// The page's own search box, if it has one.
pub fn search_id() -> Id {
    Id::unique("search")
}

pub fn run_filter_id() -> Id {
    Id::unique("run filter")
}

fn spelled(ui: &Ui, shortcut: KeyboardShortcut) -> String {
    let is_sign = shortcut.modifiers.is_none() && shortcut.logical_key.symbol_or_name().len() == 1;
    if is_sign { shortcut.logical_key.symbol_or_name().to_owned() } else { ui.ctx().format_shortcut(&shortcut) }
}

impl Action {
    pub fn hint(self, ui: &Ui) -> String {
        let entry = KEYS.iter().find(|(action, ..)| *action == self);
        match entry {
            Some((.., meaning)) if is_in_headset(ui) => (*meaning).to_owned(),
            Some((_, shortcut, meaning)) => format!("{meaning} ({})", spelled(ui, *shortcut)),
            None => String::new(),
        }
    }

    pub fn perform(self, ui: &Ui, model: &Model<'_>, state: &mut State) {
        let (timeline, workspace) = (&model.derived.timeline, &mut state.workspace);
        match self {
            Self::View(view) => state.go_to(view),
            Self::Search => {
                let has_own = matches!(
                    workspace.view,
                    ViewName::Curves | ViewName::Charts | ViewName::Media | ViewName::Embedding
                ) && workspace.maximised.is_none();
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
            Self::Play => timeline::toggle_play(timeline, state),
            Self::Earlier | Self::Later => timeline::step(timeline, self == Self::Later, state),
            Self::Start => state.set_cursor(timeline.step_at(0.0)),
            Self::Live => state.set_cursor(None),
            Self::Rougher | Self::Smoother => step_smoothing(&mut workspace.charts.smoothing, self == Self::Smoother),
            Self::LogX => (workspace.charts.is_log_x, state.zoom) = (!workspace.charts.is_log_x, None),
            Self::LogY => workspace.charts.is_log_y ^= true,
            Self::Clip => workspace.charts.clips_outliers ^= true,
        }
    }
}

pub fn follow(ui: &Ui, model: &Model<'_>, state: &mut State) {
    let has_focus = ui.memory(|memory| memory.focused().is_some());
    // egui has already let go of the focus when Escape arrives, and that press should do no more.
    let was_typing = super::kit::memory::remember::<bool>(ui);
    let is_typing = ui.ctx().text_edit_focused();
    let is_busy = std::mem::replace(&mut *was_typing.lock(), is_typing) || is_typing || Popup::is_any_open(ui.ctx());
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

pub fn help_ui(ui: &Ui, is_open: &mut bool) {
    if !*is_open {
        return;
    }
    let room = ui.ctx().content_rect().size() - egui::vec2(80.0, 130.0);
    let frame = egui::Frame::popup(ui.style()).inner_margin(22).corner_radius(10);
    let modal = Modal::new(Id::unique("help")).frame(frame).show(ui.ctx(), |ui| {
        ui.heading("Keys and gestures");
        ui.set_width(room.x.min(830.0));
        ScrollArea::both().max_height(room.y).min_scrolled_height(room.y).show(ui, |ui| {
            let layout = if room.x < 830.0 { Layout::top_down(Align::Min) } else { Layout::left_to_right(Align::Min) };
            ui.with_layout(layout, |ui| {
                let keys = KEYS.map(|(_, shortcut, meaning)| (spelled(ui, shortcut), meaning));
                sections_ui(ui, "keys", [("Views", &keys[..12]), ("General", &keys[12..17]), ("Time", &keys[17..22])]);
                ui.add_space(24.0);
                ui.vertical(|ui| {
                    sections_ui(ui, "chart keys", [("All charts", &keys[22..])]);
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
