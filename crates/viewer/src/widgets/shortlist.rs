//! A row of samples or points, for picking those that are hard to point at in a scene.

use std::sync::Arc;

use egui::{
    Align2, Color32, ColorImage, Id, Panel, Rect, Role, ScrollArea, TextureHandle, TextureOptions, Ui, WidgetInfo, vec2,
};
use image::RgbaImage;
use trainscape_base::{
    tasks::{ByPtr, Memo},
    text,
};

use super::{
    frames::panel_frame,
    kit::{
        controls::{BODY, FULL_UV, SMALL, caption, paint_name, row_at},
        theme::{color, palette},
        ui_state::remember,
    },
};
use crate::state::{hover::SeriesId, shared::State};

const ENTRY_WIDTH: f32 = 92.0;

pub struct Shortlist {
    /// The title, which is empty while the user has asked for nothing.
    pub title: String,
    pub entries: Vec<ShortlistEntry>,
    /// Whether to leave room for pictures even while no entry has one, so that the scene holds still.
    pub may_have_pictures: bool,
}

pub struct ShortlistEntry {
    pub item: usize,
    pub title: String,
    pub detail: String,
    pub picture: Option<RgbaImage>,
}

/// Shows the entries along the bottom. A click on one picks that item of `series`.
pub fn shortlist_ui(ui: &mut Ui, shortlist: &Arc<Shortlist>, series: &SeriesId, state: &mut State) {
    if ui.available_height() <= 340.0 {
        return;
    }
    let Shortlist { title, entries, may_have_pictures } = &**shortlist;
    let picture_side =
        if *may_have_pictures || entries.iter().any(|entry| entry.picture.is_some()) { 56.0 } else { 0.0 };
    let upload = |picture: &RgbaImage| {
        let pixels =
            ColorImage::from_rgba_unmultiplied([picture.width(), picture.height()].map(|it| it as usize), picture);
        ui.ctx().load_texture("sample", pixels, TextureOptions::NEAREST)
    };
    let textures = remember::<Memo<ByPtr<Shortlist>, Arc<[Option<TextureHandle>]>>>(ui);
    let textures = textures
        .lock()
        .get(ByPtr::of(shortlist), |_, _| entries.iter().take(64).map(|it| it.picture.as_ref().map(upload)).collect());

    let panel =
        Panel::bottom("shortlist").frame(panel_frame(ui, 10, 8)).resizable(false).exact_size(picture_side + 84.0);
    panel.show(ui, |ui| {
        if title.is_empty() {
            ui.centered_and_justified(|ui| {
                ui.weak("Click a point to see its nearest neighbours, or search the labels.")
            });
            return;
        }
        ui.label(caption(ui, title));
        ScrollArea::horizontal().auto_shrink(false).show_viewport(ui, |ui, viewport| {
            let all = ui.allocate_space(vec2(ENTRY_WIDTH * entries.len() as f32, ui.available_height())).1;
            let visible =
                entries.iter().zip(textures.iter()).enumerate().skip((viewport.left() / ENTRY_WIDTH) as usize);
            for (index, (entry, texture)) in visible.take((viewport.width() / ENTRY_WIDTH) as usize + 3) {
                let rect = Rect::from_min_size(
                    all.min + vec2(ENTRY_WIDTH * index as f32, 0.0),
                    vec2(ENTRY_WIDTH - 4.0, all.height()),
                );
                if entry_ui(ui, rect, entry, texture.as_ref(), state.item_of(series) == Some(entry.item)) {
                    state.toggle_item(series.clone(), entry.item);
                }
            }
        });
    });
}

/// Shows one entry, and says whether it was clicked.
fn entry_ui(ui: &Ui, rect: Rect, entry: &ShortlistEntry, texture: Option<&TextureHandle>, is_picked: bool) -> bool {
    let sentence = || format!("{}, {}", text::shorten(&entry.title, 200), entry.detail);
    let response = row_at(ui, Id::unique(("entry", entry.item)), rect, is_picked, || {
        WidgetInfo::selected(Role::ListBoxOption, true, is_picked, sentence())
    });
    let (picture, words) = rect.shrink(4.0).split_top_bottom_at_y(rect.bottom() - 35.0);
    if let Some(texture) = texture {
        let size = texture.size_vec2() * ((picture.size() - vec2(0.0, 3.0)) / texture.size_vec2()).min_elem();
        ui.painter().image(texture.id(), Rect::from_center_size(picture.center(), size), FULL_UV, Color32::WHITE);
    }
    paint_name(ui, words, Align2::CENTER_TOP, &entry.title, &BODY, color(palette(ui).text));
    paint_name(ui, words, Align2::CENTER_BOTTOM, &entry.detail, &SMALL, color(palette(ui).faint_text));
    response.on_hover_ui(|ui| _ = ui.label(sentence())).clicked()
}
