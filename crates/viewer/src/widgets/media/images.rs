//! The card that shows logged images.

use std::sync::Arc;

use egui::{
    Align2, Color32, ColorImage, Rect, Role, Sense, TextureFilter, TextureHandle, TextureOptions, Ui, Vec2, WidgetInfo,
    vec2,
};
use image::RgbaImage;
use trainscape_base::text;
use trainscape_store::payload::Payload;

use super::card::{media_card_ui, ready_ui};
use crate::{
    query::{
        media_series::{MediaItem, MediaSeries},
        payloads::PayloadQuery,
    },
    state::{model::Model, router::Route, shared::State},
    widgets::kit::{
        controls::{FULL_UV, SMALL, facts_ui, paint_focus, readout_ui},
        theme::{color, palette},
        ui_state::remember_keyed,
    },
};

/// The most images of one payload that are shown, on a card and on the whole page.
const MOST_IMAGES: [usize; 2] = [16, 256];

#[derive(Clone)]
struct UploadedImages {
    payload: Arc<Payload>,
    textures: Vec<TextureHandle>,
}

/// The item, the longest side in pixels that is worth uploading, and the number of images to upload.
type ImageKey = (MediaItem, u32, usize);

fn images_of(payload: &Payload) -> &[RgbaImage] {
    if let Payload::Images(images) = payload { images } else { &[] }
}

fn upload(context: &egui::Context, image: &RgbaImage, longest: u32) -> TextureHandle {
    let shrink = (longest as f32 / image.width().max(image.height()) as f32).min(1.0);
    let [width, height] = [image.width(), image.height()].map(|side| ((side as f32 * shrink) as u32).max(1));
    let pixels = ColorImage::from_rgba_unmultiplied(
        [width as usize, height as usize],
        &image::imageops::thumbnail(image, width, height),
    );
    // A magnified pixel stays a square, since it is data.
    context.load_texture(
        "media",
        pixels,
        TextureOptions { magnification: TextureFilter::Nearest, ..TextureOptions::LINEAR },
    )
}

/// Returns the number of columns in which `count` images of one shape come out largest.
fn best_columns(count: usize, shape: Vec2, area: Vec2) -> usize {
    let scale = |columns: usize| (area / vec2(columns as f32, count.div_ceil(columns) as f32) / shape).min_elem();
    (1..=count).max_by(|&a, &b| scale(a).total_cmp(&scale(b))).unwrap_or(1)
}

pub fn card_ui(ui: &mut Ui, rect: Rect, media: &MediaSeries, is_maximised: bool, model: &Model<'_>, state: &mut State) {
    let (item, area) = media_card_ui(ui, media, rect, state);
    let longest = ((area.size().max_elem() * ui.pixels_per_point()) as u32)
        .next_power_of_two()
        .min(ui.input(|it| it.max_texture_side) as u32);
    let context = ui.ctx().clone();
    let key = (item, longest, MOST_IMAGES[usize::from(is_maximised)]);
    let query = remember_keyed::<PayloadQuery<ImageKey, UploadedImages>>(ui, media.id());
    let shown = query.lock().get(model.payloads, "an image", key, move |(item, longest, most), payloads, _| {
        let payload = item.decode(payloads)?;
        let images = &images_of(&payload)[..images_of(&payload).len().min(*most)];
        let longest = (longest / (images.len().isqrt() as u32).max(1)).max(1);
        let textures = images.iter().map(|image| upload(&context, image, longest)).collect();
        Ok(UploadedImages { payload, textures })
    });
    let Some(UploadedImages { payload, textures }) = ready_ui(ui, area, shown) else { return };
    let images = images_of(&payload);
    let response = ui.interact(area, media.id(), Sense::click());
    let sizes = || images.first().map(|it| format!("{} by {}", it.width(), it.height())).unwrap_or_default();
    response.widget_info(|| {
        WidgetInfo::labeled(Role::Image, true, format!("{} in {}, {} pixels", media.tag, media.member.label(), sizes()))
    });
    paint_focus(ui, &response, rect);
    if response.clicked() && !is_maximised && media.tensor.is_none() {
        state.router.push(Route::Image { run: media.member.name().to_owned(), tag: media.tag.clone() });
    }
    if images.len() > textures.len() {
        let note = format!("first {} of {}", textures.len(), text::grouped(images.len()));
        ui.painter().text(
            area.right_top() - vec2(0.0, 13.0),
            Align2::RIGHT_CENTER,
            note,
            SMALL,
            color(palette(ui).faint_text),
        );
    }

    let size = |image: &RgbaImage| vec2(image.width() as f32, image.height() as f32).max(Vec2::splat(1.0));
    let columns = best_columns(textures.len(), images.first().map_or(area.size(), size), area.size());
    let cell = area.size() / vec2(columns as f32, textures.len().div_ceil(columns).max(1) as f32);
    for (index, (image, texture)) in images.iter().zip(&textures).enumerate() {
        let centre = area.min + (vec2((index % columns) as f32, (index / columns) as f32) + Vec2::splat(0.5)) * cell;
        let place = Rect::from_center_size(centre, size(image) * ((cell - Vec2::splat(3.0)) / size(image)).min_elem());
        ui.painter().image(texture.id(), place, FULL_UV, Color32::WHITE);
        let spot = response
            .hover_pos()
            .filter(|at| place.contains(*at))
            .map(|at| (at - place.min) / place.size() * size(image));
        if let Some((spot, pixel)) =
            spot.and_then(|spot| Some((spot, image.get_pixel_checked(spot.x as u32, spot.y as u32)?)))
        {
            let channels = pixel.0[..if pixel[3] == u8::MAX { 3 } else { 4 }]
                .iter()
                .map(u8::to_string)
                .collect::<Vec<_>>()
                .join(", ");
            let at = format!("{}, {} of {} × {}", spot.x as u32, spot.y as u32, image.width(), image.height());
            readout_ui(ui, &response, |ui| facts_ui(ui, [("pixel", at), ("value", channels)]));
        }
    }
}
