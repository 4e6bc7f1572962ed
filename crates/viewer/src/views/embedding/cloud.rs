//! One step's vectors in three dimensions, aligned with the vectors that were shown before.

use std::sync::{Arc, Weak};

use glam::DVec3;
use trainscape_analysis::{
    distribution::thinned,
    projection::{Projection, Vectors},
};
use trainscape_store::{
    Point,
    payload::{Embedding, NotReady, Payload},
};

use crate::{
    query::{payloads::Payloads, view_query::ViewQuery},
    widgets::scene::sprite_sheet::{PackedSprites, SpriteSheet},
};

/// The number of points is limited, since each is moved on the frame thread while the cloud morphs.
const MOST_DRAWN: usize = 40_000;
const MOST_PICTURED: usize = 2500;
const REMEMBERED_FITS: usize = 64;

pub fn embedding_of(payload: &Payload) -> Option<&Embedding> {
    if let Payload::Embedding(embedding) = payload { Some(embedding) } else { None }
}

pub fn vectors_of(embedding: &Embedding) -> Vectors<'_> {
    Vectors { values: &embedding.vectors, dimensions: embedding.dimensions }
}

pub fn sheet_of(embedding: &Embedding) -> Option<SpriteSheet<'_>> {
    embedding.sprite.as_ref().map(|(image, tile)| SpriteSheet { image, tile: *tile })
}

pub struct Cloud {
    /// The payload is held here, since a large payload would not stay in the cache.
    pub payload: Arc<Payload>,
    pub projection: Projection,
    /// An even sample of the rows. The rows with pictures come first, and are an even sample too.
    pub items: Vec<usize>,
    /// The position of each item, or `None` for a row that is not finite.
    pub places: Vec<Option<DVec3>>,
    pub pictures: Option<PackedSprites>,
    /// The step and the place in the log that the payload is from.
    source: Option<Point>,
    fits: Vec<(Weak<Payload>, Projection)>,
}

impl Cloud {
    pub fn at(query: &ViewQuery, payloads: &Payloads<'_>, before: Option<&Arc<Self>>) -> Result<Arc<Self>, NotReady> {
        let source = query.source.series.0.nth(query.index);
        if let Some(before) = before.filter(|before| before.source == source) {
            return Ok(before.clone());
        }
        let payload = query.payload(payloads, query.index)?;
        let embedding = embedding_of(&payload).ok_or_else(|| query.mismatch())?;
        let vectors = vectors_of(embedding);
        let mut fits = before.map(|it| it.fits.clone()).unwrap_or_default();
        let known = fits.iter().position(|it| it.0.as_ptr() == Arc::as_ptr(&payload)).map(|place| fits.remove(place).1);
        let mut projection = known.unwrap_or_else(|| Projection::fit(vectors));
        fits.insert(0, (Arc::downgrade(&payload), projection.clone()));
        fits.truncate(REMEMBERED_FITS);

        let drawn: Vec<usize> = thinned(vectors.len(), MOST_DRAWN).collect();
        let pictured: Vec<usize> = thinned(drawn.len(), MOST_PICTURED).map(|place| drawn[place]).collect();
        let items: Vec<usize> =
            pictured.iter().chain(drawn.iter().filter(|it| pictured.binary_search(it).is_err())).copied().collect();
        let places_by =
            |it: &Projection| items.iter().map(|&item| vectors.row(item).map(|row| it.place(row))).collect::<Vec<_>>();
        if let Some((before, earlier)) = before.and_then(|it| Some((it, embedding_of(&it.payload)?))) {
            // If the points are the same as before, they are aligned one by one. Otherwise only the directions are
            // aligned.
            let is_alike = |&item: &usize| earlier.label(item, 0) == embedding.label(item, 0);
            projection = if before.items == items && items.iter().all(is_alike) {
                projection.aligned(
                    places_by(&projection).into_iter().zip(&before.places).filter_map(|(own, wanted)| own.zip(*wanted)),
                )
            } else {
                projection
                    .aligned(projection.directions.iter().copied().zip(before.projection.directions.iter().copied()))
            };
        }
        let places = places_by(&projection);
        let pictures = sheet_of(embedding).map(|sheet| sheet.pack(pictured));
        Ok(Arc::new(Self { payload, projection, items, places, pictures, source, fits }))
    }
}
