//! Builds the scene of the `embedding` view, off the frame thread.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use trainscape_analysis::{Axis, Filter, Scale, brief};
use trainscape_base::{color::mix, text};
use trainscape_engine::scene::{LineSet, Parts, Sprites};
use trainscape_store::payload::{Embedding, NotReady};

use super::{
    cloud::{Cloud, embedding_of, sheet_of, vectors_of},
    colors::Colors,
};
use crate::{
    query::{
        payloads::Payloads,
        series_scene::{Hit, SceneParts},
        view_query::ViewQuery,
    },
    state::hover::Choice,
    widgets::{
        scene::{
            axes3d::{Axes3d, AxisTicks},
            drawn_count_text,
            sprite_sheet::sprite_at,
        },
        shortlist::{Shortlist, ShortlistEntry},
    },
};

const AXES3D: Axes3d = Axes3d(Vec3::new(0.72, 0.45, 0.56));
const NEIGHBOURS: usize = 12;
const LISTED_MATCHES: usize = 48;

pub struct EmbeddingDetails {
    pub cloud: Arc<Cloud>,
    /// The columns of the labels, and which of them gives the colours.
    pub columns: Vec<String>,
    pub column: usize,
    pub shortlist: Arc<Shortlist>,
}

/// The points that the user has asked about: a point and its neighbours, or those that match a search.
struct Focus {
    title: String,
    /// The points to list, each with its detail text.
    listed: Vec<(usize, String)>,
    /// All highlighted points, sorted, or `None` if the user asked about none.
    members: Option<Vec<usize>>,
}

impl Focus {
    fn new(embedding: &Embedding, query: &ViewQuery) -> Self {
        let vectors = vectors_of(embedding);
        let options = &query.options;
        if let Some(item) = query.item.filter(|&item| item < vectors.len()) {
            let found = vectors
                .neighbours(item, NEIGHBOURS, options.is_euclidean)
                .into_iter()
                .map(|(other, distance)| (other, brief(distance)));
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

/// Returns the three axes. They share one scale, so that distances are true.
fn axes(places: impl Iterator<Item = DVec3>) -> [Axis; 3] {
    let (low, high) = places.fold((DVec3::ZERO, DVec3::ZERO), |(low, high), place| (low.min(place), high.max(place)));
    let half = AXES3D.0.as_dvec3() * ((high - low) / AXES3D.0.as_dvec3()).max_element() * 0.53;
    let middle = low.midpoint(high);
    [0, 1, 2].map(|axis| {
        Axis::new(
            Scale::Linear,
            (middle[axis] - half[axis], middle[axis] + half[axis]),
            9.0 * f64::from(AXES3D.0[axis]),
        )
    })
}

pub fn build(
    query: &ViewQuery,
    payloads: &Payloads<'_>,
    before: Option<&EmbeddingDetails>,
) -> Result<(SceneParts, EmbeddingDetails), NotReady> {
    let cloud = Cloud::at(query, payloads, before.map(|before| &before.cloud))?;
    let embedding = embedding_of(&cloud.payload).ok_or_else(|| query.mismatch())?;
    let palette = query.palette();
    let mut parts = Parts::default();
    let vectors = vectors_of(embedding);
    let focus = Focus::new(embedding, query);
    let column = embedding.columns.iter().position(|it| Some(it) == query.options.label_column.as_ref()).unwrap_or(0);

    // A listed point is drawn even if it is not in the even sample.
    let extras = focus.listed.iter().map(|it| it.0).filter(|item| !cloud.items.contains(item));
    let extras = extras.map(|item| (item, vectors.row(item).map(|row| cloud.projection.place(row))));
    let (items, places): (Vec<usize>, Vec<Option<DVec3>>) =
        cloud.items.iter().copied().zip(cloud.places.iter().copied()).chain(extras).unzip();
    let axes = axes(cloud.places.iter().flatten().copied());
    let place = |place: &Option<DVec3>| {
        AXES3D.place([0, 1, 2].map(|axis| place.map_or(0.5, |it| axes[axis].fraction(it[axis]) as f32)))
    };
    let explained = cloud.projection.explained();
    AXES3D.describe(
        &mut parts,
        &[0, 1, 2].map(|axis| AxisTicks::of(format!("PCA {}, {:.0}%", axis + 1, 100.0 * explained[axis]), axes[axis])),
        palette,
    );

    let colors = Colors::new(embedding, column, query);
    colors.add_legend(&mut parts, AXES3D, query);
    let pictures = cloud.pictures.as_ref().filter(|_| !query.options.hides_pictures);
    let pictured = pictures.map_or(0, |it| it.items.len());
    let size_for = |all: f32, count: usize, least: f32| (all / (count as f32).sqrt()).clamp(least, all / 12.0);
    let ball = size_for(0.21, items.len(), 0.0022);
    let tile = size_for(0.52, pictured, 0.012);
    let size = |(index, &item): (usize, &usize)| match (
        places[index],
        focus.has(item),
        if index < pictured { tile } else { ball },
    ) {
        (None, ..) => 0.0,
        (_, _, size) if query.item == Some(item) => (size * 2.2).max(0.022),
        (_, Some(true), size) => (size * 1.2).max(if query.item.is_some() { 0.011 } else { 0.004 }),
        (_, Some(false), size) => size * if index < pictured { 0.4 } else { 0.65 },
        (_, None, size) => size,
    };
    let ink =
        |&item: &usize| mix(colors.of(item), palette.grid, if focus.has(item) == Some(false) { 0.72 } else { 0.0 });
    let mut sprites =
        Sprites::default().points(places.iter().map(place).collect()).colors(items.iter().map(ink).collect());
    sprites.sizes = items.iter().enumerate().map(size).collect();
    if let Some(pictures) = pictures {
        sprites = pictures.apply_to(sprites, &mut parts);
    }
    let spot_of = |item: usize| Some(sprites.points[items.iter().position(|&it| it == item)?]);
    let links = focus.listed.iter().skip(1).filter_map(|other| Some(vec![spot_of(query.item?)?, spot_of(other.0)?]));
    parts.add("links", LineSet::default().lines(links.collect()).color(palette.text.opacity(0.55)).width(1.0));

    let non_finite_count = cloud.places.iter().filter(|it| it.is_none()).count();
    let notes = [
        (drawn_count_text(cloud.items.len(), vectors.len(), "point"), true),
        (text::counted(vectors.dimensions, "dimension"), true),
        (format!("{} with NaN or Inf left out", text::grouped(non_finite_count)), non_finite_count > 0),
    ];
    AXES3D.add_heading(
        &mut parts,
        &query.source.id.tag,
        &query.notes(Some(query.step_of(query.index)), notes),
        palette,
    );

    let entry = |(item, detail): (usize, String)| {
        let title =
            embedding.label(item, column).map_or_else(|| format!("point {}", text::grouped(item)), str::to_owned);
        ShortlistEntry { item, title, detail, picture: sheet_of(embedding).and_then(|sheet| sheet.picture(item)) }
    };
    let entries = focus.listed.into_iter().map(entry).collect();
    let shortlist = Arc::new(Shortlist { title: focus.title, entries, may_have_pictures: cloud.pictures.is_some() });
    let columns = embedding.columns.clone();
    let series = query.source.id.clone();
    let targets = sprites.clone();
    let payload = cloud.payload.clone();
    let pick = move |ray, reach| {
        let embedding = embedding_of(&payload)?;
        let index = sprite_at(&targets, ray, reach)?;
        let item = items[index];
        let place = places[index]?;
        let names = embedding.columns.iter().map(String::as_str).chain(["label"]);
        let labels = names.zip(embedding.labels.get(item).into_iter().flat_map(|row| row.split('\t'))).take(12);
        let mut facts = vec![("point".to_owned(), text::grouped(item))];
        facts.extend(labels.map(|(name, label)| (name.to_owned(), label.to_owned())));
        facts.push(("place".to_owned(), place.to_array().map(brief).join(", ")));
        Some(Hit { spot: targets.points[index], facts, choice: Some(Choice::Item(series.clone(), item)) })
    };

    let mut scene = SceneParts::new(parts, AXES3D.framing(150.0), pick);
    scene.sprites = sprites;
    Ok((scene, EmbeddingDetails { cloud, columns, column, shortlist }))
}
