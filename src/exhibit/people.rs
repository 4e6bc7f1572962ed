//! The others in a room: their heads, names and rays, and what they point at.
//!
//! Everyone has the table in front of them, so all their real heads are in one place. Each is given a seat beside the
//! exhibit instead. What they face and point at stays where it is.

use glam::{Quat, Vec3};

use super::{ORIGIN, label, stand};
use crate::{
    config::ViewName,
    look::{Palette, mix},
    room::{Person, Presence},
    scene::{FaceSet, LineSet, Material, Node, Parts, PointCloud, Retained, Scene, SceneError, Sphere},
    text,
};

/// To the right of the viewer's own seat, in the order they are taken. Further people sit in a row above.
const SEAT_DEGREES: [f32; 6] = [-95.0, 100.0, -65.0, 130.0, -125.0, 70.0];
const SEAT_RADIUS_METRES: f32 = 0.8;
const HEAD_RADIUS_METRES: f32 = 0.04;

#[derive(Default)]
pub struct People {
    /// A head, and what is around it, for each.
    entities: Vec<[Retained; 2]>,
    shown: Option<(Vec<Person>, Option<ViewName>, &'static Palette)>,
}

impl People {
    pub fn show(
        &mut self,
        scene: &mut Scene,
        people: &[Person],
        exhibit: Option<ViewName>,
        palette: &'static Palette,
    ) -> Result<(), SceneError> {
        if self.shown.as_ref().is_some_and(|it| it.0 == people && it.1 == exhibit && std::ptr::eq(it.2, palette)) {
            return Ok(());
        }
        self.shown = Some((people.to_vec(), exhibit, palette));
        self.entities.iter_mut().skip(people.len()).flatten().for_each(|entities| entities.clear(scene));
        self.entities.resize_with(people.len(), Default::default);

        for (index, (person, [head, around])) in people.iter().zip(&mut self.entities).enumerate() {
            let elsewhere = Presence { lean: person.presence.lean, ..Presence::default() };
            let presence = if person.presence.exhibit == exhibit { &person.presence } else { &elsewhere };
            let (name, seat, stand) = (format!("people/{index}"), seat(index, presence.lean), stand(scene)?);
            let node =
                Node::default().position(seat.into()).looking_at(presence.gaze.map_or(Vec3::Y * 0.2, on_stand).into());
            head.show(
                scene,
                &format!("{name}/head"),
                Some(&stand),
                node,
                head_parts(&format!("{name}/head"), palette),
            )?;
            around.show(
                scene,
                &name,
                Some(&stand),
                Node::default(),
                around_parts(&person.name, presence, seat, palette),
            )?;
        }
        Ok(())
    }
}

/// Near the table, whatever another machine said.
fn on_stand(place: [f32; 3]) -> Vec3 {
    (Vec3::from(place) - ORIGIN).clamp(Vec3::splat(-4.0), Vec3::splat(4.0))
}

fn seat(index: usize, lean: [f32; 3]) -> Vec3 {
    let turn = Quat::from_rotation_y(SEAT_DEGREES[index % SEAT_DEGREES.len()].to_radians());
    let lean = (Vec3::from(lean) / 4.0).clamp(Vec3::splat(-0.1), Vec3::splat(0.1));
    turn * (Vec3::new(0.0, 0.32 + 0.14 * (index / SEAT_DEGREES.len()) as f32, SEAT_RADIUS_METRES) + lean)
}

fn head_parts(name: &str, palette: &Palette) -> Parts {
    let (mut parts, radius) = (Parts::default(), HEAD_RADIUS_METRES);
    parts.add(
        "skin",
        Material::default().color(mix(palette.faint_text, palette.accent, 0.45)).roughness(0.7).glow(0.25),
    );
    parts.add("glass", Material::default().color(palette.raised).roughness(0.2));
    parts.add("skull", Sphere::default().radius(radius).material(Some(format!("{name}/skin"))));
    parts.add("visor", visor(radius).material(Some(format!("{name}/glass"))));
    parts
}

/// A band around the front of the head.
fn visor(radius: f32) -> FaceSet {
    const SEGMENTS: u32 = 12;
    let corner = |index: u32| {
        let turn = Quat::from_rotation_y(2.2 * ((index / 2) as f32 / SEGMENTS as f32 - 0.5));
        (turn * Quat::from_rotation_x([-0.15, 0.4][index as usize % 2]) * Vec3::NEG_Z * radius * 1.1).to_array()
    };
    let triangles = (0..2 * SEGMENTS)
        .map(|first| if first % 2 == 0 { [first, first + 1, first + 2] } else { [first + 1, first, first + 2] });
    FaceSet::default().positions((0..2 * SEGMENTS + 2).map(corner).collect()).triangles(triangles.collect())
}

fn around_parts(name: &str, presence: &Presence, seat: Vec3, palette: &Palette) -> Parts {
    let (mut parts, name) = (Parts::default(), text::shorten(name, 24));
    let above = (seat + Vec3::Y * HEAD_RADIUS_METRES).into();
    parts.add("name", label(&name, above, palette.text).bold(true).anchor([0.5, 0.0]).offset([0.0, 0.3]).priority(45));
    let ray = |(end, side): (&Option<[f32; 3]>, f32)| {
        let end = on_stand((*end)?);
        let ahead = (end - seat).normalize_or_zero();
        let hand = seat + ahead * 0.05 + ahead.cross(Vec3::Y) * side * 0.04 - Vec3::Y * 0.06;
        Some(vec![hand.into(), end.into()])
    };
    let rays = presence.rays.iter().zip([-1.0, 1.0]).filter_map(ray).collect();
    parts.add("rays", LineSet::default().lines(rays).color(palette.accent.opacity(0.55)));
    if let Some(spot) = presence.pointer.map(|spot| on_stand(spot).to_array()) {
        parts.add("halo", PointCloud::default().points(vec![spot]).size(18.0).color(palette.accent.opacity(0.4)));
        parts.add("pointer", PointCloud::default().points(vec![spot]).size(7.0).color(palette.accent));
        parts.add(
            "tag",
            label(&name, spot, palette.accent).bold(true).anchor([0.0, 0.0]).offset([0.7, 0.5]).priority(46),
        );
    }
    parts
}
