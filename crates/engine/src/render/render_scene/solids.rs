//! The primitive solids, as triangles.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};

use crate::scene::{Entity, FaceSet};

const SEGMENTS_AROUND: u32 = 48;
const SEGMENTS_ALONG: u32 = 24;
const MAX_SEGMENTS: u32 = 256;

/// Returns a solid's triangles, or `None` for an entity that is not a solid.
pub fn faces(entity: &Entity) -> Option<FaceSet> {
    let arc = |centre: Vec2, radius: f32, from: f32, sweep: f32| -> Vec<(Vec2, Vec2)> {
        let normals =
            (0..=SEGMENTS_ALONG).map(|index| Vec2::from_angle(from + sweep * index as f32 / SEGMENTS_ALONG as f32));
        normals.map(|normal| (centre + normal * radius, normal)).collect()
    };
    let (mut faces, tile) = match entity {
        Entity::Cuboid(cuboid) => {
            let sides = [Vec3::X, Vec3::Y, Vec3::Z].into_iter().flat_map(|normal| [normal, -normal]);
            (rectangles(sides, Vec3::from(cuboid.size) / 2.0), [1.0; 2])
        }
        Entity::Plane(it) => (rectangles([Vec3::Y], Vec3::new(it.size[0], 0.0, it.size[1]) / 2.0), it.tile),
        Entity::Sphere(it) => (lathe(SEGMENTS_AROUND, [arc(Vec2::ZERO, it.radius, -PI / 2.0, PI)]), it.tile),
        Entity::Torus(it) => (lathe(SEGMENTS_AROUND, [arc(Vec2::X * it.radius, it.section_radius, 0.0, TAU)]), it.tile),
        Entity::Cylinder(it) => {
            let outline = [(0.0, -1.0), (it.radius, -1.0), (it.radius, 1.0), (0.0, 1.0)];
            (faceted(it.height, &outline, [SEGMENTS_AROUND, 1]), [it.tile, 1.0])
        }
        Entity::Cone(it) => {
            (faceted(it.height, &[(0.0, -1.0), (it.radius, -1.0), (0.0, 1.0)], it.num_seg), [it.tile, 1.0])
        }
        Entity::Tube(it) => {
            let inner = it.inner_radius.min(it.radius);
            let outer = it.radius;
            let outline = [(inner, -1.0), (outer, -1.0), (outer, 1.0), (inner, 1.0), (inner, -1.0)];
            (faceted(it.height, &outline, [SEGMENTS_AROUND, 1]), [it.tile, 1.0])
        }
        _ => return None,
    };
    for uv in &mut faces.texture_coordinates {
        *uv = (Vec2::from(*uv) * Vec2::from(tile)).into();
    }
    Some(faces)
}

/// Returns the sides of a box that have these normals.
fn rectangles(normals: impl IntoIterator<Item = Vec3>, half_size: Vec3) -> FaceSet {
    let mut faces = FaceSet::default();
    for normal in normals {
        // A texture is upright on the sides. On the top, its bottom edge is toward the viewer.
        let along = if normal.y == 0.0 { Vec3::Y } else { Vec3::NEG_Z * normal.y };
        let across = along.cross(normal);
        let at = faces.positions.len() as u32;
        let corners = [-across - along, across - along, across + along, along - across];
        faces.positions.extend(corners.map(|corner| ((normal + corner) * half_size).to_array()));
        faces.normals.extend([normal.to_array(); 4]);
        faces.texture_coordinates.extend([[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]]);
        faces.triangles.extend([[at, at + 1, at + 2], [at, at + 2, at + 3]]);
    }
    faces
}

/// Revolves an outline about Y, and keeps its corners sharp. Each point is a radius, at the bottom (-1) or top (1).
fn faceted(height: f32, outline: &[(f32, f32)], [around, along]: [u32; 2]) -> FaceSet {
    let along = along.clamp(1, MAX_SEGMENTS);
    lathe(
        around.clamp(3, MAX_SEGMENTS),
        outline.windows(2).map(|pair| {
            let [from, to] = [pair[0], pair[1]].map(|(radius, end)| Vec2::new(radius, end * height / 2.0));
            let normal = -(to - from).perp().normalize_or_zero();
            (0..=along).map(|index| (from.lerp(to, index as f32 / along as f32), normal)).collect()
        }),
    )
}

/// Revolves smooth profiles about Y. Each is a list of positions and normals, as radius and height.
fn lathe(around: u32, profiles: impl IntoIterator<Item = Vec<(Vec2, Vec2)>>) -> FaceSet {
    let mut faces = FaceSet::default();
    for profile in profiles {
        for (index, (position, normal)) in profile.iter().enumerate() {
            let ring = faces.positions.len() as u32;
            for segment in 0..=around {
                let share = segment as f32 / around as f32;
                // The seam is at the back.
                let turn = Vec2::from_angle(TAU * (share - 0.25));
                faces.positions.push([position.x * turn.x, position.y, position.x * turn.y]);
                faces.normals.push([normal.x * turn.x, normal.y, normal.x * turn.y]);
                faces.texture_coordinates.push([1.0 - share, 1.0 - index as f32 / (profile.len() - 1) as f32]);
            }
            if index > 0 {
                let quads = (ring..ring + around).map(|at| (at - around - 1, at));
                faces.triangles.extend(quads.flat_map(|(below, at)| [[below, at, below + 1], [below + 1, at, at + 1]]));
            }
        }
    }
    faces
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Cone, Cuboid, Cylinder, Sphere, Torus, Tube};

    #[test]
    fn each_solid_is_closed_has_its_textbook_volume_and_faces_outward() {
        let solids: [(Entity, f32); 6] = [
            (Cuboid::default().size([1.0, 2.0, 3.0]).into(), 6.0),
            (Sphere::default().radius(1.0).into(), 4.0 / 3.0 * PI),
            (Cylinder::default().radius(1.0).height(2.0).into(), 2.0 * PI),
            (Cone::default().radius(1.0).height(3.0).into(), PI),
            (Torus::default().radius(2.0).section_radius(0.5).into(), PI * PI),
            (Tube::default().radius(2.0).inner_radius(1.0).height(1.0).into(), 3.0 * PI),
        ];
        for (solid, expected) in solids {
            let faces = faces(&solid).unwrap();
            let mut volume = 0.0;
            for triangle in &faces.triangles {
                let [a, b, c] = triangle.map(|index| Vec3::from(faces.positions[index as usize]));
                volume += a.dot(b.cross(c)) / 6.0;
                assert!((b - a).cross(c - a).dot(faces.normals[triangle[0] as usize].into()) > -1e-6, "{solid:?}");
            }
            assert!((volume / expected - 1.0).abs() < 0.02, "{solid:?}: {volume}");
        }
    }
}
