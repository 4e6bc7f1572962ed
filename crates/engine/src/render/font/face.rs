//! One font, parsed once. Lengths are in ems.

use std::{
    fmt,
    hash::{Hash, Hasher},
    sync::OnceLock,
};

use glam::Vec2;
use harfrust::{Feature, GlyphBuffer, ShapeOptions, ShaperData, ShaperInstance, UnicodeBuffer};
use skrifa::{
    FontRef, GlyphId, MetadataProvider as _,
    charmap::Charmap,
    instance::{Location, Size},
    metrics::GlyphMetrics,
    outline::DrawSettings,
};

use super::flatten::Flattener;

/// A font. Each is loaded once and never moves, so its address is its identity.
pub struct Face {
    font: FontRef<'static>,
    characters: Charmap<'static>,
    /// The regular weight, since a variable font's default may be its thinnest.
    location: Location,
    /// The number of font units in an em, which is above zero.
    pub units_per_em: f32,
    shaping: OnceLock<ShaperData>,
}

impl Face {
    pub fn new(bytes: &'static [u8], index: u32) -> Option<Self> {
        let font = FontRef::from_index(bytes, index).ok()?;
        let characters = font.charmap();
        let location = font.axes().location([("wght", 400.0)]);
        let units_per_em = f32::from(font.metrics(Size::unscaled(), &location).units_per_em);
        (units_per_em > 0.0).then(|| Self { font, characters, location, units_per_em, shaping: OnceLock::new() })
    }

    pub fn glyph(&self, character: char) -> Option<GlyphId> {
        self.characters.map(character).filter(|&id| id != GlyphId::NOTDEF)
    }

    /// Returns whether the font has an outline for `character`. An emoji font may have only a bitmap or coloured
    /// layers, which a distance field cannot hold.
    pub fn has_outline(&self, character: char) -> bool {
        self.glyph(character).is_some_and(|id| !self.outline(id).is_empty())
    }

    /// Returns the glyphs' metrics, in font units.
    pub fn metrics(&self) -> GlyphMetrics<'_> {
        self.font.glyph_metrics(Size::unscaled(), &self.location)
    }

    /// Returns the glyphs from left to right, in font units.
    pub fn shape(&self, text: UnicodeBuffer, features: &[Feature]) -> GlyphBuffer {
        let instance = ShaperInstance::from_coords(&self.font, self.location.coords().iter().copied());
        let shaper = self.shaping.get_or_init(|| ShaperData::new(&self.font)).shaper(&self.font);
        shaper.instance(Some(&instance)).build().shape(text, ShapeOptions::new().features(features))
    }

    pub fn outline(&self, id: GlyphId) -> Vec<[Vec2; 2]> {
        let mut pen = Flattener::default();
        if let Some(outline) = self.font.outline_glyphs().get(id) {
            // A glyph that cannot be drawn stays blank.
            _ = outline.draw(DrawSettings::unhinted(Size::unscaled(), &self.location), &mut pen);
        }
        pen.edges.into_iter().map(|edge| edge.map(|end| end / self.units_per_em)).collect()
    }
}

impl PartialEq for Face {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Face {}

impl Hash for Face {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

impl fmt::Debug for Face {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Face({self:p})")
    }
}
