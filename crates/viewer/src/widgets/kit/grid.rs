//! A grid of cards in sections. Only the visible cards are laid out.

use std::sync::Arc;

use egui::{Align2, Id, Rect, Role, ScrollArea, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, vec2};
use trainscape_base::text;

use super::{
    controls::{SMALL, handle_page_keys, paint_name, row_at},
    icon::Icon,
    theme::{bold, color, palette},
};
use crate::workspace::Grid;

pub const GAP: f32 = 10.0;
const HEADING_HEIGHT: f32 = 30.0;

pub struct GridSection<T> {
    pub title: String,
    /// The cards, of which there is at least one.
    pub cards: Vec<T>,
}

impl<T> GridSection<T> {
    /// Puts consecutive cards with the same title in one section.
    pub fn group_by_title<'a>(cards: impl Iterator<Item = (&'a str, T)>) -> Arc<[Self]> {
        let mut sections: Vec<Self> = Vec::new();
        for (title, card) in cards {
            match sections.last_mut().filter(|section| section.title == title) {
                Some(section) => section.cards.push(card),
                None => sections.push(Self { title: title.to_owned(), cards: vec![card] }),
            }
        }
        sections.into()
    }
}

/// Where a section starts, and the distance from one of its cards to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Place {
    corner: Vec2,
    pitch: Vec2,
}

/// Returns the sections' places and their total height. Small sections share a row, and their cards widen to fill it,
/// though a lone card takes no more than two columns.
fn arrange(lens: &[usize], columns: usize, width: f32, tallest: f32) -> (Vec<Place>, f32) {
    let mut places = Vec::with_capacity(lens.len());
    let mut top = 0.0;
    while places.len() < lens.len() {
        let rest = &lens[places.len()..];
        let totals =
            rest.iter().scan(0, |total, &len| Some(std::mem::replace(total, *total + len.max(1)) + len.max(1)));
        let row = &rest[..totals.take_while(|&total| total <= columns).count().max(1)];
        let taken = row.iter().map(|&len| len.max(1)).sum::<usize>().min(columns);
        let usual = width / columns as f32;
        let across = (width / taken as f32).min(2.0 * usual);
        let pitch = vec2(across, (across.midpoint(usual) * 0.62 + 26.0).min(tallest)).floor();
        let mut left = 0.0;
        for &len in row {
            places.push(Place { corner: vec2(left, top), pitch });
            left += len.max(1) as f32 * pitch.x;
        }
        top += HEADING_HEIGHT + row.iter().map(|len| len.div_ceil(columns)).max().unwrap_or(0) as f32 * pitch.y;
    }
    (places, top)
}

/// Shows the grid. `card_ui` is given each visible card and its place. Returns the section whose heading was clicked.
pub fn grid_ui<T>(
    ui: &mut Ui,
    id: &str,
    sections: &[GridSection<T>],
    grid: &Grid,
    mut card_ui: impl FnMut(&mut Ui, &T, Rect),
) -> Option<String> {
    let mut toggled = None;
    ScrollArea::vertical().id_salt(id).auto_shrink(false).show_viewport(ui, |ui, viewport| {
        handle_page_keys(ui);
        let width = ui.available_width() - GAP;
        // Cards that are a little narrow are better than cards that are twice as wide.
        let columns = ((width / grid.card_width_points + 0.25) as usize).max(1);
        let len =
            |section: &GridSection<T>| if grid.collapsed.contains(&section.title) { 0 } else { section.cards.len() };
        let lens: Vec<usize> = sections.iter().map(len).collect();
        let (places, height) = arrange(&lens, columns, width, (viewport.height() - HEADING_HEIGHT - GAP).max(200.0));
        let origin = ui.allocate_space(vec2(width, height + GAP)).1.min + vec2(GAP, 4.0);

        let placed = sections.iter().zip(lens).zip(places).take_while(|(_, place)| place.corner.y < viewport.bottom());
        for ((section, len), Place { corner, pitch }) in placed {
            if corner.y + HEADING_HEIGHT > viewport.top() {
                let size = vec2(len.clamp(1, columns) as f32 * pitch.x - GAP, 26.0);
                if heading_ui(ui, Rect::from_min_size(origin + corner, size), section, len > 0) {
                    toggled = Some(section.title.clone());
                }
            }
            let row = |y: f32| ((y - corner.y - HEADING_HEIGHT) / pitch.y).max(0.0);
            for index in
                row(viewport.top()) as usize * columns..len.min(row(viewport.bottom()).ceil() as usize * columns)
            {
                let offset = vec2((index % columns) as f32, (index / columns) as f32) * pitch;
                let top_left = origin + corner + offset + vec2(0.0, HEADING_HEIGHT);
                card_ui(ui, &section.cards[index], Rect::from_min_size(top_left, pitch - vec2(GAP, GAP)));
            }
        }
    });
    toggled
}

/// Collapses or expands a section.
pub fn toggle_section(grid: &mut Grid, title: Option<String>) {
    if let Some(title) = title {
        let collapsed = Arc::make_mut(&mut grid.collapsed);
        _ = collapsed.remove(&title) || collapsed.insert(title);
    }
}

fn heading_ui<T>(ui: &Ui, rect: Rect, section: &GridSection<T>, is_open: bool) -> bool {
    let palette = palette(ui);
    let info = || WidgetInfo::selected(Role::DisclosureTriangle, true, is_open, format!("Section {}", section.title));
    let response =
        row_at(ui, Id::unique(("section", &section.title, std::ptr::from_ref(section).addr())), rect, false, info);
    let icon = if is_open { Icon::Down } else { Icon::Right };
    icon.paint(ui.painter(), rect.left_center() + vec2(11.0, 0.0), color(palette.faint_text));
    let area = rect.with_min_x(rect.left() + 24.0).with_max_x(rect.right() - 44.0);
    let title = paint_name(ui, area, Align2::LEFT_CENTER, &section.title, &bold(13.0), color(palette.text));
    let count = text::grouped(section.cards.len());
    ui.painter().text(title.right_center() + vec2(8.0, 0.5), Align2::LEFT_CENTER, count, SMALL, color(palette.axis));
    response.clicked()
}

/// Paints a card's background. Returns the areas of its title and its body.
pub fn paint_card(ui: &Ui, rect: Rect, is_picked: bool) -> (Rect, Rect) {
    let palette = palette(ui);
    let border = Stroke::new(1.0, color(if is_picked { palette.accent } else { palette.border }));
    ui.painter().rect(rect, 8.0, color(palette.well), border, StrokeKind::Inside);
    rect.shrink2(vec2(10.0, 5.0)).split_top_bottom_at_y(rect.top() + 31.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_sections_share_a_row_and_large_ones_take_their_own() {
        let (places, height) = arrange(&[2, 1, 4, 0, 0, 3, 2, 3, 1], 3, 900.0, 100.0);
        let places: Vec<[u32; 3]> =
            places.iter().map(|it| [it.corner.x, it.corner.y, it.pitch.x].map(|it| it as u32)).collect();
        assert_eq!(places[..5], [[0, 0, 300], [600, 0, 300], [0, 130, 300], [0, 360, 450], [450, 360, 450]]);
        assert_eq!((&places[6..], height as u32), (&[[0, 520, 450], [0, 650, 300], [0, 780, 600]][..], 910));
    }
}
