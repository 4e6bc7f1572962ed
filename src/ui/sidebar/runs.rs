//! The list of runs, which is every view's legend.

use std::sync::Arc;

use egui::{Align2, Id, Popup, PopupCloseBehavior, Rect, Role, Sense, Ui, WidgetInfo, vec2};

use super::{grouping::grouping_ui, heading_ui};
use crate::{
    analysis::{Group, Member, Roster, brief},
    look::{HUES, Swatch},
    scene::Color,
    store::Tag,
    text,
    ui::{
        Model, State,
        kit::{
            choice::{choose_ui, menu_ui},
            digits::Digits,
            icon::{Icon, SIDE},
            memory::remember,
            theme::{bold, color, is_in_headset, palette},
            widgets::{
                BODY, ROW_HEIGHT, SMALL, caption, list_ui, paint_attention, paint_leading_swatch, paint_name, row_at,
                search_ui,
            },
        },
        shortcuts::run_filter_id,
    },
};

const FILTER_HINT: &str = "Words in the name, patterns, or comparisons:\nadam|sgd   !old   lr<0.01   val/loss<0.2";

enum Row<'a> {
    Group(&'a Group),
    /// With whether it is in a group.
    Run(&'a Member, bool),
}

/// Each group with its members, and then the loose runs.
fn row(roster: &Roster, mut index: usize) -> Row<'_> {
    for group in &roster.groups {
        match index.checked_sub(1 + group.members.len()) {
            Some(rest) => index = rest,
            None => return index.checked_sub(1).map_or(Row::Group(group), |it| Row::Run(&group.members[it], true)),
        }
    }
    Row::Run(&roster.loose[index], false)
}

pub fn runs_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let (roster, all) = (&model.derived.roster, model.study.runs.len());
    let count = match roster.shown_count {
        shown if shown < all => format!("{} / {}", text::grouped(shown), text::grouped(all)),
        _ => text::grouped(all),
    };
    heading_ui(ui, "Runs", &count, |ui| {
        for (name, is_shown, hint) in [("None", false, "Hide the runs listed"), ("All", true, "Show the runs listed")] {
            if ui.small_button(name).accessible_name(hint).on_hover_text(hint).clicked() {
                state.workspace.selection.set_shown(roster.listed.iter().map(Member::name), is_shown);
            }
        }
        grouping_ui(ui, model, state);
    });
    search_ui(ui, run_filter_id(), &mut state.workspace.selection.run_filter, "Filter runs", f32::INFINITY)
        .on_hover_text(FILTER_HINT);

    if let Some(tag) = &model.derived.tag {
        metric_ui(ui, tag, model, state);
    }

    let (len, mut digits) = (roster.listed.len() + roster.groups.len(), Digits::new(SMALL));
    list_ui(ui, "runs", (len, ROW_HEIGHT), ui.available_height(), |ui, index, rect| match row(roster, index) {
        Row::Group(group) => group_ui(ui, rect, group, state),
        Row::Run(member, is_grouped) => {
            run_ui(ui, rect.with_min_x(rect.left() + 12.0 * f32::from(is_grouped)), member, &mut digits, model, state);
        }
    });
}

/// Heads the column of values, and chooses their metric.
fn metric_ui(ui: &mut Ui, tag: &Tag, model: &Model<'_>, state: &mut State) {
    let when = if state.cursor.is_some() { "at the cursor" } else { "latest" };
    let (id, rect) = ui.allocate_space(vec2(ui.available_width(), 11.0));
    let rect = rect.translate(vec2(0.0, 3.0)).expand2(vec2(0.0, 3.0));
    let info = || WidgetInfo::labeled(Role::Button, true, "Choose the metric of this list");
    let response = row_at(ui, id, rect, false, info);
    let (words, ink) = (format!("{tag}, {when}"), color(palette(ui).axis));
    paint_name(ui, rect.with_max_x(rect.right() - 22.0), Align2::RIGHT_CENTER, &words, &SMALL, ink);
    Icon::Down.paint(ui.painter(), rect.right_center() - vec2(12.0, 0.0), ink);
    menu_ui(&response, |ui| {
        if let Some(chosen) = choose_ui(ui, &model.study.catalogue.tags, |it| (**it).into(), |it| it == tag) {
            state.workspace.tag = Some(chosen.clone());
            ui.close();
        }
    });
}

fn group_ui(ui: &Ui, rect: Rect, group: &Group, state: &mut State) {
    let (palette, swatch, room) = (palette(ui), group.members[0].swatch, rect.shrink2(vec2(8.0, 0.0)));
    let shown = group.members.iter().filter(|member| member.is_shown).count();
    let info = || WidgetInfo::selected(Role::CheckBox, true, shown > 0, format!("{}, n = {shown}", group.name));
    if row_at(ui, Id::unique(("group", &group.name)), rect, false, info).clicked() {
        state.workspace.selection.set_shown(group.members.iter().map(Member::name), shown == 0);
    }
    let room = paint_leading_swatch(ui, room, swatch, shown > 0);
    let count = ui.painter().text(
        room.right_center(),
        Align2::RIGHT_CENTER,
        format!("n = {shown}"),
        SMALL,
        color(palette.faint_text),
    );
    let room = room.with_max_x(count.left() - 8.0);
    paint_name(ui, room, Align2::LEFT_CENTER, &group.name, &bold(13.0), color(palette.text));
}

/// A run's colour, its name, and its value at the time cursor or else its last.
fn run_ui(ui: &Ui, rect: Rect, member: &Member, digits: &mut Digits, model: &Model<'_>, state: &mut State) {
    let (palette, id) = (palette(ui), Id::unique(("run", member.name())));
    let series = model.derived.tag.as_ref().and_then(|tag| member.run.series.get(tag));
    let is_picked = state.workspace.selection.picked.as_deref() == Some(member.name());
    let loading = if member.run.is_loading { ", still loading" } else { "" };
    let response = row_at(ui, id, rect, is_picked, || {
        WidgetInfo::selected(Role::CheckBox, true, member.is_shown, format!("{}{loading}", member.label()))
    });
    if response.clicked() && ui.input(|input| input.modifiers.command) {
        state.workspace.selection.toggle_pick(member.name());
    } else if response.clicked() {
        state.workspace.selection.set_shown([member.name()], !member.is_shown);
    }

    let room = rect.shrink2(vec2(8.0, 0.0));
    let room = paint_leading_swatch(ui, room, member.swatch, member.is_shown);
    let (value, ink) = match series.and_then(|series| series.latest(state.cursor)) {
        _ if member.run.is_loading => ("loading…".to_owned(), palette.accent),
        Some(point) => (brief(point.value), if point.value.is_finite() { palette.faint_text } else { palette.warning }),
        None => (String::new(), palette.faint_text),
    };
    // The menu's button takes the value's place while the row has the pointer or the focus.
    let (more, popup) = (id.with("more"), id.with("menu"));
    let shows_button = response.contains_pointer()
        || response.has_focus()
        || Popup::is_id_open(ui.ctx(), popup)
        || ui.memory(|memory| memory.has_focus(more) || memory.had_focus_last_frame(id));
    let end = if shows_button {
        let button = Icon::More.button_at(ui, more, rect.right_center() - vec2(SIDE / 2.0 + 6.0, 0.0), || {
            format!("More for {}", member.label())
        });
        let command = (button.clicked() || response.secondary_clicked()).then_some(egui::SetOpenCommand::Toggle);
        let menu =
            Popup::menu(&button).id(popup).open_memory(command).close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        menu.show(|ui| run_menu_ui(ui, member, model, state));
        button.rect
    } else {
        digits.paint(ui, room.right_center(), &value, color(ink))
    };
    let ink = color(if member.is_shown { palette.text } else { palette.axis });
    paint_name(ui, room.with_max_x(end.left() - 8.0), Align2::LEFT_CENTER, member.label(), &BODY, ink);

    response.on_hover_ui(|ui| {
        ui.label(text::shorten(member.label(), 300));
        if let Some((tag, series)) = model.derived.tag.as_ref().zip(series) {
            ui.weak(format!("{} is {value}, of {}", text::shorten(tag, 40), text::counted(series.len(), "point")));
        }
        ui.weak(format!(
            "Click to show or hide it. {} to pick it.",
            if is_in_headset(ui) { "Use its menu" } else { "Ctrl-click" }
        ));
    });
}

pub fn run_menu_ui(ui: &mut Ui, member: &Member, model: &Model<'_>, state: &mut State) {
    let (selection, name) = (&mut state.workspace.selection, member.name());
    ui.set_width(HUES as f32 * 22.0);
    if ui.button(if selection.picked.as_deref() == Some(name) { "Let go" } else { "Pick" }).clicked() {
        selection.toggle_pick(name);
        ui.close();
    }
    if ui.button("Show alone").clicked() {
        selection.set_shown(model.study.runs.iter().map(|run| run.info.name.as_str()), false);
        selection.set_shown([name], true);
        ui.close();
    }
    if ui.button("Copy the name").clicked() {
        ui.ctx().copy_text(name.to_owned());
        ui.close();
    }
    ui.separator();
    ui.label(caption(ui, "Colour"));
    let mut chosen = None;
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        for slot in 0..HUES {
            let (hue, (rect, response)) = (
                palette(ui).run(Swatch { slot, chosen: None }),
                ui.allocate_exact_size(vec2(22.0, 22.0), Sense::click()),
            );
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Colour {}", String::from(hue))));
            paint_attention(ui, &response, rect);
            ui.painter().circle_filled(rect.center(), 7.0, color(hue));
            chosen = chosen.or(response.clicked().then_some(hue));
        }
    });
    let typed = remember::<String>(ui);
    let typed = &mut *typed.lock();
    if search_ui(ui, Id::unique("colour"), typed, "Any other, as #rrggbb", f32::INFINITY).changed() {
        chosen = Color::try_from(typed.trim().to_owned()).ok().map(|it| it.opacity(1.0));
    }
    if let Some(chosen) = chosen {
        Arc::make_mut(&mut selection.colors).insert(name.to_owned(), chosen);
    }
    if member.swatch.chosen.is_some() && ui.button("Back to its own colour").clicked() {
        Arc::make_mut(&mut selection.colors).remove(name);
    }
}
