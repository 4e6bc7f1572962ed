//! Logged images.

use std::sync::Arc;

use egui::{
    Align2, Color32, ColorImage, Rect, Role, Sense, TextureFilter, TextureHandle, TextureOptions, Ui, Vec2, WidgetInfo,
    vec2,
};
use image::RgbaImage;

use super::reel::{Frame, Reel, failure_ui};
use crate::{
    jobs::Task,
    source::media::Payload,
    text,
    ui::{
        Model, State,
        kit::{
            memory::remember_keyed,
            theme::{color, palette},
            widgets::{SMALL, WHOLE, facts_ui, paint_focus, readout_ui},
        },
        state::Destination,
    },
};

/// Of the images of one value, on a card and on the whole page.
const MOST_IMAGES: [usize; 2] = [16, 256];

#[derive(Clone)]
struct Shown {
    payload: Arc<Payload>,
    textures: Vec<TextureHandle>,
}

/// With the longest side, in pixels, that is worth uploading, and how many images to.
type Order = (Frame, u32, usize);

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
    // Magnified, a pixel stays a square: it is data.
    context.load_texture(
        "media",
        pixels,
        TextureOptions { magnification: TextureFilter::Nearest, ..TextureOptions::LINEAR },
    )
}

/// The number of columns in which `count` images of one shape come out largest.
fn best_columns(count: usize, shape: Vec2, room: Vec2) -> usize {
    let scale = |columns: usize| (room / vec2(columns as f32, count.div_ceil(columns) as f32) / shape).min_elem();
    (1..=count).max_by(|&a, &b| scale(a).total_cmp(&scale(b))).unwrap_or(1)
}

pub fn card_ui(ui: &mut Ui, rect: Rect, reel: &Reel, is_maximised: bool, model: &Model<'_>, state: &mut State) {
    let (frame, room) = reel.card_ui(ui, rect, state);
    let longest = ((room.size().max_elem() * ui.pixels_per_point()) as u32)
        .next_power_of_two()
        .min(ui.input(|it| it.max_texture_side) as u32);
    let (cache, context) = (model.payloads.clone(), ui.ctx().clone());
    let order = (frame, longest, MOST_IMAGES[usize::from(is_maximised)]);
    let shown = remember_keyed::<Task<Order, Result<Shown, String>>>(ui, reel.id()).lock().get(
        model.jobs,
        order,
        move |(frame, longest, most), _| {
            let payload = frame.decode(&cache)?;
            let images = &images_of(&payload)[..images_of(&payload).len().min(most)];
            let longest = (longest / (images.len().isqrt() as u32).max(1)).max(1);
            Ok(Shown {
                textures: images.iter().map(|image| upload(&context, image, longest)).collect(),
                payload: payload.clone(),
            })
        },
    );
    let Shown { payload, textures } = match shown {
        Some(Ok(shown)) => shown,
        Some(Err(reason)) => return failure_ui(ui, room, &reason),
        None => return,
    };
    let images = images_of(&payload);
    let response = ui.interact(room, reel.id(), Sense::click());
    let sizes = || images.first().map(|it| format!("{} by {}", it.width(), it.height())).unwrap_or_default();
    response.widget_info(|| {
        WidgetInfo::labeled(Role::Image, true, format!("{} in {}, {} pixels", reel.tag, reel.member.label(), sizes()))
    });
    paint_focus(ui, &response, rect);
    if response.clicked() && !is_maximised && reel.tensor.is_none() {
        state.router.push(Destination::Image { run: reel.member.name().to_owned(), tag: reel.tag.clone() });
    }
    if images.len() > textures.len() {
        let note = format!("first {} of {}", textures.len(), text::grouped(images.len()));
        ui.painter().text(
            room.right_top() - vec2(0.0, 13.0),
            Align2::RIGHT_CENTER,
            note,
            SMALL,
            color(palette(ui).faint_text),
        );
    }

    let size = |image: &RgbaImage| vec2(image.width() as f32, image.height() as f32).max(Vec2::splat(1.0));
    let columns = best_columns(textures.len(), images.first().map_or(room.size(), size), room.size());
    let cell = room.size() / vec2(columns as f32, textures.len().div_ceil(columns).max(1) as f32);
    for (index, (image, texture)) in images.iter().zip(&textures).enumerate() {
        let centre = room.min + (vec2((index % columns) as f32, (index / columns) as f32) + Vec2::splat(0.5)) * cell;
        let place = Rect::from_center_size(centre, size(image) * ((cell - Vec2::splat(3.0)) / size(image)).min_elem());
        ui.painter().image(texture.id(), place, WHOLE, Color32::WHITE);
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
