//! Colours for a column of labels: a hue for each class, or a scale for numbers.

use foldhash::{HashMap, HashSet};

use crate::{
    analysis::{Axis, Scale},
    exhibit::{
        cage::{Cage, Ruler},
        tableau::Order,
    },
    look::{Swatch, ramp},
    scene::{Color, Parts},
    source::media::Embedding,
    store::Extent,
    text,
};

/// More distinct numbers than this are a quantity. More distinct words than `MOST_CLASSES` are names, and get no colours.
const MOST_NUMBERED_CLASSES: usize = 30;
const MOST_CLASSES: usize = 200;

pub struct Colors<'a> {
    embedding: &'a Embedding,
    column: usize,
    classes: HashMap<&'a str, Color>,
    scale: Option<Axis>,
    plain: Color,
}

impl<'a> Colors<'a> {
    pub fn new(embedding: &'a Embedding, column: usize, order: &Order) -> Self {
        let labels = || (0..embedding.labels.len()).filter_map(|item| embedding.label(item, column));
        let mut distinct = HashSet::default();
        _ = labels().any(|label| distinct.insert(label) && distinct.len() > MOST_CLASSES);
        let numbers = (distinct.len() > MOST_NUMBERED_CLASSES)
            .then(|| labels().map(|it| it.parse::<f64>().ok()).collect::<Option<Extent>>());
        let scale = numbers.flatten().and_then(Extent::finite).map(|range| Axis::new(Scale::Linear, range, 5.0));
        let mut names: Vec<&str> =
            distinct.iter().copied().filter(|_| scale.is_none() && distinct.len() <= MOST_CLASSES).collect();
        names.sort_by_cached_key(|name| text::natural_key(name));
        let classes = names
            .into_iter()
            .enumerate()
            .map(|(slot, name)| (name, order.palette().run(Swatch { slot, chosen: None })));
        Self { embedding, column, classes: classes.collect(), scale, plain: order.palette().run(order.subject.swatch) }
    }

    pub fn of(&self, item: usize) -> Color {
        let label = self.embedding.label(item, self.column).unwrap_or_default();
        let scaled = || Some(ramp(self.scale?.fraction(label.parse().ok().filter(|it: &f64| it.is_finite())?) as f32));
        self.classes.get(label).copied().or_else(scaled).unwrap_or(self.plain)
    }

    pub fn add_legend(&self, parts: &mut Parts, cage: Cage, order: &Order) {
        let title = self.embedding.columns.get(self.column).map_or("label", String::as_str);
        let mut entries: Vec<(String, Color)> =
            self.classes.iter().map(|(&name, &color)| (name.to_owned(), color)).collect();
        entries.sort_by_cached_key(|entry| text::natural_key(&entry.0));
        match self.scale {
            Some(scale) => cage.add_ramp(parts, &Ruler::of(title, scale), order),
            None if entries.is_empty() => {}
            None => cage.add_key(parts, title, &entries, order),
        }
    }
}
