//! Signed distance fields, from which a shader draws a glyph crisply at any size.

use glam::{UVec2, Vec2};

pub const CELL_TEXELS: u32 = 64;
/// A texel's 0 to 1 spans this distance, from outside to inside. `shaders/text.wgsl` has the same figure.
const RANGE_TEXELS: f32 = 12.0;
const TEXELS_PER_EM: f32 = 44.0;

pub struct Field {
    /// Rows from the bottom up.
    pub texels: Vec<u8>,
    /// At most [`CELL_TEXELS`] each way.
    pub size: UVec2,
    /// The corners of the field, in the outline's units.
    pub min: Vec2,
    pub max: Vec2,
}

/// Measures the exact distance from each texel to the nearest edge. The non-zero winding rule gives the sign.
pub fn field(edges: &[[Vec2; 2]]) -> Field {
    let ends = || edges.iter().flatten().copied();
    let (low, high) = (ends().reduce(Vec2::min).unwrap_or_default(), ends().reduce(Vec2::max).unwrap_or_default());
    let scale = TEXELS_PER_EM.min((CELL_TEXELS as f32 - RANGE_TEXELS) / (high - low).max_element());
    let min = low - RANGE_TEXELS / 2.0 / scale;
    let size = ((high - low) * scale + RANGE_TEXELS).ceil().as_uvec2().min(UVec2::splat(CELL_TEXELS));

    let texel = |index: u32| {
        let at = min + (UVec2::new(index % size.x, index / size.x).as_vec2() + 0.5) / scale;
        let (mut nearest_squared, mut winding) = (f32::INFINITY, 0);
        for &[from, to] in edges {
            let (edge, offset) = (to - from, at - from);
            let along = (offset.dot(edge) / edge.length_squared().max(1e-12)).clamp(0.0, 1.0);
            nearest_squared = nearest_squared.min((offset - edge * along).length_squared());
            if (from.y <= at.y) != (to.y <= at.y) && (edge.perp_dot(offset) > 0.0) == (edge.y > 0.0) {
                winding += if edge.y > 0.0 { 1 } else { -1 };
            }
        }
        let distance = nearest_squared.sqrt() * scale * if winding == 0 { -1.0 } else { 1.0 };
        (255.0 * (0.5 + distance / RANGE_TEXELS)).round() as u8
    };
    Field { texels: (0..size.element_product()).map(texel).collect(), size, min, max: min + size.as_vec2() / scale }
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
}
