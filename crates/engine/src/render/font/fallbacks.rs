//! Finds a font for a character that the built-in one lacks, and remembers the answer.

use std::{collections::HashMap, sync::Arc};

use egui::{FallbackRequest, FontFamily, FontInsert, FontProvider};
use parking_lot::Mutex;

use super::face::Face;

pub struct Fallbacks {
    provider: Arc<dyn FontProvider>,
    by_character: Mutex<HashMap<char, Option<&'static Face>>>,
    by_name: Mutex<HashMap<String, Option<&'static Face>>>,
}

impl Fallbacks {
    pub fn new(provider: Arc<dyn FontProvider>) -> Self {
        Self { provider, by_character: Mutex::default(), by_name: Mutex::default() }
    }

    /// Returns a font that has an outline for `character`.
    pub fn face_for(&self, character: char) -> Option<&'static Face> {
        *self.by_character.lock().entry(character).or_insert_with(|| {
            let request = FallbackRequest { cluster: &character.to_string(), family: &FontFamily::Proportional };
            self.load(self.provider.font_for(&request)?).filter(|face| face.has_outline(character))
        })
    }

    fn load(&self, FontInsert { name, data, .. }: FontInsert) -> Option<&'static Face> {
        *self.by_name.lock().entry(name).or_insert_with(|| {
            // Glyphs refer to their font for as long as the process lives. The file is mapped, and kept only once.
            let data = Box::leak(Box::new(data));
            Some(Box::leak(Box::new(Face::new(data.bytes(), data.index)?)))
        })
    }
}
