//! The `embedding` exhibit: vectors by their three principal components, coloured by label.

mod cloud;
mod colors;

use std::sync::Arc;

use glam::{DVec3, Vec3};

pub use self::cloud::Cloud;
use self::{cloud::embedding_of, colors::Colors};
use super::{
    cage::{Cage, Ruler},
    some_of,
    tableau::{Aside, Entry, Found, Order, Tableau, sprite_at},
};
use crate::{
    analysis::{Axis, Choice, Filter, Scale, brief},
    look::mix,
    scene::{LineSet, Parts, Sprites},
    source::media::{Cache, Embedding},
    text,
};

const CAGE: Cage = Cage(Vec3::new(0.72, 0.45, 0.56));
const NEIGHBOURS: usize = 12;
const LISTED_MATCHES: usize = 48;

/// The points that the user has asked about: one and its neighbours, or those that match a search.
struct Focus {
    title: String,
    /// With what to say of each.
    listed: Vec<(usize, String)>,
    /// All that stand out, in order. `None` if nothing was asked.
    members: Option<Vec<usize>>,
}

impl Focus {
    fn new(embedding: &Embedding, order: &Order) -> Self {
        let (vectors, options) = (embedding.vectors(), &order.options);
        if let Some(item) = order.item.filter(|&item| item < vectors.len()) {
            let found = vectors
                .neighbours(item, NEIGHBOURS, options.is_euclidean)
                .into_iter()
                .map(|(other, far)| (other, brief(far)));
            let listed: Vec<_> = [(item, "picked".to_owned())].into_iter().chain(found).collect();
            let mut members: Vec<usize> = listed.iter().map(|it| it.0).collect();
            members.sort_unstable();
            let by = if options.is_euclidean { "Euclidean" } else { "cosine" };
            return Self {
                title: format!("Nearest in all {} dimensions, by {by} distance", vectors.dimensions),
                listed,
                members: Some(members),
            };
        }
        if options.label_search.trim().is_empty() {
            return Self { title: String::new(), listed: Vec::new(), members: None };
        }
        let filter = Filter::new(&options.label_search);
        let members: Vec<usize> = (0..embedding.labels.len())
            .filter(|&item| embedding.labels[item].split('\t').any(|it| filter.accepts(it)))
            .collect();
        let listed: Vec<_> =
            members.iter().take(LISTED_MATCHES).map(|&item| (item, format!("point {}", text::grouped(item)))).collect();
        Self { title: format!("Found {}", text::counted(members.len(), "point")), listed, members: Some(members) }
    }

    fn has(&self, item: usize) -> Option<bool> {
        self.members.as_ref().map(|members| members.binary_search(&item).is_ok())
    }
}

/// One scale serves all three axes, so that distances are true.
fn axes(places: impl Iterator<Item = DVec3>) -> [Axis; 3] {
    let (low, high) = places.fold((DVec3::ZERO, DVec3::ZERO), |(low, high), place| (low.min(place), high.max(place)));
    let half = CAGE.0.as_dvec3() * ((high - low) / CAGE.0.as_dvec3()).max_element() * 0.53;
    let middle = low.midpoint(high);
    [0, 1, 2].map(|axis| {
        Axis::new(Scale::Linear, (middle[axis] - half[axis], middle[axis] + half[axis]), 9.0 * f64::from(CAGE.0[axis]))
    })
}

pub fn compose(order: &Order, cache: &Cache, before: Option<&Arc<Cloud>>) -> Result<Tableau, String> {
    let cloud = Cloud::at(order, cache, before)?;
    let embedding = embedding_of(&cloud.payload).ok_or_else(|| order.misfit())?;
    let (palette, mut parts, vectors, focus) =
        (order.palette(), Parts::default(), embedding.vectors(), Focus::new(embedding, order));
    let column = embedding.columns.iter().position(|it| Some(it) == order.options.label_column.as_ref()).unwrap_or(0);

    // What is listed is drawn, even where it is not among the even sample.
    let extras = focus.listed.iter().map(|it| it.0).filter(|item| !cloud.items.contains(item));
    let extras = extras.map(|item| (item, vectors.row(item).map(|row| cloud.projection.place(row))));
    let (items, places): (Vec<usize>, Vec<Option<DVec3>>) =
        cloud.items.iter().copied().zip(cloud.places.iter().copied()).chain(extras).unzip();
    let axes = axes(cloud.places.iter().flatten().copied());
    let place = |place: &Option<DVec3>| {
        CAGE.place([0, 1, 2].map(|axis| place.map_or(0.5, |it| axes[axis].fraction(it[axis]) as f32)))
    };
    let explained = cloud.projection.explained();
    CAGE.describe(
        &mut parts,
        &[0, 1, 2].map(|axis| Ruler::of(format!("PCA {}, {:.0}%", axis + 1, 100.0 * explained[axis]), axes[axis])),
        palette,
    );

    let colors = Colors::new(embedding, column, order);
    colors.add_legend(&mut parts, CAGE, order);
    let pictures = cloud.pictures.as_ref().filter(|_| !order.options.hides_pictures);
    let pictured = pictures.map_or(0, |it| it.items.len());
    let [ball, tile] = [(0.21, items.len(), 0.0022), (0.52, pictured, 0.012)]
        .map(|(all, count, least)| (all / (count as f32).sqrt()).clamp(least, all / 12.0));
    let size = |(index, &item): (usize, &usize)| match (
        places[index],
        focus.has(item),
        if index < pictured { tile } else { ball },
    ) {
        (None, ..) => 0.0,
        (_, _, size) if order.item == Some(item) => (size * 2.2).max(0.022),
        (_, Some(true), size) => (size * 1.2).max(if order.item.is_some() { 0.011 } else { 0.004 }),
        (_, Some(false), size) => size * if index < pictured { 0.4 } else { 0.65 },
        (_, None, size) => size,
    };
    let ink =
        |&item: &usize| mix(colors.of(item), palette.grid, if focus.has(item) == Some(false) { 0.72 } else { 0.0 });
    let mut swarm =
        Sprites::default().points(places.iter().map(place).collect()).colors(items.iter().map(ink).collect());
    swarm.sizes = items.iter().enumerate().map(size).collect();
    if let Some(pictures) = pictures {
        swarm = pictures.dress(swarm, &mut parts);
    }
    let spot_of = |item: usize| Some(swarm.points[items.iter().position(|&it| it == item)?]);
    let links = focus.listed.iter().skip(1).filter_map(|other| Some(vec![spot_of(order.item?)?, spot_of(other.0)?]));
    parts.add("links", LineSet::default().lines(links.collect()).color(palette.text.opacity(0.55)).width(1.0));

    let broken = cloud.places.iter().filter(|it| it.is_none()).count();
    let notes = [
        (some_of(cloud.items.len(), vectors.len(), "point"), true),
        (text::counted(vectors.dimensions, "dimension"), true),
        (format!("{} with NaN or Inf left out", text::grouped(broken)), broken > 0),
    ];
    CAGE.add_heading(&mut parts, &order.subject.tag, &order.notes(Some(order.step_of(order.index)), notes), palette);

    let entry = |(item, detail): (usize, String)| {
        let title =
            embedding.label(item, column).map_or_else(|| format!("point {}", text::grouped(item)), str::to_owned);
        Entry { item, title, detail, picture: embedding.sheet().and_then(|sheet| sheet.picture(item)) }
    };
    let (entries, has_switch) = (focus.listed.into_iter().map(entry).collect(), cloud.pictures.is_some());
    let aside = Aside {
        choices: embedding.columns.clone(),
        chosen: column,
        has_switch,
        title: focus.title,
        entries,
        ..Aside::default()
    };
    let (targets, payload) = (swarm.clone(), cloud.payload.clone());
    let pick = move |ray, reach| {
        let (embedding, index) = (embedding_of(&payload)?, sprite_at(&targets, ray, reach)?);
        let (item, place) = (items[index], places[index]?);
        let names = embedding.columns.iter().map(String::as_str).chain(["label"]);
        let labels = names.zip(embedding.labels.get(item).into_iter().flat_map(|row| row.split('\t'))).take(12);
        let mut facts = vec![("point".to_owned(), text::grouped(item))];
        facts.extend(labels.map(|(name, label)| (name.to_owned(), label.to_owned())));
        facts.push(("place".to_owned(), place.to_array().map(brief).join(", ")));
        Some(Found { spot: targets.points[index], facts, choice: Some(Choice::Item(item)) })
    };
    let mut tableau = Tableau::of(order, parts, CAGE.framing(150.0), pick);
    (tableau.swarm, tableau.aside, tableau.memory) = (swarm, aside, Some(cloud as _));
    Ok(tableau)
}
