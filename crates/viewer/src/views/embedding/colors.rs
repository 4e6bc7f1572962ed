//! Colours for a column of labels: a hue for each class, or a scale for numbers.

use foldhash::{HashMap, HashSet};
use trainscape_analysis::{Axis, Scale};
use trainscape_base::{color::Swatch, text};
use trainscape_engine::scene::{Color, Parts};
use trainscape_store::{Extent, payload::Embedding};

use crate::{
    query::view_query::ViewQuery,
    theme::ramp,
    widgets::scene::axes3d::{Axes3d, AxisTicks},
};

/// A column with more distinct numbers than this is a quantity. A column with more distinct words than `MOST_CLASSES`
/// holds names, and gets no colours.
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
    pub fn new(embedding: &'a Embedding, column: usize, query: &ViewQuery) -> Self {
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
            .map(|(slot, name)| (name, query.palette().run(Swatch { slot, chosen: None })));
        Self { embedding, column, classes: classes.collect(), scale, plain: query.palette().run(query.source.swatch) }
    }

    pub fn of(&self, item: usize) -> Color {
        let label = self.embedding.label(item, self.column).unwrap_or_default();
        let scaled = || Some(ramp(self.scale?.fraction(label.parse().ok().filter(|it: &f64| it.is_finite())?) as f32));
        self.classes.get(label).copied().or_else(scaled).unwrap_or(self.plain)
    }

    pub fn add_legend(&self, parts: &mut Parts, axes3d: Axes3d, query: &ViewQuery) {
        let title = self.embedding.columns.get(self.column).map_or("label", String::as_str);
        let mut entries: Vec<(String, Color)> =
            self.classes.iter().map(|(&name, &color)| (name.to_owned(), color)).collect();
        entries.sort_by_cached_key(|entry| text::natural_key(&entry.0));
        match self.scale {
            Some(scale) => axes3d.add_color_bar(parts, &AxisTicks::of(title, scale), query.style),
            None if entries.is_empty() => {}
            None => axes3d.add_legend(parts, title, &entries, query.style),
        }
    }
}
