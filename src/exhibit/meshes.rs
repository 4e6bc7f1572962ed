//! The `meshes` exhibit: what `add_mesh` logs, which is a mesh or, without faces, a cloud of points.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::{
    cage::{Cage, Ruler},
    some_of,
    tableau::{Found, NODE, Order, Tableau, facts},
};
use crate::{
    analysis::{Axis, Scale, distribution::thinned, exact},
    camera::Ray,
    scene::{Color, FaceSet, Material, Parts, Sprites},
    source::media::{Cache, Payload, Tensor},
    store::Kind,
    text,
};

const LARGEST: Vec3 = Vec3::new(0.86, 0.5, 0.62);
const MOST_TRIANGLES: usize = 200_000;
const MOST_POINTS: usize = 40_000;
/// How the tags of the vertices, the faces and the colours end: in PyTorch, and in tensorboardX.
const ENDINGS: [[&str; 3]; 2] = [["_VERTEX", "_FACE", "_COLOR"], ["_1", "_2", "_3"]];

/// The name that a tag of vertices was logged under, and the endings of its kind.
pub fn stem(tag: &str) -> Option<(&str, [&str; 3])> {
    ENDINGS.into_iter().find_map(|endings| Some((tag.strip_suffix(endings[0])?, endings)))
}

/// The rows of one of a batch, and the size of the batch.
fn rows(payload: &Payload, item: usize) -> Option<(&[[f64; 3]], usize)> {
    let Payload::Tensor(Tensor { shape, values }) = payload else { return None };
    let [batch, len, 3] = shape[..] else { return None };
    Some((values.as_chunks().0.chunks(len.max(1)).nth(item.min(batch.saturating_sub(1))).unwrap_or_default(), batch))
}

/// The faces or the colours that go with the vertices.
fn companion(order: &Order, cache: &Cache, which: usize) -> Result<Option<Arc<Payload>>, String> {
    let tag = stem(&order.subject.tag).map(|(stem, endings)| format!("{stem}{}", endings[which])).unwrap_or_default();
    let series = order.run.as_ref().and_then(|run| run.0.media.get(&(Kind::Mesh, tag.as_str().into())));
    series.map(|series| cache.nth(Kind::Mesh, series, series.index_at(Some(order.step_of(order.index))))).transpose()
}

pub fn compose(order: &Order, cache: &Cache) -> Result<Tableau, String> {
    let (payload, item, palette) = (order.decode(cache, order.index)?, order.item.unwrap_or(0), order.palette());
    let (vertices, batch) = rows(&payload, item).ok_or_else(|| order.misfit())?;
    let (faces, colors) = (companion(order, cache, 1)?, companion(order, cache, 2)?);
    let [faces, colors] = [&faces, &colors].map(|it| it.as_deref().and_then(|it| rows(it, item)).unwrap_or_default().0);

    // One scale serves all three axes, and the cage takes the shape of what is in it.
    let finite =
        vertices.iter().map(|&it| DVec3::from(it)).filter(|it| it.abs().max_element() < 1e150 && it.is_finite());
    let (low, high) = finite.map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
    let per_metre = Some(((high - low) / LARGEST.as_dvec3()).max_element()).filter(|&it| it > 0.0).unwrap_or(1.0);
    let cage = Cage(((high - low) / per_metre).as_vec3().max(Vec3::splat(0.12)) * 1.06);
    let (middle, half) = (low.midpoint(high), cage.0.as_dvec3() * per_metre / 2.0);
    let axes = [0, 1, 2].map(|it| {
        Axis::new(Scale::Linear, (middle[it] - half[it], middle[it] + half[it]), 2.0 + 7.0 * f64::from(cage.0[it]))
    });
    let place = |&[x, y, z]: &[f64; 3]| {
        cage.place([axes[0].fraction(x), axes[1].fraction(y), 1.0 - axes[2].fraction(z)].map(|it| it as f32))
    };
    let (mut parts, mut depth) = (Parts::default(), Ruler::of("z", axes[2]));
    depth.ticks.iter_mut().for_each(|tick| tick.0 = 1.0 - tick.0);
    cage.describe(&mut parts, &[Ruler::of("x", axes[0]), Ruler::of("y", axes[1]), depth], palette);

    let plain = palette.run(order.subject.swatch);
    let ink = |index: usize| {
        colors.get(index).map_or(plain, |&[red, green, blue]| Color([red as u8, green as u8, blue as u8, u8::MAX]))
    };
    let is_sound = |index: usize| vertices.get(index).is_some_and(|it| DVec3::from(*it).is_finite());
    let sampled: Vec<usize> = thinned(vertices.len(), MOST_POINTS).filter(|&index| is_sound(index)).collect();
    let (mut swarm, mut count) = (Sprites::default(), some_of(sampled.len(), vertices.len(), "point"));
    if faces.is_empty() {
        swarm = swarm
            .points(sampled.iter().map(|&it| place(&vertices[it])).collect())
            .colors(sampled.iter().map(|&it| ink(it)).collect());
        swarm.size = (0.3 / (sampled.len() as f32).sqrt()).clamp(0.003, 0.022);
    } else {
        let drawn = thinned(faces.len(), MOST_TRIANGLES).map(|index| faces[index]);
        let triangles = drawn.filter(|face| face.iter().all(|&corner| corner >= 0.0 && is_sound(corner as usize)));
        let mut mesh = FaceSet::default().triangles(triangles.map(|face| face.map(|corner| corner as u32)).collect());
        (mesh.positions, mesh.colors) = (vertices.iter().map(place).collect(), (0..vertices.len()).map(ink).collect());
        count = some_of(mesh.triangles.len(), faces.len(), "triangle");
        parts.add("paint", Material::default().color(Color::WHITE).roughness(0.55).glow(0.12));
        parts.add("mesh", mesh.material(Some(format!("{NODE}/paint"))));
    }
    let broken = (0..vertices.len()).filter(|&index| !is_sound(index)).count();
    let notes = [
        (count, true),
        (format!("{} with NaN or Inf left out", text::grouped(broken)), broken > 0),
        (format!("{} of {}", item.min(batch.max(1) - 1) + 1, text::grouped(batch)), batch > 1),
    ];
    let title = stem(&order.subject.tag).map_or("", |it| it.0);
    cage.add_heading(&mut parts, title, &order.notes(Some(order.step_of(order.index)), notes), palette);

    let targets: Vec<_> = sampled.into_iter().map(|index| (index, vertices[index], place(&vertices[index]))).collect();
    let pick = move |ray: Ray, reach: f32| {
        let near = targets.iter().filter(|it| ray.miss(it.2.into()) <= reach);
        let &(index, [x, y, z], spot) =
            near.min_by(|a, b| ray.origin.distance(a.2.into()).total_cmp(&ray.origin.distance(b.2.into())))?;
        Some(Found {
            spot,
            facts: facts([("vertex", text::grouped(index)), ("x", exact(x)), ("y", exact(y)), ("z", exact(z))]),
            choice: None,
        })
    };
    let mut tableau = Tableau::of(order, parts, cage.framing(90.0), pick);
    tableau.swarm = swarm;
    tableau.aside.choices = (1..=batch.min(10_000)).map(|it| it.to_string()).collect();
    tableau.aside.chosen = item.min(batch.saturating_sub(1));
    Ok(tableau)
}
