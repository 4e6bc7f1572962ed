//! The lists of metrics and of runs. Only the rows in sight are laid out.

use egui::{
    Align, Align2, FontId, Layout, Rect, Response, Role, ScrollArea, Sense, Stroke, TextEdit, Ui, WidgetInfo, vec2,
};

use super::{
    Model, State,
    theme::color,
    widgets::{caption, paint_name},
};
use crate::{
    analysis::{brief, matches},
    look::Palette,
    store::{Run, Tag},
    text,
};

const ROW_HEIGHT: f32 = 24.0;

pub fn sidebar_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let tags_height = (model.tags.len() as f32 * ROW_HEIGHT).min(ui.available_height() * 0.45 - 60.0).max(ROW_HEIGHT);
    tags_ui(ui, model, state, tags_height);
    ui.add_space(10.0);
    runs_ui(ui, model, state);
}

fn tags_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State, height: f32) {
    let palette = Palette::of(state.theme);
    heading_ui(ui, "Metrics", model.tags.len(), palette, |_| ());
    filter_ui(ui, &mut state.tag_filter, "Filter metrics");
    let tags: Vec<&Tag> = model.tags.iter().filter(|tag| matches(&state.tag_filter, tag)).collect();

    rows_ui(ui, "metrics", &tags, height, |ui, &tag| {
        let is_selected = model.tag == Some(tag);
        let (rect, response) = row_ui(ui, is_selected, palette);
        response.widget_info(|| WidgetInfo::selected(Role::RadioButton, true, is_selected, tag));
        let ink = color(if is_selected { palette.accent } else { palette.text });
        let is_cut = paint_name(ui, rect.left_center(), rect.width(), tag, ink);
        if response.clicked() {
            state.selection.tag = Some(tag.clone());
            ui.ctx().request_repaint();
        }
        if is_cut {
            response.on_hover_text(text::printable(tag));
        }
    });
}

fn runs_ui(ui: &mut Ui, model: &Model<'_>, state: &mut State) {
    let palette = Palette::of(state.theme);
    let matching = model
        .snapshot
        .runs
        .iter()
        .map(|run| &**run)
        .filter(|run| matches(&state.selection.run_filter, &run.info.label));
    // Runs without the metric go last, so that helper runs do not bury the ones on show.
    let (mut runs, without): (Vec<&Run>, Vec<&Run>) =
        matching.partition(|run| model.tag.is_some_and(|tag| run.series.contains_key(tag)));
    runs.extend(without);

    let before = state.selection.clone();
    heading_ui(ui, "Runs", model.snapshot.runs.len(), palette, |ui| {
        if ui.small_button("None").on_hover_text("Hide the runs listed").clicked() {
            state.selection.hidden.extend(runs.iter().map(|run| run.info.id));
        }
        if ui.small_button("All").on_hover_text("Show the runs listed").clicked() {
            for run in &runs {
                state.selection.hidden.remove(&run.info.id);
            }
        }
    });
    filter_ui(ui, &mut state.selection.run_filter, "Filter runs");

    rows_ui(ui, "runs", &runs, ui.available_height(), |ui, run| {
        let (response, hidden) = (run_ui(ui, run, model, state), &mut state.selection.hidden);
        if response.secondary_clicked() {
            *hidden =
                model.snapshot.runs.iter().map(|other| other.info.id).filter(|&other| other != run.info.id).collect();
        } else if response.clicked() && !hidden.remove(&run.info.id) {
            hidden.insert(run.info.id);
        }
    });
    if state.selection != before {
        ui.ctx().request_repaint();
    }
}

/// A run's colour, its name, and its value at the time cursor or else its last.
fn run_ui(ui: &mut Ui, run: &Run, model: &Model<'_>, state: &State) -> Response {
    let palette = Palette::of(state.theme);
    let is_shown = !state.selection.hidden.contains(&run.info.id);
    let series = model.tag.and_then(|tag| run.series.get(tag));
    let (rect, response) = row_ui(ui, false, palette);
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_shown, &run.info.label));

    let strength = if series.is_some() { 1.0 } else { 0.35 };
    let swatch = color(palette.run(run.info.id)).gamma_multiply(strength);
    let fill = if is_shown { swatch } else { egui::Color32::TRANSPARENT };
    ui.painter().circle(rect.left_center() + vec2(5.0, 0.0), 4.5, fill, Stroke::new(1.3, swatch));

    let point = series.and_then(|series| state.cursor.map_or_else(|| series.last(), |cursor| series.at(cursor)));
    let (value, ink) = match point {
        _ if run.is_loading => ("loading…".to_owned(), palette.accent),
        Some(point) => (brief(point.value), if point.value.is_finite() { palette.faint_text } else { palette.warning }),
        None => (String::new(), palette.faint_text),
    };
    let value =
        ui.painter().text(rect.right_center(), Align2::RIGHT_CENTER, value, FontId::proportional(12.0), color(ink));
    let ink = color(if is_shown && series.is_some() { palette.text } else { palette.axis });
    paint_name(ui, rect.left_center() + vec2(18.0, 0.0), value.left() - rect.left() - 26.0, &run.info.label, ink);

    response.on_hover_ui(|ui| {
        ui.label(text::printable(&run.info.label));
        ui.weak(series.map_or("It does not have this metric.".into(), |series| text::counted(series.len(), "point")));
        ui.weak("Click to show or hide it. Right-click to show it alone.");
    })
}

fn heading_ui(ui: &mut Ui, title: &str, count: usize, palette: &Palette, buttons_ui: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        ui.add_space(4.0);
        ui.label(caption(&format!("{title}  {}", text::grouped(count)), palette));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.spacing_mut().button_padding.x = 6.0;
            buttons_ui(ui);
        });
    });
}

fn filter_ui(ui: &mut Ui, filter: &mut String, hint: &'static str) {
    ui.add(TextEdit::singleline(filter).hint_text(hint).desired_width(f32::INFINITY).margin(vec2(8.0, 5.0)));
}

fn rows_ui<T>(ui: &mut Ui, id: &str, items: &[T], height: f32, mut item_ui: impl FnMut(&mut Ui, &T)) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let area = ScrollArea::vertical().id_salt(id).max_height(height).min_scrolled_height(0.0).auto_shrink(false);
        area.show_rows(ui, ROW_HEIGHT, items.len(), |ui, rows| items[rows].iter().for_each(|item| item_ui(ui, item)));
    });
}

/// A clickable row, and the room in it for content.
fn row_ui(ui: &mut Ui, is_selected: bool, palette: &Palette) -> (Rect, Response) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
    if is_selected {
        ui.painter().rect_filled(rect, 5.0, ui.visuals().selection.bg_fill);
    } else if response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, 5.0, color(palette.raised));
    }
    (rect.shrink2(vec2(8.0, 0.0)), response)
}
