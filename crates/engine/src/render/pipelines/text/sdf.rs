//! Signed distance fields, from which a shader draws a glyph crisply at any size.

use glam::{UVec2, Vec2};

/// The longest side of a field, which is over five ems. The few glyphs that are larger get a coarser field.
const MAX_TEXELS: u32 = 256;
/// A texel's 0 to 1 spans this distance, from outside to inside. `shaders/text.wgsl` has the same figure.
const RANGE_TEXELS: f32 = 12.0;
const TEXELS_PER_EM: f32 = 44.0;

pub struct Field {
    /// The texels, in rows from the bottom up.
    pub texels: Vec<u8>,
    /// The width and height, each at most [`MAX_TEXELS`].
    pub size: UVec2,
    /// The corners of the field, in the outline's units.
    pub min: Vec2,
    pub max: Vec2,
}

/// Measures the exact distance from each texel to the nearest edge. The non-zero winding rule gives the sign.
pub fn field(edges: &[[Vec2; 2]]) -> Field {
    let ends = || edges.iter().flatten().copied();
    let low = ends().reduce(Vec2::min).unwrap_or_default();
    let high = ends().reduce(Vec2::max).unwrap_or_default();
    let scale = TEXELS_PER_EM.min((MAX_TEXELS as f32 - RANGE_TEXELS) / (high - low).max_element());
    let min = low - RANGE_TEXELS / 2.0 / scale;
    let size = ((high - low) * scale + RANGE_TEXELS).ceil().as_uvec2().min(UVec2::splat(MAX_TEXELS));

    let mut texels = Vec::with_capacity(size.element_product() as usize);
    let mut near = Vec::new();
    for row in 0..size.y {
        let at = |column| min + (UVec2::new(column, row).as_vec2() + 0.5) / scale;
        // An ideograph has hundreds of edges. Those out of a row's range neither cross it nor show in it.
        let y = at(0).y;
        let reach = RANGE_TEXELS / 2.0 / scale;
        near.clear();
        near.extend(edges.iter().filter(|[from, to]| from.y.min(to.y) - reach <= y && y <= from.y.max(to.y) + reach));
        let texel = |column| (255.0 * (0.5 + distance(&near, at(column)) * scale / RANGE_TEXELS)).round() as u8;
        texels.extend((0..size.x).map(texel));
    }
    Field { texels, size, min, max: min + size.as_vec2() / scale }
}

/// Returns the distance to the nearest edge, which is negative outside the outline.
fn distance(edges: &[[Vec2; 2]], at: Vec2) -> f32 {
    let mut nearest_squared = f32::INFINITY;
    let mut winding = 0;
    for &[from, to] in edges {
        let edge = to - from;
        let offset = at - from;
        let along = (offset.dot(edge) / edge.length_squared().max(1e-12)).clamp(0.0, 1.0);
        nearest_squared = nearest_squared.min((offset - edge * along).length_squared());
        if (from.y <= at.y) != (to.y <= at.y) && (edge.perp_dot(offset) > 0.0) == (edge.y > 0.0) {
            winding += if edge.y > 0.0 { 1 } else { -1 };
        }
    }
    nearest_squared.sqrt() * if winding == 0 { -1.0 } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_field_crosses_its_middle_at_the_outline() {
        let corners = [Vec2::ZERO, Vec2::X / 2.0, Vec2::ONE / 2.0, Vec2::Y / 2.0];
        let field = field(&[0, 1, 2, 3].map(|index| [corners[index], corners[(index + 1) % 4]]));
        assert_eq!(field.size, UVec2::splat(34));
        let row = &field.texels[17 * 34..][..34];
        assert_eq!([row[0], row[5], row[6], row[17]], [11, 117, 138, 255]);
    }

    #[test]
    fn a_wide_or_tall_glyph_keeps_its_detail_and_a_huge_one_still_fits() {
        let diagonal = |x, y| field(&[[Vec2::ZERO, Vec2::new(x, y)], [Vec2::new(x, y), Vec2::ZERO]]);
        assert_eq!([diagonal(4.0, 1.0).size, diagonal(1.0, 4.0).size], [UVec2::new(188, 56), UVec2::new(56, 188)]);
        let huge = diagonal(100.0, 1.0);
        assert!(huge.size.x == MAX_TEXELS && huge.max.cmpgt(Vec2::new(100.0, 1.0)).all());
    }
}
