//! The bar on top: the views, what is open, how its loading goes, and the commands.

use egui::{Align, Button, Layout, ProgressBar, RichText, Ui};

use super::{
    Model, Request, Role, State, Vr,
    kit::{
        choice::dropdown_ui,
        icon::Icon,
        theme::{bold, color, palette},
        widgets::{BODY, dot_ui, fit},
    },
    shortcuts::Action,
    state::Destination,
};
use crate::{
    config::{Theme, ViewName},
    room::{Person, Standing},
    store::Progress,
    text,
};

/// Only a narrow window has `asks_for_runs`.
pub fn header_ui(ui: &mut Ui, asks_for_runs: Option<&mut bool>, model: &Model<'_>, state: &mut State) {
    let (width, is_narrow) = (ui.available_width(), asks_for_runs.is_some());
    ui.horizontal(|ui| {
        if is_narrow {
            (ui.spacing_mut().button_padding.x, ui.spacing_mut().item_spacing.x) = (7.0, 4.0);
        }
        if let Some(asks) = asks_for_runs.filter(|_| !model.study.runs.is_empty()) {
            let name = if *asks { "Hide the list of runs" } else { "Show the list of runs" };
            *asks ^= Icon::Sidebar.button(ui, name).clicked();
        }
        if width > 1400.0 || (1120.0..1280.0).contains(&width) {
            ui.label(RichText::new("Trainscape").font(bold(15.0)));
            ui.add_space(6.0);
        }
        ui.scope(|ui| {
            let (view, all) = (state.workspace.view, [ViewName::OF_RUNS, ViewName::OF_MODEL]);
            if width <= 920.0 {
                return dropdown_ui(ui, "View", view.title(), |ui| tabs_ui(ui, all.as_flattened(), model, state));
            }
            ui.spacing_mut().button_padding.x = 8.0;
            tabs_ui(ui, &ViewName::OF_RUNS, model, state);
            ui.separator();
            if width >= 1280.0 {
                tabs_ui(ui, &ViewName::OF_MODEL, model, state);
            } else {
                let chosen = if view.is_of_model() { view.title() } else { "" };
                dropdown_ui(ui, "Model", chosen, |ui| tabs_ui(ui, &ViewName::OF_MODEL, model, state));
            }
        });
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

/// The ways to the room's page and the plugins', and to follow whoever presents, from right to left.
pub fn room_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let (room, palette) = (model.room, palette(ui));
    let mut button = Button::new("Room").selected(*state.router.top() == Destination::Room);
    if !matches!(room.role, Role::Alone) {
        button = button.right_text(
            RichText::new(text::grouped(room.people.len() + 1)).font(bold(12.0)).color(color(palette.accent)),
        );
    }
    if ui.add(button).accessible_name("Room").on_hover_text("Share these logs, join a room, or pin a note").clicked() {
        state.toggle(Destination::Room);
    }
    let page_ui = |ui: &mut Ui, &(plugin, title): &(&'static str, &str), state: &mut State| {
        if ui.add(Button::new(title).selected(*state.router.top() == Destination::Plugin(plugin))).clicked() {
            state.toggle(Destination::Plugin(plugin));
            egui::Popup::close_all(ui.ctx());
        }
    };
    match model.pages {
        [] => {}
        [only] => page_ui(ui, only, state),
        all => dropdown_ui(ui, "Plugins", "", |ui| all.iter().for_each(|page| page_ui(ui, page, state))),
    }
    let presenters = room.people.iter().filter(|person| person.is_presenting);
    let presenter = presenters.min_by_key(|it| state.followed.as_ref() != Some(&it.name));
    if let Some(Person { name, .. }) = presenter.filter(|_| ui.available_width() > 80.0) {
        let whom = if ui.available_width() > 170.0 { text::shorten(name, 12) } else { String::new() };
        super::pages::follow_ui(ui, format!("Follow {whom}").trim_end(), name, state);
    }
}

/// The count of problems, the progress and the source, from right to left.
pub fn status_ui(ui: &mut Ui, is_roomy: bool, model: &Model<'_>, state: &mut State) {
    if !model.notices.is_empty() {
        let count = model.notices.len();
        let count = if is_roomy { text::counted(count, "problem") } else { count.to_string() };
        state.shows_problems ^=
            ui.button(RichText::new(format!("⚠ {count}")).color(color(palette(ui).warning))).clicked();
    }
    ui.add_space(6.0);
    match &model.room.role {
        Role::Guest { standing, .. } if !matches!(standing, Standing::Present { .. }) => {
            if ui.available_width() > 120.0 {
                ui.label(if *standing == Standing::Joining { "Joining" } else { "Not connected" });
            }
            dot_ui(ui, color(palette(ui).warning));
        }
        _ => progress_ui(ui, model.study.progress, state),
    }
    // A stump of a name says nothing, and the window's title has it whole.
    let name = fit(ui, model.source, ui.available_width() - 16.0, &BODY, color(palette(ui).faint_text));
    if name.text() == model.source || name.size().x > 110.0 {
        ui.add_space(6.0);
        ui.label(name).on_hover_text(text::shorten(model.source, 300));
    }
}

pub fn tabs_ui(ui: &mut Ui, views: &[ViewName], model: &Model<'_>, state: &mut State) {
    ui.spacing_mut().item_spacing.x = 2.0;
    let (leads, palette) = (&model.derived.digest.leads, palette(ui));
    for &view in views {
        let mut tab = Button::selectable(*state.router.root() == Destination::View(view), view.title());
        if let Some(worst) = leads.first().filter(|_| view == ViewName::Findings) {
            let ink = color(if worst.findings[0].kind.is_grave() { palette.error } else { palette.warning });
            tab = tab.right_text(RichText::new(text::grouped(leads.len())).font(bold(12.0)).color(ink));
        }
        if ui
            .add(tab)
            .accessible_name(view.title())
            .on_hover_ui(|ui| _ = ui.label(Action::View(view).hint(ui)))
            .clicked()
        {
            state.go_to(view);
            egui::Popup::close_all(ui.ctx());
        }
    }
}

/// Laid out from right to left.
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
