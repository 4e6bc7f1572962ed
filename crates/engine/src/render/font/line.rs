//! Lays out one line: splits it into runs of one direction, font and script, and shapes each run.

use std::ops::Range;

use glam::Vec2;
use harfrust::{BufferFlags, Direction, Feature, Tag, UnicodeBuffer};
use skrifa::GlyphId;
use unicode_bidi::{Level, ParagraphBidiInfo};
use unicode_script::{Script, UnicodeScript as _};
use unicode_segmentation::UnicodeSegmentation as _;

use super::{
    face::Face,
    fallbacks::Fallbacks,
    glyph::{Glyph, PlacedGlyph},
};

#[derive(Default)]
pub struct Line {
    /// The glyphs from left to right, placed relative to the start of the baseline.
    pub glyphs: Vec<PlacedGlyph>,
    pub width: f32,
}

struct Run {
    bytes: Range<usize>,
    face: &'static Face,
    /// The script is `None` while the run has only digits, punctuation and the like.
    script: Option<Script>,
}

impl Line {
    pub fn new(text: &str, built_in: &'static Face, fallbacks: &Fallbacks) -> Self {
        Self::plain(text, built_in).unwrap_or_else(|| Self::shaped(text, built_in, fallbacks))
    }

    /// Uses one glyph for each character, which is all that most labels need. Returns `None` if the font lacks one.
    fn plain(text: &str, face: &'static Face) -> Option<Self> {
        let mut line = Self::default();
        let metrics = face.metrics();
        for character in text.chars() {
            let id = face.glyph(character).or_else(|| character.is_control().then_some(GlyphId::NOTDEF))?;
            if !character.is_whitespace() {
                line.glyphs.push(PlacedGlyph { glyph: Glyph { face, id }, origin: Vec2::X * line.width });
            }
            line.width += metrics.advance_width(id).unwrap_or_default() / face.units_per_em;
        }
        Some(line)
    }

    fn shaped(text: &str, built_in: &'static Face, fallbacks: &Fallbacks) -> Self {
        // These features are switched off, so that Latin is spaced as it is in a plain line.
        let plain = [b"kern", b"liga", b"calt"].map(|tag| Feature::new(Tag::new(tag), 0, ..));
        // Names stand among English words and figures, so the line as a whole runs from left to right.
        let bidi = ParagraphBidiInfo::new(text, Some(Level::ltr()));
        let (levels, spans) = bidi.visual_runs(0..text.len());
        let mut line = Self::default();
        for bytes in spans {
            let is_rtl = levels[bytes.start].is_rtl();
            let span = &text[bytes];
            let mut runs = runs(span, built_in, fallbacks);
            if is_rtl {
                runs.reverse();
            }
            for run in runs {
                line.append(span, &run, is_rtl, if run.face == built_in { &plain } else { &[] });
            }
        }
        line
    }

    fn append(&mut self, span: &str, &Run { ref bytes, face, .. }: &Run, is_rtl: bool, features: &[Feature]) {
        let text = &span[bytes.clone()];
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        // Letters join across a change of font.
        buffer.set_pre_context(&span[..bytes.start]);
        buffer.set_post_context(&span[bytes.end..]);
        buffer.set_flags(BufferFlags::REMOVE_DEFAULT_IGNORABLES);
        buffer.set_direction(if is_rtl { Direction::RightToLeft } else { Direction::LeftToRight });
        buffer.guess_segment_properties();

        let shaped = face.shape(buffer, features);
        for (info, position) in shaped.glyph_infos().iter().zip(shaped.glyph_positions()) {
            let glyph = Glyph { face, id: GlyphId::new(info.glyph_id) };
            let is_space = text.get(info.cluster as usize..).is_some_and(|it| it.starts_with(char::is_whitespace));
            if !is_space {
                let offset = Vec2::new(position.x_offset as f32, position.y_offset as f32) / face.units_per_em;
                self.glyphs.push(PlacedGlyph { glyph, origin: Vec2::X * self.width + offset });
            }
            self.width += position.x_advance as f32 / face.units_per_em;
        }
    }
}

/// Splits `text` into runs, in reading order.
fn runs(text: &str, built_in: &'static Face, fallbacks: &Fallbacks) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (start, cluster) in text.grapheme_indices(true) {
        let bytes = start..start + cluster.len();
        let script = cluster.chars().map(|it| it.script()).find(|it| !matches!(it, Script::Common | Script::Inherited));
        let open = runs.last_mut().filter(|run| run.script.zip(script).is_none_or(|(old, new)| old == new));
        let face = face_of(cluster, built_in, open.as_ref().map(|run| run.face), fallbacks);
        match open {
            Some(run) if run.face == face => {
                run.bytes.end = bytes.end;
                run.script = run.script.or(script);
            }
            _ => runs.push(Run { bytes, face, script }),
        }
    }
    runs
}

/// Returns the first font that has the whole cluster, or else one that has its base character. If there is neither, it
/// returns the built-in font, which draws a box.
fn face_of(
    cluster: &str,
    built_in: &'static Face,
    previous: Option<&'static Face>,
    fallbacks: &Fallbacks,
) -> &'static Face {
    let visible = || cluster.chars().filter(|&it| needs_glyph(it));
    if visible().all(|it| built_in.glyph(it).is_some()) {
        return built_in;
    }
    // Staying in one font keeps a word whole. This is only for letters, since that font's emoji may have no outline.
    let previous = previous.filter(|_| cluster.starts_with(char::is_alphabetic));
    let mut candidates = previous.into_iter().chain(visible().filter_map(|it| fallbacks.face_for(it)));
    let whole = candidates.find(|face| visible().all(|it| face.glyph(it).is_some()));
    let base = || visible().next().filter(|&it| built_in.glyph(it).is_none()).and_then(|it| fallbacks.face_for(it));
    whole.or_else(base).unwrap_or(built_in)
}

/// Spaces, joiners, direction marks and variation selectors are invisible, so no font is sought for them.
fn needs_glyph(character: char) -> bool {
    let is_format = matches!(
        character,
        '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{180b}'..='\u{180f}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0000}'..='\u{e0fff}'
    );
    !(is_format || character.is_whitespace() || character.is_control())
}
