//! The bar on top: the views, what is open, how its loading goes, and the commands.

use egui::{Align, Button, Layout, ProgressBar, RichText, Ui};
use trainscape_base::text;
use trainscape_room::{ConnectionStatus, Person};
use trainscape_store::Progress;

use super::{
    room_page::follow_ui,
    shortcuts::{Action, view_hint},
};
use crate::{
    config::Theme,
    state::{
        model::{Model, Vr},
        request::Request,
        room::Role,
        router::Route,
        shared::State,
    },
    view::{
        info::{ViewGroup, ViewInfo},
        registry::Views,
    },
    widgets::kit::{
        choice::dropdown_ui,
        controls::{BODY, dot_ui, fit},
        icon::Icon,
        theme::{bold, color, palette},
    },
};

/// Lays out the bar. Only a narrow window has `asks_for_runs`.
pub fn header_ui(
    ui: &mut Ui,
    asks_for_runs: Option<&mut bool>,
    model: &Model<'_>,
    state: &mut State,
    views: &mut Views,
) {
    // The thresholds below are for the built-in tabs, so the room that plugins' tabs take does not count.
    let plugin_tabs = model.views.iter().filter(|info| info.group == ViewGroup::Plugins);
    let width =
        ui.available_width() - plugin_tabs.map(|info| 7.5 * info.title.chars().count() as f32 + 30.0).sum::<f32>();
    let is_narrow = asks_for_runs.is_some();
    ui.horizontal(|ui| {
        if is_narrow {
            ui.spacing_mut().button_padding.x = 7.0;
            ui.spacing_mut().item_spacing.x = 4.0;
        }
        if let Some(asks) = asks_for_runs.filter(|_| !model.analysis.runs.is_empty()) {
            let name = if *asks { "Hide the list of runs" } else { "Show the list of runs" };
            *asks ^= Icon::Sidebar.button(ui, name).clicked();
        }
        if width > 1400.0 || (1120.0..1280.0).contains(&width) {
            ui.label(RichText::new("Trainscape").font(bold(15.0)));
            ui.add_space(6.0);
        }
        ui.scope(|ui| view_tabs_ui(ui, width, model, state, views));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let theme = if state.workspace.theme == Theme::Dark { "Light" } else { "Dark" };
            for (name, action) in [("?", Action::Help), ("Open…", Action::Open), (theme, Action::Theme)] {
                let button = ui.button(name).on_hover_ui(|ui| _ = ui.label(action.hint(ui)));
                if if action == Action::Help { button.accessible_name("Help") } else { button }.clicked() {
                    action.perform(ui, model, state);
                }
            }
            vr_ui(ui, model.vr, !is_narrow, state);
            room_ui(ui, model, state);
            status_ui(ui, !is_narrow, model, state);
        });
    });
}

/// Shows a tab for each view, or lists where a window of `width` has no room for those.
fn view_tabs_ui(ui: &mut Ui, width: f32, model: &Model<'_>, state: &mut State, views: &mut Views) {
    let current = model.view(&state.router.location().view);
    let mut group_ui = |ui: &mut Ui, group: Option<ViewGroup>| {
        tabs_ui(ui, |info| group.is_none_or(|group| info.group == group), model, state, views);
    };
    if width <= 920.0 {
        return dropdown_ui(ui, "View", current.map_or("", |info| info.title), |ui| group_ui(ui, None));
    }
    ui.spacing_mut().button_padding.x = 8.0;
    group_ui(ui, Some(ViewGroup::Runs));
    ui.separator();
    if width >= 1280.0 {
        group_ui(ui, Some(ViewGroup::Model));
    } else {
        let chosen = current.filter(|info| info.group == ViewGroup::Model).map_or("", |info| info.title);
        dropdown_ui(ui, "Model", chosen, |ui| group_ui(ui, Some(ViewGroup::Model)));
    }
    if model.views.iter().any(|info| info.group == ViewGroup::Plugins) {
        ui.separator();
        group_ui(ui, Some(ViewGroup::Plugins));
    }
}

fn vr_ui(ui: &mut Ui, vr: Vr, is_roomy: bool, state: &mut State) {
    let (name, hint) = match vr {
        Vr::Off => ("Enter VR", "Show this in the headset too"),
        Vr::Starting => ("Starting VR…", ""),
        Vr::Idle | Vr::Worn => ("Leave VR", "The headset shares the selection and the time with this window"),
    };
    let button = Button::new(if is_roomy { name } else { "VR" }).selected(vr != Vr::Off);
    if ui.add_enabled(vr != Vr::Starting, button).accessible_name(name).on_hover_text(hint).clicked() {
        state.request = Some(Request::SwitchVr);
    }
}

/// Lays out the buttons for the room's page, the plugins' pages and following the presenter, from right to left.
pub fn room_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let room = model.room;
    let palette = palette(ui);
    let mut button = Button::new("Room").selected(*state.router.top() == Route::Room);
    if !matches!(room.role, Role::Alone) {
        button = button.right_text(
            RichText::new(text::grouped(room.people.len() + 1)).font(bold(12.0)).color(color(palette.accent)),
        );
    }
    if ui.add(button).accessible_name("Room").on_hover_text("Share these logs, join a room, or pin a note").clicked() {
        state.router.toggle(Route::Room);
    }
    let page_ui = |ui: &mut Ui, &(plugin, title): &(&'static str, &str), state: &mut State| {
        if ui.add(Button::new(title).selected(*state.router.top() == Route::Plugin(plugin))).clicked() {
            state.router.toggle(Route::Plugin(plugin));
            egui::Popup::close_all(ui.ctx());
        }
    };
    match model.pages {
        [] => {}
        [only] => page_ui(ui, only, state),
        all => dropdown_ui(ui, "Plugins", "", |ui| all.iter().for_each(|page| page_ui(ui, page, state))),
    }
    let presenters = room.people.iter().filter(|person| person.is_presenting);
    let presenter = presenters.min_by_key(|person| state.followed.as_ref() != Some(&person.name));
    if let Some(Person { name, .. }) = presenter.filter(|_| ui.available_width() > 80.0) {
        let whom = if ui.available_width() > 170.0 { text::shorten(name, 12) } else { String::new() };
        follow_ui(ui, format!("Follow {whom}").trim_end(), name, state);
    }
}

/// Lays out the count of problems, the progress and the source, from right to left.
pub fn status_ui(ui: &mut Ui, is_roomy: bool, model: &Model<'_>, state: &mut State) {
    if !model.notices.is_empty() {
        let count = model.notices.len();
        let count = if is_roomy { text::counted(count, "problem") } else { count.to_string() };
        state.shows_problems ^=
            ui.button(RichText::new(format!("⚠ {count}")).color(color(palette(ui).warning))).clicked();
    }
    ui.add_space(6.0);
    match &model.room.role {
        Role::Guest { status, .. } if !matches!(status, ConnectionStatus::Present { .. }) => {
            if ui.available_width() > 120.0 {
                ui.label(if *status == ConnectionStatus::Joining { "Joining" } else { "Not connected" });
            }
            dot_ui(ui, color(palette(ui).warning));
        }
        _ => progress_ui(ui, model.analysis.progress, state),
    }
    // A name that is cut very short says nothing, and the window's title has it whole.
    let name = fit(ui, model.source, ui.available_width() - 16.0, &BODY, color(palette(ui).faint_text));
    if name.text() == model.source || name.size().x > 110.0 {
        ui.add_space(6.0);
        ui.label(name).on_hover_text(text::shorten(model.source, 300));
    }
}

/// Shows a tab for each view that passes `filter`.
pub fn tabs_ui(
    ui: &mut Ui,
    filter: impl Fn(&ViewInfo) -> bool,
    model: &Model<'_>,
    state: &mut State,
    views: &mut Views,
) {
    ui.spacing_mut().item_spacing.x = 2.0;
    for info in model.views.iter().filter(|info| filter(info)) {
        let mut tab = Button::selectable(*state.router.root() == info.route(), info.title);
        if let Some((count, ink)) = views.get(&info.id).and_then(|view| view.badge(model, palette(ui))) {
            tab = tab.right_text(RichText::new(text::grouped(count)).font(bold(12.0)).color(color(ink)));
        }
        if ui.add(tab).accessible_name(info.title).on_hover_ui(|ui| _ = ui.label(view_hint(ui, info))).clicked() {
            state.router.go_to(info.route());
            egui::Popup::close_all(ui.ctx());
        }
    }
}

/// Lays out the loader's progress, from right to left.
fn progress_ui(ui: &mut Ui, progress: Progress, state: &mut State) {
    let palette = palette(ui);
    let bar_ui = |ui: &mut Ui, fraction: f32| {
        let width = (ui.available_width() * 0.2).min(140.0);
        ui.add(ProgressBar::new(fraction).desired_width(width).desired_height(6.0).fill(color(palette.accent)));
    };
    let (status, explanation) = match progress {
        Progress::Searching => ("Looking for logs".to_owned(), "Searching the folders"),
        Progress::Loading { read_bytes, total_bytes } => {
            bar_ui(ui, read_bytes as f32 / total_bytes.max(1) as f32);
            let megabytes = |bytes: u64| text::grouped(bytes.div_ceil(1_000_000));
            (
                format!("Loading {} of {} MB", megabytes(read_bytes), megabytes(total_bytes)),
                "Curves are incomplete until this ends",
            )
        }
        Progress::Following => {
            ("Watching".to_owned(), "Everything is loaded. New points and new runs appear as they are written.")
        }
        Progress::Replaying { fraction } => {
            if fraction < 1.0 {
                bar_ui(ui, fraction);
            } else if ui.button("Play again").clicked() {
                state.request = Some(Request::Replay);
            }
            ("Replay".to_owned(), "A recording of a real training. Nothing is training now.")
        }
    };
    if ui.available_width() > 7.0 * status.len() as f32 + 20.0 {
        ui.label(status).on_hover_text(explanation);
    }
    dot_ui(ui, color(if matches!(progress, Progress::Replaying { .. }) { palette.warning } else { palette.accent }))
        .on_hover_text(explanation);
}
