//! Cards in sections, of which only those in sight are laid out.

use std::sync::Arc;

use egui::{Align2, Id, Rect, Role, ScrollArea, Stroke, StrokeKind, Ui, WidgetInfo, vec2};

use super::{
    icon::Icon,
    theme::{bold, color, palette},
    widgets::{SMALL, follow_page_keys, paint_name, row_at},
};
use crate::{text, workspace::Grid};

pub const GAP: f32 = 10.0;
const HEADING_HEIGHT: f32 = 30.0;

pub struct Shelf<T> {
    pub title: String,
    /// Never empty.
    pub cards: Vec<T>,
}

impl<T> Shelf<T> {
    /// Consecutive cards with one title share a shelf.
    pub fn gather<'a>(cards: impl Iterator<Item = (&'a str, T)>) -> Arc<[Self]> {
        let mut shelves: Vec<Self> = Vec::new();
        for (title, card) in cards {
            match shelves.last_mut().filter(|shelf| shelf.title == title) {
                Some(shelf) => shelf.cards.push(card),
                None => shelves.push(Self { title: title.to_owned(), cards: vec![card] }),
            }
        }
        shelves.into()
    }
}

/// Where each shelf starts, as a column and a height, and the height of all. Small shelves share a row.
fn arrange(lens: impl Iterator<Item = usize>, columns: usize, row_height: f32) -> (Vec<(usize, f32)>, f32) {
    let (mut places, mut column, mut top, mut bottom) = (Vec::new(), 0, 0.0, 0.0_f32);
    for len in lens {
        if column + len.max(1) > columns {
            (column, top) = (0, bottom);
        }
        places.push((column, top));
        column += len.max(1);
        bottom = bottom.max(top + HEADING_HEIGHT + len.div_ceil(columns) as f32 * row_height);
    }
    (places, bottom)
}

/// `card_ui` is given each card that is in sight, and its place.
pub fn grid_ui<T>(
    ui: &mut Ui,
    id: &str,
    shelves: &[Shelf<T>],
    grid: &Grid,
    mut card_ui: impl FnMut(&mut Ui, &T, Rect),
) -> Option<String> {
    let mut toggled = None;
    ScrollArea::vertical().id_salt(id).auto_shrink(false).show_viewport(ui, |ui, sight| {
        follow_page_keys(ui);
        let width = ui.available_width() - GAP;
        let cards: usize = shelves.iter().map(|shelf| shelf.cards.len()).sum();
        let columns = ((width / grid.card_width_points) as usize).min(cards).max(1);
        let tallest = (sight.height() - HEADING_HEIGHT - GAP).max(200.0);
        let pitch = vec2(width / columns as f32, (width / columns as f32 * 0.62 + 26.0).min(tallest)).floor();

        let len = |shelf: &Shelf<T>| if grid.collapsed.contains(&shelf.title) { 0 } else { shelf.cards.len() };
        let (places, height) = arrange(shelves.iter().map(len), columns, pitch.y);
        let origin = ui.allocate_space(vec2(width, height + GAP)).1.min + vec2(GAP, 4.0);
        for (shelf, (column, top)) in shelves.iter().zip(places).take_while(|(_, place)| place.1 < sight.bottom()) {
            let corner = origin + vec2(column as f32 * pitch.x, top);
            if top + HEADING_HEIGHT > sight.top() {
                let heading =
                    Rect::from_min_size(corner, vec2(len(shelf).clamp(1, columns) as f32 * pitch.x - GAP, 26.0));
                if heading_ui(ui, heading, shelf, len(shelf) > 0) {
                    toggled = Some(shelf.title.clone());
                }
            }
            let row = |y: f32| ((y - top - HEADING_HEIGHT) / pitch.y).max(0.0);
            let in_sight =
                row(sight.top()) as usize * columns..len(shelf).min(row(sight.bottom()).ceil() as usize * columns);
            for index in in_sight {
                let offset =
                    vec2((index % columns) as f32, (index / columns) as f32) * pitch + vec2(0.0, HEADING_HEIGHT);
                card_ui(ui, &shelf.cards[index], Rect::from_min_size(corner + offset, pitch - vec2(GAP, GAP)));
            }
        }
    });
    toggled
}

/// Folds a section away, or out again.
pub fn toggle_section(grid: &mut Grid, title: Option<String>) {
    if let Some(title) = title {
        let collapsed = Arc::make_mut(&mut grid.collapsed);
        _ = collapsed.remove(&title) || collapsed.insert(title);
    }
}

fn heading_ui<T>(ui: &Ui, rect: Rect, shelf: &Shelf<T>, is_open: bool) -> bool {
    let palette = palette(ui);
    let info = || WidgetInfo::selected(Role::DisclosureTriangle, true, is_open, format!("Section {}", shelf.title));
    let response = row_at(ui, Id::unique(("shelf", &shelf.title, std::ptr::from_ref(shelf).addr())), rect, false, info);
    let icon = if is_open { Icon::Down } else { Icon::Right };
    icon.paint(ui.painter(), rect.left_center() + vec2(11.0, 0.0), color(palette.faint_text));
    let room = rect.with_min_x(rect.left() + 24.0).with_max_x(rect.right() - 44.0);
    let title = paint_name(ui, room, Align2::LEFT_CENTER, &shelf.title, &bold(13.0), color(palette.text));
    let count = text::grouped(shelf.cards.len());
    ui.painter().text(title.right_center() + vec2(8.0, 0.5), Align2::LEFT_CENTER, count, SMALL, color(palette.axis));
    response.clicked()
}

/// A card's ground. Returns the room for its title and the room for the rest.
pub fn paint_card(ui: &Ui, rect: Rect, is_picked: bool) -> (Rect, Rect) {
    let palette = palette(ui);
    let border = Stroke::new(1.0, color(if is_picked { palette.accent } else { palette.border }));
    ui.painter().rect(rect, 8.0, color(palette.well), border, StrokeKind::Inside);
    let (title, rest) = rect.shrink2(vec2(10.0, 5.0)).split_top_bottom_at_y(rect.top() + 31.0);
    (title, rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_shelves_share_a_row_and_large_ones_take_their_own() {
        let (places, height) = arrange([2, 1, 4, 0, 0, 3].into_iter(), 3, 100.0);
        assert_eq!(places, [(0, 0.0), (2, 0.0), (0, 130.0), (0, 360.0), (1, 360.0), (0, 390.0)]);
        assert!((height - 520.0).abs() < 1e-3);
    }
}
