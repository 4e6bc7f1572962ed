//! Builds the scene of the `samples` view, off the frame thread.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use trainscape_analysis::{Axis, Scale, brief, distribution::thinned, exact};
use trainscape_base::{color::mix, tasks::ByPtr, text};
use trainscape_engine::{
    camera::{Framing, Ray},
    scene::{LineSet, Parts, Sprites},
};
use trainscape_store::payload::{NotReady, Payload, Samples};

use crate::{
    query::{
        payloads::Payloads,
        series_scene::{Hit, SceneParts},
        view_query::ViewQuery,
    },
    state::hover::{Choice, facts},
    widgets::{
        scene::{
            axes3d::{Axes3d, AxisTicks},
            drawn_count_text,
            sprite_sheet::{PackedSprites, SpriteSheet, sprite_at},
        },
        shortlist::{Shortlist, ShortlistEntry},
    },
};

const AXES3D: Axes3d = Axes3d(Vec3::new(0.98, 0.44, 0.42));
const MOST_DRAWN: usize = 4000;
/// This many of the hardest samples are listed, and are drawn even if they are not in the even sample.
const HARDEST: usize = 48;
/// Lower losses lie on the floor. The axis is the same at every step, so that progress shows.
const LOSSES: (f64, f64) = (1e-7, 20.0);

/// The pictures, and the payload whose sheet they are from.
struct PackedPictures(ByPtr<Payload>, PackedSprites);

pub struct SamplesDetails {
    pub hardest: Arc<Shortlist>,
    pictures: Option<Arc<PackedPictures>>,
}

fn samples_of(payload: &Payload) -> Option<&Samples> {
    if let Payload::Samples(samples) = payload { Some(samples) } else { None }
}

/// Lists the samples of the highest loss. NaN is the highest of all.
fn hardest(samples: &Samples) -> Vec<usize> {
    let loss = |item: usize| if samples.loss[item].is_nan() { f64::INFINITY } else { samples.loss[item] };
    let mut items: Vec<usize> = (0..samples.loss.len()).collect();
    items.sort_by(|&a, &b| loss(b).total_cmp(&loss(a)));
    items.truncate(HARDEST);
    items
}

fn entry(samples: &Samples, item: usize, sheet: Option<SpriteSheet<'_>>) -> ShortlistEntry {
    let label = samples.class(samples.label[item]);
    let title = if samples.is_wrong(item) {
        format!("{label} taken for {}", samples.class(samples.predicted[item]))
    } else {
        label
    };
    ShortlistEntry {
        item,
        title,
        detail: format!("loss {}", brief(samples.loss[item])),
        picture: sheet.and_then(|it| it.picture(item)),
    }
}

/// Returns the payload that has the sprite sheet. Several payloads may share its step.
fn sheet_holder(query: &ViewQuery, payloads: &Payloads<'_>, samples: &Samples) -> Option<Arc<Payload>> {
    let (_, step) = samples.pictures?;
    let earlier = (0..=query.source.series.0.index_at(Some(step)).min(query.index)).rev().take(8);
    earlier
        .filter_map(|index| query.payload(payloads, index).ok())
        .find(|it| samples_of(it).is_some_and(|it| it.sheet.is_some()))
}

pub fn build(
    query: &ViewQuery,
    payloads: &Payloads<'_>,
    before: Option<&SamplesDetails>,
) -> Result<(SceneParts, SamplesDetails), NotReady> {
    let payload = query.payload(payloads, query.index)?;
    let samples = samples_of(&payload).ok_or_else(|| query.mismatch())?;
    let palette = query.palette();
    let mut parts = Parts::default();
    let count = samples.label.len();
    let hardest = hardest(samples);
    let picked = query.item.filter(|&item| item < count);
    let mut items: Vec<usize> = thinned(count, MOST_DRAWN).collect();
    items.extend(
        hardest.iter().copied().chain(picked).filter(|it| items.binary_search(it).is_err()).collect::<Vec<_>>(),
    );

    let mut classes = samples.label.clone();
    classes.sort_unstable();
    classes.dedup();
    let losses = Axis::new(
        Scale::Log,
        (LOSSES.0, samples.loss.iter().copied().filter(|it| it.is_finite()).fold(LOSSES.1, f64::max)),
        9.0,
    );
    let lane = |place: f32| place / classes.len() as f32;
    let place = |&item: &usize| {
        // The golden ratio spreads a class evenly across its lane.
        let across = classes.partition_point(|&it| it < samples.label[item]) as f32
            + 0.16
            + 0.68 * (item as f64 * 0.618_034).fract() as f32;
        let up = if samples.loss[item].is_nan() { 1.0 } else { losses.fraction(samples.loss[item]).clamp(0.025, 1.0) };
        let doubt = Some(1.0 - samples.confidence[item].clamp(0.0, 1.0)).filter(|it| !it.is_nan()).unwrap_or(1.0);
        AXES3D.place([lane(across), up as f32, doubt as f32])
    };
    let class_tick = |index: usize| (lane(index as f32 + 0.5), samples.class(classes[index]));
    let confidences = [1.0, 0.75, 0.5, 0.25].map(|it: f32| (1.0 - it, format!("{:.0}%", 100.0 * it)));
    let ticks = [
        AxisTicks { title: "true class".into(), ticks: thinned(classes.len(), 20).map(class_tick).collect() },
        AxisTicks::of("loss (log)", losses),
        AxisTicks { title: "confidence".into(), ticks: confidences.into() },
    ];
    AXES3D.describe(&mut parts, &ticks, palette);

    let holder = sheet_holder(query, payloads, samples);
    let sheet = holder
        .as_deref()
        .and_then(|it| Some(SpriteSheet { image: samples_of(it)?.sheet.as_ref()?, tile: samples.pictures?.0 }));
    let size = (0.48 / (items.len() as f32).sqrt()).clamp(0.011, 0.04) * if sheet.is_some() { 1.0 } else { 0.6 };
    let right = mix(palette.run(query.source.swatch), palette.grid, 0.35);
    let wrong = (0..count).filter(|&item| samples.is_wrong(item)).count();
    let is_large = |item: usize| samples.is_wrong(item) && 4 * wrong < count;
    let ink = |&item: &usize| {
        if picked == Some(item) {
            palette.text
        } else if samples.is_wrong(item) {
            palette.error
        } else {
            right
        }
    };
    let mut sprites =
        Sprites::default().points(items.iter().map(place).collect()).colors(items.iter().map(ink).collect());
    sprites.sizes = items
        .iter()
        .map(|&item| if picked == Some(item) { 0.075 } else { size * if is_large(item) { 1.6 } else { 1.0 } })
        .collect();
    let pictures = holder.as_ref().zip(sheet).map(|(holder, sheet)| {
        let known =
            before.and_then(|it| it.pictures.clone()).filter(|it| it.0 == ByPtr::of(holder) && it.1.items == items);
        known.unwrap_or_else(|| Arc::new(PackedPictures(ByPtr::of(holder), sheet.pack(items.clone()))))
    });
    if let Some(pictures) = &pictures {
        sprites = pictures.1.apply_to(sprites, &mut parts);
    }
    let stem = picked.as_ref().map(place).map(|[x, y, z]| vec![[x, y, z], [x, 0.0, z], [x, 0.0, AXES3D.0.z / 2.0]]);
    parts.add("stem", LineSet::default().lines(stem.into_iter().collect()).color(palette.accent).width(1.25));
    AXES3D.add_legend(
        &mut parts,
        "prediction",
        &[("right".into(), right), ("wrong".into(), palette.error)],
        query.style,
    );
    let notes = [
        (drawn_count_text(items.len(), count, "sample"), true),
        (format!("{} wrong", text::grouped(wrong)), true),
        ("NaN at the top".to_owned(), samples.loss.iter().any(|loss| loss.is_nan())),
    ];
    AXES3D.add_heading(
        &mut parts,
        &query.source.id.tag,
        &query.notes(Some(query.step_of(query.index)), notes),
        palette,
    );

    let listed = picked.filter(|it| !hardest.contains(it)).into_iter().chain(hardest.iter().copied());

    let entries = listed.map(|item| entry(samples, item, sheet)).collect();
    let hardest = Arc::new(Shortlist { title: "Hardest first".into(), entries, may_have_pictures: false });
    let framing = Framing { angles: Vec2::new(0.36, 0.24), ..AXES3D.framing(120.0) };
    let mut scene = SceneParts::new(parts, framing, picker(query, payload.clone(), sprites.clone(), items));
    scene.sprites = sprites;
    Ok((scene, SamplesDetails { hardest, pictures }))
}

/// Returns the function that picks a sprite. `items` has the sample of each sprite.
fn picker(
    query: &ViewQuery,
    payload: Arc<Payload>,
    sprites: Sprites,
    items: Vec<usize>,
) -> impl Fn(Ray, f32) -> Option<Hit> + use<> {
    let series = query.source.id.clone();
    move |ray, reach| {
        let samples = samples_of(&payload)?;
        let place = sprite_at(&sprites, ray, reach)?;
        let item = items[place];
        let facts = facts([
            ("sample", text::grouped(item)),
            ("class", samples.class(samples.label[item])),
            ("predicted", samples.class(samples.predicted[item])),
            ("confidence", exact(samples.confidence[item])),
            ("loss", exact(samples.loss[item])),
        ]);
        Some(Hit { spot: sprites.points[place], facts, choice: Some(Choice::Item(series.clone(), item)) })
    }
}
