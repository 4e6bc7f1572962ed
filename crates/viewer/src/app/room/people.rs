//! The others in a room: their heads, names and rays, and what they point at.
//!
//! Everyone has the table in front of them, so all their real heads are in one position. Each is given a seat beside the
//! 3D view instead. What they face and point at stays where it is.

use glam::{Quat, Vec3};
use trainscape_base::{color::mix, text};
use trainscape_engine::scene::{
    FaceSet, LineSet, Material, Node, Parts, PointCloud, Retained, Scene, SceneError, Sphere,
};
use trainscape_room::{Person, Presence};

use crate::{
    theme::Palette,
    view::id::ViewId,
    widgets::scene::{ORIGIN, label, view_root},
};

/// The angles of the seats to the right of the user's, in the order they are taken. Further people sit in a row above.
const SEAT_DEGREES: [f32; 6] = [-95.0, 100.0, -65.0, 130.0, -125.0, 70.0];
const SEAT_RADIUS_METRES: f32 = 0.8;
const HEAD_RADIUS_METRES: f32 = 0.04;

#[derive(Default)]
pub struct People {
    /// Each person's head, and their name, rays and pointer.
    entities: Vec<[Retained; 2]>,
    shown: Option<(Vec<Person>, Option<ViewId>, &'static Palette)>,
}

impl People {
    pub fn show(
        &mut self,
        scene: &mut Scene,
        people: &[Person],
        view: Option<&ViewId>,
        palette: &'static Palette,
    ) -> Result<(), SceneError> {
        if self.shown.as_ref().is_some_and(|it| it.0 == people && it.1.as_ref() == view && std::ptr::eq(it.2, palette))
        {
            return Ok(());
        }
        self.shown = Some((people.to_vec(), view.cloned(), palette));
        self.entities.iter_mut().skip(people.len()).flatten().for_each(|entities| entities.clear(scene));
        self.entities.resize_with(people.len(), Default::default);

        for (index, (person, [head, markers])) in people.iter().zip(&mut self.entities).enumerate() {
            let in_other_view = Presence { lean: person.presence.lean, ..Presence::default() };
            let presence =
                if person.presence.view() == view.map(ViewId::as_str) { &person.presence } else { &in_other_view };
            let name = format!("people/{index}");
            let seat = seat(index, presence.lean);
            let view_root = view_root(scene)?;
            let node =
                Node::default().position(seat.into()).looking_at(presence.gaze.map_or(Vec3::Y * 0.2, on_stand).into());
            head.show(
                scene,
                &format!("{name}/head"),
                Some(&view_root),
                node,
                head_parts(&format!("{name}/head"), palette),
            )?;
            markers.show(
                scene,
                &name,
                Some(&view_root),
                Node::default(),
                marker_parts(&person.name, presence, seat, palette),
            )?;
        }
        Ok(())
    }
}

/// Converts a position to the space of the stand, and keeps it near the table whatever another machine sent.
fn on_stand(position: [f32; 3]) -> Vec3 {
    (Vec3::from(position) - ORIGIN).clamp(Vec3::splat(-4.0), Vec3::splat(4.0))
}

fn seat(index: usize, lean: [f32; 3]) -> Vec3 {
    let turn = Quat::from_rotation_y(SEAT_DEGREES[index % SEAT_DEGREES.len()].to_radians());
    let lean = (Vec3::from(lean) / 4.0).clamp(Vec3::splat(-0.1), Vec3::splat(0.1));
    turn * (Vec3::new(0.0, 0.32 + 0.14 * (index / SEAT_DEGREES.len()) as f32, SEAT_RADIUS_METRES) + lean)
}

fn head_parts(name: &str, palette: &Palette) -> Parts {
    let mut parts = Parts::default();
    let radius = HEAD_RADIUS_METRES;
    parts.add(
        "skin",
        Material::default().color(mix(palette.faint_text, palette.accent, 0.45)).roughness(0.7).glow(0.25),
    );
    parts.add("glass", Material::default().color(palette.raised).roughness(0.2));
    parts.add("skull", Sphere::default().radius(radius).material(Some(format!("{name}/skin"))));
    parts.add("visor", visor(radius).material(Some(format!("{name}/glass"))));
    parts
}

/// Returns a band around the front of the head.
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

fn marker_parts(name: &str, presence: &Presence, seat: Vec3, palette: &Palette) -> Parts {
    let mut parts = Parts::default();
    let name = text::shorten(name, 24);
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
