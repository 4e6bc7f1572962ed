//! The `samples` exhibit: each sample's picture, by its class, the model's confidence and its loss.
//!
//! Confident mistakes are the hardest, and come to lie high and in front.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::{
    cage::{Cage, Ruler},
    pictures::{Packed, Sheet},
    some_of,
    tableau::{Aside, Entry, Found, Order, Tableau, facts, sprite_at},
};
use crate::{
    analysis::{Axis, Choice, Scale, brief, distribution::thinned, exact},
    camera::Framing,
    jobs::Same,
    look::mix,
    scene::{LineSet, Parts, Sprites},
    source::media::{Cache, Payload, Samples},
    text,
};

const CAGE: Cage = Cage(Vec3::new(0.98, 0.44, 0.42));
const MOST_DRAWN: usize = 4000;
/// This many of the hardest are listed, and are drawn even where others are not.
const HARDEST: usize = 48;
/// Lower losses lie on the floor. The axis is the same at every step, so that progress shows.
const LOSSES: (f64, f64) = (1e-7, 20.0);

/// The pictures, and the value whose sheet they are from.
pub struct Memory(Same<Payload>, Packed);

fn samples_of(payload: &Payload) -> Option<&Samples> {
    if let Payload::Samples(samples) = payload { Some(samples) } else { None }
}

impl Samples {
    fn class(&self, number: i64) -> String {
        usize::try_from(number).ok().and_then(|it| self.classes.get(it).cloned()).unwrap_or_else(|| number.to_string())
    }

    fn is_wrong(&self, item: usize) -> bool {
        self.label[item] != self.predicted[item]
    }

    /// NaN is hardest of all.
    fn hardest(&self) -> Vec<usize> {
        let loss = |item: usize| if self.loss[item].is_nan() { f64::INFINITY } else { self.loss[item] };
        let mut items: Vec<usize> = (0..self.loss.len()).collect();
        items.sort_by(|&a, &b| loss(b).total_cmp(&loss(a)));
        items.truncate(HARDEST);
        items
    }

    fn entry(&self, item: usize, sheet: Option<Sheet<'_>>) -> Entry {
        let label = self.class(self.label[item]);
        let title =
            if self.is_wrong(item) { format!("{label} taken for {}", self.class(self.predicted[item])) } else { label };
        Entry {
            item,
            title,
            detail: format!("loss {}", brief(self.loss[item])),
            picture: sheet.and_then(|it| it.picture(item)),
        }
    }
}

/// The value that has the sheet. Several may share its step.
fn sheet_holder(order: &Order, cache: &Cache, samples: &Samples) -> Option<Arc<Payload>> {
    let (_, step) = samples.pictures?;
    let earlier = (0..=order.subject.series.0.index_at(Some(step)).min(order.index)).rev().take(8);
    earlier
        .filter_map(|index| order.decode(cache, index).ok())
        .find(|it| samples_of(it).is_some_and(|it| it.sheet.is_some()))
}

pub fn compose(order: &Order, cache: &Cache, memory: Option<Arc<Memory>>) -> Result<Tableau, String> {
    let payload = order.decode(cache, order.index)?;
    let samples = samples_of(&payload).ok_or_else(|| order.misfit())?;
    let (palette, mut parts, count, hardest) =
        (order.palette(), Parts::default(), samples.label.len(), samples.hardest());
    let picked = order.item.filter(|&item| item < count);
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
        CAGE.place([lane(across), up as f32, doubt as f32])
    };
    let class_tick = |index: usize| (lane(index as f32 + 0.5), samples.class(classes[index]));
    let confidences = [1.0, 0.75, 0.5, 0.25].map(|it: f32| (1.0 - it, format!("{:.0}%", 100.0 * it)));
    let rulers = [
        Ruler { title: "true class".into(), ticks: thinned(classes.len(), 20).map(class_tick).collect() },
        Ruler::of("loss (log)", losses),
        Ruler { title: "confidence".into(), ticks: confidences.into() },
    ];
    CAGE.describe(&mut parts, &rulers, palette);

    let holder = sheet_holder(order, cache, samples);
    let sheet = holder
        .as_deref()
        .and_then(|it| Some(Sheet { image: samples_of(it)?.sheet.as_ref()?, tile: samples.pictures?.0 }));
    let size = (0.48 / (items.len() as f32).sqrt()).clamp(0.011, 0.04) * if sheet.is_some() { 1.0 } else { 0.6 };
    let right = mix(palette.run(order.subject.swatch), palette.grid, 0.35);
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
    let mut swarm =
        Sprites::default().points(items.iter().map(place).collect()).colors(items.iter().map(ink).collect());
    swarm.sizes = items
        .iter()
        .map(|&item| if picked == Some(item) { 0.075 } else { size * if is_large(item) { 1.6 } else { 1.0 } })
        .collect();
    let memory = holder.as_ref().zip(sheet).map(|(holder, sheet)| {
        let known = memory.filter(|it| it.0 == Same::of(holder) && it.1.items == items);
        known.unwrap_or_else(|| Arc::new(Memory(Same::of(holder), sheet.pack(items.clone()))))
    });
    if let Some(memory) = &memory {
        swarm = memory.1.dress(swarm, &mut parts);
    }
    let stem = picked.as_ref().map(place).map(|[x, y, z]| vec![[x, y, z], [x, 0.0, z], [x, 0.0, CAGE.0.z / 2.0]]);
    parts.add("stem", LineSet::default().lines(stem.into_iter().collect()).color(palette.accent).width(1.25));
    CAGE.add_key(&mut parts, "prediction", &[("right".into(), right), ("wrong".into(), palette.error)], order);
    let notes = [
        (some_of(items.len(), count, "sample"), true),
        (format!("{} wrong", text::grouped(wrong)), true),
        ("NaN at the top".to_owned(), samples.loss.iter().any(|loss| loss.is_nan())),
    ];
    CAGE.add_heading(&mut parts, &order.subject.tag, &order.notes(Some(order.step_of(order.index)), notes), palette);

    let listed = picked.filter(|it| !hardest.contains(it)).into_iter().chain(hardest.iter().copied());
    let aside = Aside {
        title: "Hardest first".into(),
        entries: listed.map(|it| samples.entry(it, sheet)).collect(),
        ..Aside::default()
    };
    let (targets, payload) = (swarm.clone(), payload.clone());
    let pick = move |ray, reach| {
        let (samples, place) = (samples_of(&payload)?, sprite_at(&targets, ray, reach)?);
        let item = items[place];
        let facts = facts([
            ("sample", text::grouped(item)),
            ("class", samples.class(samples.label[item])),
            ("predicted", samples.class(samples.predicted[item])),
            ("confidence", exact(samples.confidence[item])),
            ("loss", exact(samples.loss[item])),
        ]);
        Some(Found { spot: targets.points[place], facts, choice: Some(Choice::Item(item)) })
    };
    let mut tableau = Tableau::of(order, parts, Framing { angles: Vec2::new(0.36, 0.24), ..CAGE.framing(120.0) }, pick);
    (tableau.swarm, tableau.aside, tableau.memory) = (swarm, aside, memory.map(|it| it as _));
    Ok(tableau)
}
