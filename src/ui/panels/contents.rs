//! What is on each panel.

use egui::{Event, RichText, Ui};

use super::{
    Command,
    chrome::{Chrome, chrome_ui},
    hint, keyboard, menu,
};
use crate::{
    config::ViewName,
    headset::{Arrangement, Gesture, PanelName},
    store::Tag,
    ui::{
        Model, State, chart, dock,
        empty::{Emptiness, empty_ui},
        header,
        kit::{memory, theme::bold},
        pages, problems, sidebar, training,
    },
};

const PAGES: [ViewName; 4] = [ViewName::Charts, ViewName::Runs, ViewName::Media, ViewName::Findings];

/// What panels know of the headset and of each other.
#[derive(Clone, Default, PartialEq)]
pub struct Console {
    pub shows_hint: bool,
    pub offers_passthrough: bool,
    /// The panel whose field has the focus, and what is in that.
    pub typing: Option<(PanelName, String)>,
    /// Where announcements go.
    pub last_used: Option<PanelName>,
}

/// What panels ask for while they are laid out.
#[derive(Default)]
pub struct Wishes {
    pub gesture: Option<Gesture>,
    pub command: Option<Command>,
    /// For the field that has the focus.
    pub keys: Vec<Event>,
}

pub fn panel_ui(
    ui: &mut Ui,
    name: &PanelName,
    (console, arrangement): (&mut Console, &mut Arrangement),
    wishes: &mut Wishes,
    model: &Model<'_>,
    state: &mut State,
) {
    let Chrome { mut bar, mut body, is_closed, gesture } = chrome_ui(ui, *name == PanelName::Menu);
    let (bar, body, exhibit) = (&mut bar, &mut body, state.exhibit_on_table());
    let room = body.max_rect();
    match name {
        PanelName::Menu if let Some((_, typed)) = &console.typing => {
            keyboard::keyboard_ui(bar, body, typed, &mut wishes.keys);
        }
        PanelName::Menu => {
            title_ui(bar, "Trainscape");
            wishes.command = menu::menu_ui(bar, body, (console, arrangement), model, state).or(wishes.command);
        }
        PanelName::Runs => {
            title_ui(bar, "Selection");
            egui::Frame::new().inner_margin(4).show(body, |ui| sidebar::sidebar_ui(ui, Some(exhibit), model, state));
        }
        PanelName::Pages if console.shows_hint => {
            title_ui(bar, "Controls");
            console.shows_hint = !hint::hint_ui(body) && !is_closed;
        }
        PanelName::Pages => pages_ui(bar, body, model, state),
        PanelName::Details => {
            title_ui(bar, exhibit.title());
            dock::alone_ui(body, exhibit, model, state);
        }
        PanelName::Chart(tag) => chart_ui(body, tag, model, state),
    }
    if console.last_used.as_ref().unwrap_or(&PanelName::Menu) == name {
        problems::announcement_ui(ui, room, state);
    }
    if is_closed {
        arrangement.close(name);
    }
    wishes.gesture = gesture.or(wishes.gesture.take());
}

fn title_ui(bar: &mut Ui, title: &str) {
    bar.label(RichText::new(title).font(bold(14.0)));
}

fn pages_ui(bar: &mut Ui, body: &mut Ui, model: &Model<'_>, state: &mut State) {
    let (destination, room) = (state.router.top().clone(), body.max_rect());
    header::tabs_ui(bar, &PAGES, model, state);
    bar.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| header::room_ui(ui, model, state));
    if let Some(control) = model.training {
        pages::toolbar_ui(body, |ui| training::training_ui(ui, control));
    }
    if let Some(error) = model.notices.iter().find(|notice| notice.is_error) {
        problems::banner_ui(body, error, state);
    }
    egui::CentralPanel::no_frame().show(body, |ui| pages::page_ui(ui, &destination, model, state));
    problems::list_ui(body, room, model.notices, &mut state.shows_problems);
}

fn chart_ui(ui: &mut Ui, tag: &Tag, model: &Model<'_>, state: &mut State) {
    let room = ui.max_rect();
    match model.study.catalogue.topic_of(tag, state.workspace.grid.pairs_splits) {
        Some(topic) => memory::provide(ui, chart::PulledOut, |ui| chart::card_ui(ui, room, topic, model, state)),
        None => empty_ui(ui, room, Emptiness::of(model.study)),
    }
}
