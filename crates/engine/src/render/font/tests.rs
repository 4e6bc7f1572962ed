use std::sync::Arc;

use egui::{FallbackRequest, FontData, FontInsert};
use proptest::prelude::*;
use skrifa::GlyphId;
use trainscape_base::testing::seeded;

use super::*;

/// Returns the glyphs from left to right. It fails if a font is missing.
fn glyphs(text: &str) -> Vec<Glyph> {
    let glyphs: Vec<Glyph> = layout(text, false, 0.0).0.iter().map(|it| it.glyph).collect();
    assert!(
        glyphs.iter().all(|it| it.id != GlyphId::NOTDEF),
        "no font on this system has {text:?}: install fontconfig and the fonts that scripts/test.sh names"
    );
    glyphs
}

fn line(text: &str, provider: fn(&FallbackRequest<'_>) -> Option<FontInsert>) -> Line {
    Line::new(text, BUILT_IN[0].as_ref().unwrap(), &Fallbacks::new(Arc::new(provider)))
}

fn are_boxes(line: &Line, count: usize) -> bool {
    let is_box = |it: &PlacedGlyph| it.glyph.id == GlyphId::NOTDEF && !it.glyph.outline().is_empty();
    line.glyphs.len() == count && line.glyphs.iter().all(is_box)
}

#[test]
fn the_font_has_every_symbol_that_the_views_use() {
    let (glyphs, _) = layout("●▲▼×·…öµΔЖ", false, 0.0);
    assert!(
        glyphs.len() == 10 && glyphs.iter().all(|it| it.glyph.id != GlyphId::NOTDEF && !it.glyph.outline().is_empty())
    );
}

#[test]
fn lines_stack_downward_and_align() {
    let (glyphs, size) = layout("000\n0", false, 1.0);
    assert!((size.y - 2.4).abs() < 1e-6 && (1.7..2.0).contains(&size.x), "{size}");
    assert!(glyphs[0].origin.abs_diff_eq(glyphs[3].origin - Vec2::Y * LINE_HEIGHT, 1e-6));
}

#[test]
fn no_font_is_sought_for_what_the_built_in_one_has() {
    for text in ["größe/Δ 0.5\tЖ", "\u{2068}loss\u{2069}\u{fe0f}\u{3000}", ""] {
        line(text, |request| panic!("asked for {:?}", request.cluster));
    }
}

#[test]
fn latin_is_set_alike_beside_another_script() {
    let latin = "AVATAR/fit -> 1x2";
    let alone = layout(latin, true, 0.0).0;
    let mixed = layout(&format!("{latin}损"), true, 0.0).0;
    assert_eq!(alone.len() + 1, mixed.len());
    assert!(alone.iter().zip(&mixed).all(|(a, b)| a.glyph == b.glyph && a.origin.abs_diff_eq(b.origin, 1e-5)));
}

#[test]
fn every_script_has_outlines() {
    for text in ["损失", "データ", "정확도", "خسارة", "דיוק", "हानि", "ความแม่นยำ"]
    {
        let glyphs = glyphs(text);
        assert!(glyphs.len() > 1 && glyphs.iter().all(|it| !it.outline().is_empty()), "{text}");
    }
}

#[test]
fn arabic_letters_join_unless_they_are_told_not_to() {
    let apart = glyphs("ع ع ع");
    assert!(glyphs("ععع").iter().all(|it| !apart.contains(it)));
    assert_eq!(glyphs("ع\u{200c}ع\u{200c}ع"), apart);
}

#[test]
fn right_to_left_text_is_reversed_but_its_numbers_are_not() {
    let one_by_one = |text: &str| text.chars().flat_map(|it| glyphs(&it.to_string())).collect::<Vec<_>>();
    assert_eq!(glyphs("a/אב_12/z"), one_by_one("a/12_בא/z"));
    assert_eq!(glyphs("א(ב)ג"), one_by_one("ג(ב)א"));
    assert_eq!(glyphs("دار"), one_by_one("راد"));
}

#[test]
fn devanagari_forms_conjuncts_and_puts_its_short_i_first() {
    assert_eq!(glyphs("क्ष").len(), 1);
    assert_eq!(glyphs("कि")[1], glyphs("क")[0]);
}

#[test]
fn without_a_usable_font_each_character_is_a_box() {
    assert!(are_boxes(&line("损 ع🚀\u{fe0f}", |_| None), 3));
    let broken = line("损", |_| Some(FontInsert::new("broken", FontData::from_static(b"no font"), Vec::new())));
    assert!(are_boxes(&broken, 1));
}

#[test]
fn a_font_without_outlines_is_passed_over() {
    glyphs("क");
    let hollow = line("क", |request| {
        let font = fonts::system().font_for(request)?;
        let mut bytes = font.data.bytes().to_vec();
        for table in [b"glyf", b"CFF ", b"CFF2"] {
            for at in memchr::memmem::find_iter(font.data.bytes(), table) {
                bytes[at + 3] += 1;
            }
        }
        Some(FontInsert { data: FontData::from_blob(Arc::new(bytes), font.data.index), ..font })
    });
    assert!(are_boxes(&hollow, 1));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_text_can_be_set(text in "(.|[ a1(\n\r\u{1c}\u{85}\u{300}\u{590}-\u{6ff}\u{900}-\u{97f}\u{2000}-\u{206f}]){0,24}") {
        let (glyphs, size) = layout(&text, false, 0.5);
        prop_assert!(size.is_finite() && glyphs.iter().all(|it| it.origin.is_finite()));
    }
}
