//! Menus and searchable lists for choosing from thousands of items.

use egui::{
    Align2, Atom, Button, Id, Key, Popup, PopupCloseBehavior, Response, Role, Stroke, StrokeKind, Ui, WidgetInfo, vec2,
};
use trainscape_analysis::Filter;
use trainscape_base::text;

use super::{
    controls::{BODY, ROW_HEIGHT, list_ui, paint_name, row_at, search_ui},
    icon::Icon,
    theme::{color, palette},
    ui_state::remember,
};

/// Shows a button that says what is chosen, and opens `contents` below it.
pub fn dropdown_ui(ui: &mut Ui, name: &str, chosen: &str, contents: impl FnOnce(&mut Ui)) {
    let caption = egui::RichText::new(name).color(color(palette(ui).faint_text));
    let inset = ui.spacing().button_padding.x + 3.0;
    let button = ui.add(Button::new((
        caption,
        text::shorten(chosen, 36),
        Atom::custom(egui::IdSalt::new("arrow"), vec2(8.0, 8.0)),
    )));
    Icon::Down.paint(ui.painter(), button.rect.right_center() - vec2(inset, 0.0), color(palette(ui).faint_text));
    menu_ui(&button.accessible_name(format!("{name}: {chosen}")), contents);
}

/// Shows the menu that a button opens. The menu stays open until `ui.close()`, or a click elsewhere.
pub fn menu_ui(button: &Response, contents: impl FnOnce(&mut Ui)) {
    Popup::menu(button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(contents);
}

/// Shows a search box over a list. Returns the item that was clicked, or the item that the arrows have reached when
/// Enter is pressed.
pub fn choose_ui<'a, T>(
    ui: &mut Ui,
    items: &'a [T],
    name: impl Fn(&'a T) -> std::borrow::Cow<'a, str>,
    is_chosen: impl Fn(&T) -> bool,
) -> Option<&'a T> {
    const WIDTH: f32 = 280.0;
    let search = remember::<Option<String>>(ui);
    let mut search = search.lock();
    let is_new = search.is_none();
    let search = search.get_or_insert_default();
    ui.set_width(WIDTH);
    let field = search_ui(ui, Id::unique("choice search"), search, "Search the list", WIDTH - 16.0);
    if is_new || (ui.is_sizing_pass() && !field.has_focus()) {
        field.request_focus();
    }
    let filter = Filter::new(search);
    let left: Vec<&T> = items.iter().filter(|item| search.is_empty() || filter.accepts(&name(item))).collect();
    let reached = remember::<usize>(ui);
    let reached = &mut *reached.lock();
    let moves = ui.input(|it| it.num_presses(Key::ArrowDown) as isize - it.num_presses(Key::ArrowUp) as isize)
        * isize::from(field.has_focus());
    *reached = if field.changed() { 0 } else { reached.saturating_add_signed(moves).min(left.len().saturating_sub(1)) };
    let mut chosen =
        left.get(*reached).copied().filter(|_| field.lost_focus() && ui.input(|it| it.key_pressed(Key::Enter)));
    let height = ROW_HEIGHT * (items.len() as f32).clamp(1.0, 11.5);
    ui.allocate_ui(vec2(WIDTH, height), |ui| {
        list_ui(ui, "choices", left.len(), ROW_HEIGHT, height, |ui, index, rect| {
            let item = left[index];
            let palette = palette(ui);
            if index == *reached && field.has_focus() {
                ui.painter().rect_stroke(rect, 5.0, Stroke::new(1.0, color(palette.axis)), StrokeKind::Inside);
                if moves != 0 {
                    ui.scroll_to_rect(rect.expand2(vec2(0.0, 2.0 * ROW_HEIGHT)), None);
                }
            }
            let info = || WidgetInfo::selected(Role::ListBoxOption, true, is_chosen(item), name(item));
            if row_at(ui, Id::unique(("choice", index)), rect, is_chosen(item), info).clicked() {
                chosen = Some(item);
            }
            let ink = color(if is_chosen(item) { palette.accent } else { palette.text });
            paint_name(ui, rect.shrink2(vec2(8.0, 0.0)), Align2::LEFT_CENTER, &name(item), &BODY, ink);
        });
    });
    chosen
}

/// Adds `item` if the list lacks it, and removes it otherwise.
pub fn toggle<T: PartialEq + Clone>(list: &mut Vec<T>, item: &T) {
    if list.contains(item) { list.retain(|other| other != item) } else { list.push(item.clone()) }
}
