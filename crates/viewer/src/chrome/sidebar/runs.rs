//! The list of runs, which is every view's legend.

use egui::{Align2, Id, Popup, PopupCloseBehavior, Rect, Role, Ui, WidgetInfo, vec2};
use trainscape_analysis::{Group, RunEntry, RunList, brief};
use trainscape_base::text;
use trainscape_store::Tag;

use super::grouping::grouping_ui;
use crate::{
    state::{model::Model, shared::State},
    widgets::{
        kit::{
            choice::{choose_ui, menu_ui},
            controls::{BODY, ROW_HEIGHT, SMALL, list_ui, paint_leading_swatch, paint_name, row_at, search_ui},
            digits::Digits,
            icon::{Icon, SIDE},
            theme::{bold, color, is_in_headset, palette},
        },
        run_menu::run_menu_ui,
        toolbar::{heading_ui, run_filter_id},
    },
};

const FILTER_HINT: &str = "Words in the name, patterns, or comparisons:\nadam|sgd   !old   lr<0.01   val/loss<0.2";

enum Row<'a> {
    Group(&'a Group),
    /// A run, and whether it is in a group.
    Run(&'a RunEntry, bool),
}

/// Returns a row of the list, which has each group with its members and then the ungrouped runs.
fn row(run_list: &RunList, mut index: usize) -> Row<'_> {
    for group in &run_list.groups {
        match index.checked_sub(1 + group.members.len()) {
            Some(rest) => index = rest,
            None => return index.checked_sub(1).map_or(Row::Group(group), |it| Row::Run(&group.members[it], true)),
        }
    }
    Row::Run(&run_list.ungrouped[index], false)
}

pub fn runs_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let run_list = &model.queries.run_list;
    let all = model.analysis.runs.len();
    let count = match run_list.shown_count {
        shown if shown < all => format!("{} / {}", text::grouped(shown), text::grouped(all)),
        _ => text::grouped(all),
    };
    heading_ui(ui, "Runs", &count, |ui| {
        for (name, is_shown, hint) in [("None", false, "Hide the runs listed"), ("All", true, "Show the runs listed")] {
            if ui.small_button(name).accessible_name(hint).on_hover_text(hint).clicked() {
                state.workspace.selection.set_shown(run_list.listed.iter().map(RunEntry::name), is_shown);
            }
        }
        grouping_ui(ui, model, state);
    });
    search_ui(ui, run_filter_id(), &mut state.workspace.selection.run_filter, "Filter runs", f32::INFINITY)
        .on_hover_text(FILTER_HINT);

    if let Some(tag) = &model.queries.tag {
        metric_ui(ui, tag, model, state);
    }

    let len = run_list.listed.len() + run_list.groups.len();
    let mut digits = Digits::new(SMALL);
    list_ui(ui, "runs", len, ROW_HEIGHT, ui.available_height(), |ui, index, rect| match row(run_list, index) {
        Row::Group(group) => group_ui(ui, rect, group, state),
        Row::Run(member, is_grouped) => {
            run_ui(ui, rect.with_min_x(rect.left() + 12.0 * f32::from(is_grouped)), member, &mut digits, model, state);
        }
    });
}

/// Shows the heading of the column of values, which also chooses their metric.
fn metric_ui(ui: &mut Ui, tag: &Tag, model: &Model<'_>, state: &mut State) {
    let when = if state.cursor.is_some() { "at the cursor" } else { "latest" };
    let (id, rect) = ui.allocate_space(vec2(ui.available_width(), 11.0));
    let rect = rect.translate(vec2(0.0, 3.0)).expand2(vec2(0.0, 3.0));
    let info = || WidgetInfo::labeled(Role::Button, true, "Choose the metric of this list");
    let response = row_at(ui, id, rect, false, info);
    let words = format!("{tag}, {when}");
    let ink = color(palette(ui).axis);
    paint_name(ui, rect.with_max_x(rect.right() - 22.0), Align2::RIGHT_CENTER, &words, &SMALL, ink);
    Icon::Down.paint(ui.painter(), rect.right_center() - vec2(12.0, 0.0), ink);
    menu_ui(&response, |ui| {
        if let Some(chosen) = choose_ui(ui, &model.analysis.tag_index.tags, |it| (**it).into(), |it| it == tag) {
            state.workspace.tag = Some(chosen.clone());
            ui.close();
        }
    });
}

fn group_ui(ui: &Ui, rect: Rect, group: &Group, state: &mut State) {
    let palette = palette(ui);
    let swatch = group.members[0].swatch;
    let area = rect.shrink2(vec2(8.0, 0.0));
    let shown = group.members.iter().filter(|member| member.is_shown).count();
    let info = || WidgetInfo::selected(Role::CheckBox, true, shown > 0, format!("{}, n = {shown}", group.name));
    if row_at(ui, Id::unique(("group", &group.name)), rect, false, info).clicked() {
        state.workspace.selection.set_shown(group.members.iter().map(RunEntry::name), shown == 0);
    }
    let area = paint_leading_swatch(ui, area, swatch, shown > 0);
    let count = ui.painter().text(
        area.right_center(),
        Align2::RIGHT_CENTER,
        format!("n = {shown}"),
        SMALL,
        color(palette.faint_text),
    );
    let area = area.with_max_x(count.left() - 8.0);
    paint_name(ui, area, Align2::LEFT_CENTER, &group.name, &bold(13.0), color(palette.text));
}

/// Shows a run's colour, its name, and its value at the time cursor or else its last value.
fn run_ui(ui: &Ui, rect: Rect, member: &RunEntry, digits: &mut Digits, model: &Model<'_>, state: &mut State) {
    let palette = palette(ui);
    let id = Id::unique(("run", member.name()));
    let series = model.queries.tag.as_ref().and_then(|tag| member.run.series.get(tag));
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

    let area = rect.shrink2(vec2(8.0, 0.0));
    let area = paint_leading_swatch(ui, area, member.swatch, member.is_shown);
    let (value, ink) = match series.and_then(|series| series.latest(state.cursor)) {
        _ if member.run.is_loading => ("loading…".to_owned(), palette.accent),
        Some(point) => (brief(point.value), if point.value.is_finite() { palette.faint_text } else { palette.warning }),
        None => (String::new(), palette.faint_text),
    };
    // The menu's button takes the value's place while the row has the pointer or the focus.
    let more = id.with("more");
    let popup = id.with("menu");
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
        digits.paint(ui, area.right_center(), &value, color(ink))
    };
    let ink = color(if member.is_shown { palette.text } else { palette.axis });
    paint_name(ui, area.with_max_x(end.left() - 8.0), Align2::LEFT_CENTER, member.label(), &BODY, ink);

    response.on_hover_ui(|ui| {
        ui.label(text::shorten(member.label(), 300));
        if let Some((tag, series)) = model.queries.tag.as_ref().zip(series) {
            ui.weak(format!("{} is {value}, of {}", text::shorten(tag, 40), text::counted(series.len(), "point")));
        }
        ui.weak(format!(
            "Click to show or hide it. {} to pick it.",
            if is_in_headset(ui) { "Use its menu" } else { "Ctrl-click" }
        ));
    });
}
