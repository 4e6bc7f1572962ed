//! One step's vectors in three dimensions, lying as those that were shown before them.

use std::sync::{Arc, Weak};

use glam::DVec3;

use crate::{
    analysis::{
        distribution::thinned,
        projection::{Projection, Vectors},
    },
    exhibit::{
        pictures::{Packed, Sheet},
        tableau::Order,
    },
    source::media::{Cache, Embedding, Payload},
};

/// Each is moved on the frame thread while the cloud morphs.
const MOST_DRAWN: usize = 40_000;
const MOST_PICTURED: usize = 2500;
const REMEMBERED_FITS: usize = 64;

pub fn embedding_of(payload: &Payload) -> Option<&Embedding> {
    if let Payload::Embedding(embedding) = payload { Some(embedding) } else { None }
}

impl Embedding {
    pub(super) fn vectors(&self) -> Vectors<'_> {
        Vectors { values: &self.vectors, dimensions: self.dimensions }
    }

    pub(super) fn sheet(&self) -> Option<Sheet<'_>> {
        self.sprite.as_ref().map(|(image, tile)| Sheet { image, tile: *tile })
    }

    pub(super) fn label(&self, item: usize, column: usize) -> Option<&str> {
        self.labels.get(item)?.split('\t').nth(column)
    }
}

pub struct Cloud {
    /// It is held here, since a large one would not stay in the cache.
    pub payload: Arc<Payload>,
    pub projection: Projection,
    /// An even sample of the rows. Those with pictures come first, and are an even sample too.
    pub items: Vec<usize>,
    /// `None` for a row that is not finite.
    pub places: Vec<Option<DVec3>>,
    pub pictures: Option<Packed>,
    /// The step and the place in the log that it is from.
    source: Option<crate::store::Point>,
    fits: Vec<(Weak<Payload>, Projection)>,
}

impl Cloud {
    pub fn at(order: &Order, cache: &Cache, before: Option<&Arc<Self>>) -> Result<Arc<Self>, String> {
        let source = order.subject.series.0.nth(order.index);
        if let Some(before) = before.filter(|before| before.source == source) {
            return Ok(before.clone());
        }
        let payload = order.decode(cache, order.index)?;
        let embedding = embedding_of(&payload).ok_or_else(|| order.misfit())?;
        let vectors = embedding.vectors();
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
            // The same points are matched one by one. Of other points, only the dimensions are the same.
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
        let (places, pictures) = (places_by(&projection), embedding.sheet().map(|sheet| sheet.pack(pictured)));
        Ok(Arc::new(Self { payload, projection, items, places, pictures, source, fits }))
    }
}
