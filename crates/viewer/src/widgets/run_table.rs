//! The table of hyperparameters and results. Only the visible cells are painted.

use std::sync::Arc;

use egui::{Align2, Id, Rangef, Rect, Role, ScrollArea, Sense, Stroke, Ui, WidgetInfo, vec2};
use trainscape_analysis::{
    Analysis, Column, ColumnEvaluator, Goal, Goals, RunColumn, RunEntry, RunList, Table, TableOptions, brief,
    exact_hparam,
};
use trainscape_base::{
    tasks::{ByPtr, Task},
    text,
};
use trainscape_store::{Hparam, Step};

use super::{
    kit::{
        controls::{
            BODY, SMALL, facts_ui, handle_page_keys, paint_highlight, paint_leading_swatch, paint_name, row_at,
        },
        digits::Digits,
        icon::Icon,
        theme::{bold, color, palette},
        ui_state::remember,
    },
    run_menu::run_menu_ui,
};
use crate::state::{model::Model, shared::State};

const ROW_HEIGHT: f32 = 27.0;
const HEADING_HEIGHT: f32 = 46.0;
const PADDING: f32 = 10.0;

type Query = (ByPtr<Analysis>, ByPtr<RunList>, TableOptions, Goals, Option<Step>);

struct TableLayout {
    table: Table,
    /// The left of each column, and the right of the last.
    edges: Vec<f32>,
}

impl TableLayout {
    fn new((analysis, run_list, options, goals, until): Query) -> Self {
        let table = Table::new(&ColumnEvaluator { analysis: &analysis.0, goals: &goals, until }, &run_list.0, &options);
        let width = |column: &Column| {
            let longest = |least: usize| {
                column
                    .cells
                    .iter()
                    .flatten()
                    .map(|it| cell_text(&column.quantity, it).chars().count())
                    .fold(least, usize::max) as f32
            };
            match &column.quantity {
                RunColumn::Name => (longest(8) * 7.4 + 46.0).min(340.0),
                RunColumn::Activity => 78.0,
                RunColumn::Hparam(name) => {
                    let widest_character = if is_numeric(column) { 8.4 } else { 7.4 };
                    (longest(name.chars().count() + 2) * widest_character + 2.0 * PADDING).min(220.0)
                }
                RunColumn::Last(_) | RunColumn::Best(_) => 88.0,
                RunColumn::BestStep(_) => (longest(8) * 7.4 + 2.0 * PADDING).min(160.0),
            }
        };
        let rights = table.columns.iter().scan(0.0, |right, column| {
            *right += width(column);
            Some(*right)
        });
        Self { edges: [0.0].into_iter().chain(rights).collect(), table }
    }
}

#[derive(Default)]
pub struct RunTable {
    layout: Task<Query, Arc<TableLayout>>,
}

impl RunTable {
    /// Shows the table. The headings and the names stay in place while the rest scrolls.
    pub fn ui(&mut self, ui: &mut Ui, model: &Model<'_>, state: &mut State) {
        let workspace = &state.workspace;
        let query = (
            ByPtr::of(model.analysis),
            ByPtr::of(&model.queries.run_list),
            workspace.table.clone(),
            workspace.goals.clone(),
            state.cursor,
        );
        let layout = self.layout.get(model.jobs(), "the table", query, |query, _| Arc::new(TableLayout::new(query)));
        let Some(TableLayout { table, edges }) = layout.as_deref() else { return };

        ScrollArea::both().id_salt("table").auto_shrink(false).show_viewport(ui, |ui, viewport| {
            handle_page_keys(ui);
            let size = vec2(
                edges[table.columns.len()].max(viewport.width()),
                HEADING_HEIGHT + table.rows.len() as f32 * ROW_HEIGHT,
            );
            let origin = ui.allocate_space(size).1.min;
            let window = viewport.translate(origin.to_vec2());
            let names_width = edges[1].min(window.width() * 0.5);
            let rest = window.with_min_x(window.left() + names_width);
            let shift = origin.x - edges[1] + names_width;
            let across = |column: usize| match column {
                0 => Rangef::new(window.left(), rest.left()),
                _ => Rangef::new(shift + edges[column], shift + edges[column + 1]),
            };
            let columns =
                (0..table.columns.len()).filter(|&column| column == 0 || across(column).intersects(rest.x_range()));
            let columns: Vec<(&Column, Rangef)> =
                columns.map(|column| (&table.columns[column], across(column))).collect();
            let place = |row: usize| {
                Rect::from_min_size(
                    egui::pos2(window.left(), origin.y + HEADING_HEIGHT + row as f32 * ROW_HEIGHT),
                    vec2(window.width(), ROW_HEIGHT),
                )
            };

            let picked = &state.workspace.selection.picked;
            let has_new_pick =
                *picked != std::mem::replace(&mut *remember::<Option<String>>(ui).lock(), picked.clone());
            if let Some(row) =
                table.rows.iter().position(|(_, it)| has_new_pick && picked.as_deref() == Some(it.name()))
            {
                ui.scroll_to_rect(place(row).with_min_y(place(row).top() - HEADING_HEIGHT), None);
            }
            let clip = ui.clip_rect();
            let (headings, body) = window.split_top_bottom_at_y(window.top() + HEADING_HEIGHT);
            ui.set_clip_rect(clip.intersect(headings));
            headings_ui(ui, &columns, headings, rest, state);
            let rows = (viewport.top() / ROW_HEIGHT) as usize
                ..table.rows.len().min(((viewport.bottom() - HEADING_HEIGHT) / ROW_HEIGHT).ceil() as usize);
            ui.set_clip_rect(clip.intersect(body));
            for row in rows.clone() {
                row_ui(ui, place(row), &table.rows[row], table, &columns, model, state);
            }
            ui.set_clip_rect(clip.intersect(body).intersect(rest));
            let mut digits = Digits::new(BODY);
            for (row, &(column, across)) in rows.flat_map(|row| columns[1..].iter().map(move |column| (row, column))) {
                paint_cell(
                    ui,
                    Rect::from_x_y_ranges(across, place(row).y_range()),
                    column,
                    &table.rows[row],
                    &mut digits,
                );
            }
        });
    }
}

fn cell_text(quantity: &RunColumn, value: &Hparam) -> String {
    match (quantity, value) {
        (RunColumn::BestStep(_), Hparam::Number(step)) => text::grouped(*step as i64),
        (RunColumn::Last(_) | RunColumn::Best(_), Hparam::Number(number)) => brief(*number),
        (_, Hparam::Number(number)) => {
            Some(exact_hparam(value)).filter(|it| it.len() <= 10).unwrap_or_else(|| brief(*number))
        }
        _ => text::shorten(&value.to_string(), 80),
    }
}

fn is_numeric(column: &Column) -> bool {
    column.quantity.tag().is_some() || matches!(column.cells.iter().flatten().next(), Some(Hparam::Number(_)))
}

fn headings_ui(ui: &mut Ui, columns: &[(&Column, Rangef)], bar: Rect, rest: Rect, state: &mut State) {
    let palette = palette(ui);
    let clip = ui.clip_rect();
    let options = &mut state.workspace.table;
    ui.painter().hline(bar.x_range(), bar.bottom() - 0.5, Stroke::new(1.0, color(palette.grid)));
    for (index, &(column, across)) in columns.iter().enumerate() {
        ui.set_clip_rect(if index == 0 { clip } else { clip.intersect(rest) });
        let quantity = &column.quantity;
        let (above, rect) = Rect::from_x_y_ranges(across, bar.y_range()).split_top_bottom_at_y(bar.bottom() - 26.0);
        let same_tag = || columns.iter().filter(|other| other.0.quantity.tag() == quantity.tag());
        if let Some(tag) = quantity.tag().filter(|_| same_tag().next().is_some_and(|first| first.1 == across)) {
            let span = above.with_max_x(same_tag().map(|it| it.1.max).fold(0.0, f32::max)).shrink2(vec2(PADDING, 0.0));
            paint_name(ui, span, Align2::CENTER_CENTER, tag, &bold(12.5), color(palette.text));
            ui.painter().hline(span.x_range(), span.bottom(), Stroke::new(1.0, color(palette.border)));
        }
        let is_sorted = *quantity == options.sort_by.clone().unwrap_or(RunColumn::Name);
        let response = ui.interact(rect, Id::unique(("heading", quantity)), Sense::click());
        response.widget_info(|| {
            WidgetInfo::selected(Role::Button, true, is_sorted, format!("Sort by {}", quantity.title()))
        });
        paint_highlight(ui, &response, rect.shrink(1.0));
        if response.clicked() {
            options.is_descending = if is_sorted { !options.is_descending } else { column.goal == Some(Goal::Highest) };
            options.sort_by = Some(quantity.clone());
        }
        let title = match (quantity, column.goal) {
            (_, Some(goal)) => if goal == Goal::Lowest { "best (min)" } else { "best (max)" }.to_owned(),
            (RunColumn::Last(_), _) => "last".to_owned(),
            (RunColumn::BestStep(_), _) => "at step".to_owned(),
            _ => quantity.title(),
        };
        let ink = color(if is_sorted { palette.accent } else { palette.faint_text });
        let (align, side) = if is_numeric(column) { (Align2::RIGHT_CENTER, -1.0) } else { (Align2::LEFT_CENTER, 1.0) };
        let name = paint_name(ui, rect.shrink2(vec2(PADDING, 0.0)), align, &title, &SMALL, ink);
        if is_sorted {
            let arrow = if options.is_descending { Icon::Down } else { Icon::Up };
            arrow.paint(ui.painter(), name.center() + vec2(side * (name.width() / 2.0 + 10.0), 0.0), ink);
        }
        if let Some((goal, tag)) = column.goal.zip(quantity.tag()) {
            let flip =
                Icon::Swap.button_at(ui, response.id.with("goal"), above.right_center() + vec2(60.0, -1.0), || {
                    format!("Take the {} {tag} as best", if goal == Goal::Lowest { "highest" } else { "lowest" })
                });
            if flip.clicked() {
                let other = if goal == Goal::Lowest { Goal::Highest } else { Goal::Lowest };
                Arc::make_mut(&mut state.workspace.goals).insert(tag.clone(), other);
            }
        }
    }
}

fn row_ui(
    ui: &Ui,
    rect: Rect,
    (row, member): &(usize, RunEntry),
    table: &Table,
    columns: &[(&Column, Rangef)],
    model: &Model<'_>,
    state: &mut State,
) {
    let palette = palette(ui);
    let is_picked = state.workspace.selection.picked.as_deref() == Some(member.name());
    let fact = |column: &Column| {
        Some(format!("{} {}", column.quantity.title(), cell_text(&column.quantity, column.cells[*row].as_ref()?)))
    };
    let info = || {
        WidgetInfo::selected(
            Role::Row,
            true,
            is_picked,
            table.columns.iter().filter_map(fact).collect::<Vec<_>>().join(", "),
        )
    };
    ui.painter().hline(rect.x_range(), rect.bottom() - 0.5, Stroke::new(1.0, color(palette.border.opacity(0.6))));
    let response = row_at(ui, Id::unique(("table row", member.name())), rect, is_picked, info);
    if response.clicked() {
        state.workspace.selection.toggle_pick(member.name());
    }
    let menu = egui::Popup::context_menu(&response).close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
    menu.show(|ui| run_menu_ui(ui, member, model, state));

    let name = Rect::from_x_y_ranges(columns[0].1, rect.y_range()).shrink2(vec2(PADDING, 0.0));
    let name = paint_leading_swatch(ui, name, member.swatch, member.is_shown);
    let ink = color(if member.is_shown { palette.text } else { palette.axis });
    paint_name(ui, name, Align2::LEFT_CENTER, member.label(), &BODY, ink);

    let pointed = response.hover_pos().and_then(|at| columns.iter().find(|(_, across)| across.contains(at.x)));
    if let Some((column, value)) = pointed.and_then(|(column, _)| Some((column, column.cells[*row].as_ref()?))) {
        response.on_hover_ui_at_pointer(|ui| facts_ui(ui, [(column.quantity.title(), exact_hparam(value))]));
    }
}

fn paint_cell(ui: &Ui, rect: Rect, column: &Column, (row, member): &(usize, RunEntry), digits: &mut Digits) {
    let Some(value) = &column.cells[*row] else { return };
    let palette = palette(ui);
    let is_best = column.best_row == Some(*row);
    let words = cell_text(&column.quantity, value);
    let ink = match (&column.quantity, value) {
        (_, Hparam::Number(number)) if !number.is_finite() => palette.warning,
        (RunColumn::Activity, _) if words != "idle" => palette.accent,
        _ if is_best => palette.accent,
        (RunColumn::Activity | RunColumn::BestStep(_), _) => palette.faint_text,
        _ if member.is_shown => palette.text,
        _ => palette.axis,
    };
    if column.quantity.tag().is_some() && !is_best {
        digits.paint(ui, rect.right_center() - vec2(PADDING, 0.0), &words, color(ink));
        return;
    }
    let align = if is_numeric(column) { Align2::RIGHT_CENTER } else { Align2::LEFT_CENTER };
    paint_name(
        ui,
        rect.shrink2(vec2(PADDING, 0.0)),
        align,
        &words,
        &if is_best { bold(13.0) } else { BODY },
        color(ink),
    );
}
