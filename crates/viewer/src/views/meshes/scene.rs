//! Builds the scene of the `meshes` view, off the frame thread.

use glam::{DVec3, Vec3};
use trainscape_analysis::{Axis, Scale, distribution::thinned, exact};
use trainscape_base::text;
use trainscape_engine::{
    camera::Ray,
    scene::{Color, FaceSet, Material, Parts, Sprites},
};
use trainscape_store::payload::{NotReady, Payload, Tensor};

use crate::{
    query::{
        payloads::Payloads,
        series_scene::{Hit, SceneParts},
        view_query::ViewQuery,
    },
    state::hover::facts,
    view::scene::NODE,
    widgets::scene::{
        axes3d::{Axes3d, AxisTicks},
        drawn_count_text,
    },
};

const LARGEST: Vec3 = Vec3::new(0.86, 0.5, 0.62);
const MOST_TRIANGLES: usize = 200_000;
const MOST_POINTS: usize = 40_000;
const MOST_LISTED: usize = 10_000;
/// The suffixes of the tags of the vertices, the faces and the colours: in PyTorch, and in tensorboardX.
const ENDINGS: [[&str; 3]; 2] = [["_VERTEX", "_FACE", "_COLOR"], ["_1", "_2", "_3"]];

/// The meshes that were logged together, and which of them is shown.
pub struct Batch {
    pub names: Vec<String>,
    pub chosen: usize,
}

/// Returns the name that a tag of vertices was logged under, and the endings of its kind.
pub fn stem(tag: &str) -> Option<(&str, [&str; 3])> {
    ENDINGS.into_iter().find_map(|endings| Some((tag.strip_suffix(endings[0])?, endings)))
}

/// Returns the rows of one item of a batch, and the size of the batch.
fn rows(payload: &Payload, item: usize) -> Option<(&[[f64; 3]], usize)> {
    let Payload::Tensor(Tensor { shape, values }) = payload else { return None };
    let [batch, len, 3] = shape[..] else { return None };
    Some((values.as_chunks().0.chunks(len.max(1)).nth(item.min(batch.saturating_sub(1))).unwrap_or_default(), batch))
}

pub fn build(query: &ViewQuery, payloads: &Payloads<'_>, _: Option<&Batch>) -> Result<(SceneParts, Batch), NotReady> {
    let payload = query.payload(payloads, query.index)?;
    let item = query.item.unwrap_or(0);
    let palette = query.palette();
    let (vertices, batch) = rows(&payload, item).ok_or_else(|| query.mismatch())?;
    let (title, endings) = stem(&query.source.id.tag).ok_or_else(|| query.mismatch())?;
    let [faces, colors] = [1, 2].map(|which| query.sibling(payloads, &format!("{title}{}", endings[which])));
    let faces = faces?;
    let colors = colors?;
    let [faces, colors] = [&faces, &colors].map(|it| it.as_deref().and_then(|it| rows(it, item)).unwrap_or_default().0);

    // One scale serves all three axes, and the box takes the shape of the mesh.
    let finite =
        vertices.iter().map(|&it| DVec3::from(it)).filter(|it| it.abs().max_element() < 1e150 && it.is_finite());
    let (low, high) = finite.map(|it| (it, it)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
    let per_metre = Some(((high - low) / LARGEST.as_dvec3()).max_element()).filter(|&it| it > 0.0).unwrap_or(1.0);
    let axes3d = Axes3d(((high - low) / per_metre).as_vec3().max(Vec3::splat(0.12)) * 1.06);
    let middle = low.midpoint(high);
    let half = axes3d.0.as_dvec3() * per_metre / 2.0;
    let axes = [0, 1, 2].map(|it| {
        Axis::new(Scale::Linear, (middle[it] - half[it], middle[it] + half[it]), 2.0 + 7.0 * f64::from(axes3d.0[it]))
    });
    let place = |&[x, y, z]: &[f64; 3]| {
        axes3d.place([axes[0].fraction(x), axes[1].fraction(y), 1.0 - axes[2].fraction(z)].map(|it| it as f32))
    };
    let mut parts = Parts::default();
    let mut depth = AxisTicks::of("z", axes[2]);
    depth.ticks.iter_mut().for_each(|tick| tick.0 = 1.0 - tick.0);
    axes3d.describe(&mut parts, &[AxisTicks::of("x", axes[0]), AxisTicks::of("y", axes[1]), depth], palette);

    let plain = palette.run(query.source.swatch);
    let ink = |index: usize| {
        colors.get(index).map_or(plain, |&[red, green, blue]| Color([red as u8, green as u8, blue as u8, u8::MAX]))
    };
    let is_valid = |index: usize| vertices.get(index).is_some_and(|it| DVec3::from(*it).is_finite());
    let sampled: Vec<usize> = thinned(vertices.len(), MOST_POINTS).filter(|&index| is_valid(index)).collect();
    let mut sprites = Sprites::default();
    let mut count = drawn_count_text(sampled.len(), vertices.len(), "point");
    if faces.is_empty() {
        sprites = sprites
            .points(sampled.iter().map(|&it| place(&vertices[it])).collect())
            .colors(sampled.iter().map(|&it| ink(it)).collect());
        sprites.size = (0.3 / (sampled.len() as f32).sqrt()).clamp(0.003, 0.022);
    } else {
        let drawn = thinned(faces.len(), MOST_TRIANGLES).map(|index| faces[index]);
        let triangles = drawn.filter(|face| face.iter().all(|&corner| corner >= 0.0 && is_valid(corner as usize)));
        let mut mesh = FaceSet::default().triangles(triangles.map(|face| face.map(|corner| corner as u32)).collect());
        mesh.positions = vertices.iter().map(place).collect();
        mesh.colors = (0..vertices.len()).map(ink).collect();
        count = drawn_count_text(mesh.triangles.len(), faces.len(), "triangle");
        parts.add("paint", Material::default().color(Color::WHITE).roughness(0.55).glow(0.12));
        parts.add("mesh", mesh.material(Some(format!("{NODE}/paint"))));
    }
    let non_finite_count = (0..vertices.len()).filter(|&index| !is_valid(index)).count();
    let notes = [
        (count, true),
        (format!("{} with NaN or Inf left out", text::grouped(non_finite_count)), non_finite_count > 0),
        (format!("{} of {}", item.min(batch.max(1) - 1) + 1, text::grouped(batch)), batch > 1),
    ];

    axes3d.add_heading(&mut parts, title, &query.notes(Some(query.step_of(query.index)), notes), palette);

    let targets: Vec<_> = sampled.into_iter().map(|index| (index, vertices[index], place(&vertices[index]))).collect();
    let pick = move |ray: Ray, reach: f32| {
        let near = targets.iter().filter(|it| ray.miss(it.2.into()) <= reach);
        let &(index, [x, y, z], spot) =
            near.min_by(|a, b| ray.origin.distance(a.2.into()).total_cmp(&ray.origin.distance(b.2.into())))?;
        Some(Hit {
            spot,
            facts: facts([("vertex", text::grouped(index)), ("x", exact(x)), ("y", exact(y)), ("z", exact(z))]),
            choice: None,
        })
    };

    let mut scene = SceneParts::new(parts, axes3d.framing(90.0), pick);
    scene.sprites = sprites;
    let names = (1..=batch.min(MOST_LISTED)).map(|number| number.to_string()).collect();
    Ok((scene, Batch { names, chosen: item.min(batch.saturating_sub(1)) }))
}
