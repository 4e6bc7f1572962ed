//! Maps the runtime's space to the scene, and tracks the head and the floor.

use glam::{Quat, Vec2, Vec3};
use openxr as xr;
use trainscape_engine::camera::Eye;
use trainscape_viewer::vr::geometry::{Pose, SEAT};

use super::runtime::VIEW_CONFIGURATION;

/// Both eyes, as the runtime's views and as the scene's cameras.
pub struct EyeViews {
    pub views: [xr::View; 2],
    pub eyes: [Eye; 2],
}

pub struct Tracking {
    pub space: xr::Space,
    /// The head's last known pose in the scene.
    pub head: Pose,
    pub floor_height: f32,
    /// A space on the real floor, if the runtime knows where the floor is.
    stage: Option<xr::Space>,
    world_from_space: Pose,
    /// The first head pose at or after this time is mapped to the seat. Runtimes differ in where their own origin is.
    pending_recentre: Option<xr::Time>,
}

impl Tracking {
    pub fn new(session: &xr::Session<xr::Vulkan>) -> xr::Result<Self> {
        let space = |kind| session.create_reference_space(kind, xr::Posef::IDENTITY);
        let has_stage = session.enumerate_reference_spaces()?.contains(&xr::ReferenceSpaceType::STAGE);
        Ok(Self {
            space: space(xr::ReferenceSpaceType::LOCAL)?,
            head: SEAT,
            floor_height: 0.0,
            stage: has_stage.then(|| space(xr::ReferenceSpaceType::STAGE)).transpose()?,
            world_from_space: SEAT,
            pending_recentre: Some(xr::Time::from_nanos(0)),
        })
    }

    pub fn recentre_at(&mut self, time: xr::Time) {
        self.pending_recentre = Some(time);
    }

    /// Locates the eyes and updates the head. Returns `None` while the head is not tracked.
    pub fn locate_eyes(&mut self, session: &xr::Session<xr::Vulkan>, time: xr::Time) -> xr::Result<Option<EyeViews>> {
        let (flags, views) = session.locate_views(VIEW_CONFIGURATION, time, &self.space)?;
        let is_valid = flags.contains(xr::ViewStateFlags::ORIENTATION_VALID | xr::ViewStateFlags::POSITION_VALID);
        let Some(views) = <[xr::View; 2]>::try_from(views).ok().filter(|_| is_valid) else { return Ok(None) };
        let [Some(left), Some(right)] = views.map(|view| checked_pose(view.pose)) else { return Ok(None) };
        let head = Pose {
            position: left.position.midpoint(right.position),
            orientation: left.orientation.lerp(right.orientation, 0.5),
        };

        if self.pending_recentre.take_if(|from| from.as_nanos() <= time.as_nanos()).is_some() {
            self.world_from_space = head.seating();
            let floor = self.stage.as_ref().map(|stage| self.locate(stage, time)).transpose()?.flatten();
            // Some runtimes put their stage at the head, so a floor that is too near or too far is ignored.
            let is_plausible = |height: &f32| (0.7..2.4).contains(&(SEAT.position.y - height));
            self.floor_height = floor.map(|it| it.position.y).filter(is_plausible).unwrap_or(0.0);
        }
        self.head = self.world_from_space.then(head);
        let eyes =
            [(left, views[0].fov), (right, views[1].fov)].map(|(pose, fov)| eye(self.world_from_space.then(pose), fov));
        Ok(Some(EyeViews { views, eyes }))
    }

    /// Returns a space's pose in the scene.
    pub fn locate(&self, space: &xr::Space, time: xr::Time) -> xr::Result<Option<Pose>> {
        space.locate(&self.space, time).map(|location| self.in_world(location.pose, location.location_flags))
    }

    pub fn in_world(&self, pose: xr::Posef, flags: xr::SpaceLocationFlags) -> Option<Pose> {
        let is_valid =
            flags.contains(xr::SpaceLocationFlags::ORIENTATION_VALID | xr::SpaceLocationFlags::POSITION_VALID);
        checked_pose(pose).filter(|_| is_valid).map(|pose| self.world_from_space.then(pose))
    }

    pub fn in_space(&self, pose: Pose) -> xr::Posef {
        let Pose { position: Vec3 { x, y, z }, orientation: rotation } = self.world_from_space.inverse().then(pose);
        let orientation = xr::Quaternionf { x: rotation.x, y: rotation.y, z: rotation.z, w: rotation.w };
        xr::Posef { position: xr::Vector3f { x, y, z }, orientation }
    }
}

/// Converts a pose. Returns `None` if its numbers are invalid, even if the runtime marks them as valid.
fn checked_pose(xr::Posef { position, orientation: rotation }: xr::Posef) -> Option<Pose> {
    let position = Vec3::new(position.x, position.y, position.z);
    let orientation = Quat::from_xyzw(rotation.x, rotation.y, rotation.z, rotation.w);
    (position.is_finite() && (orientation.length() - 1.0).abs() < 0.1)
        .then(|| Pose { position, orientation: orientation.normalize() })
}

fn eye(Pose { position, orientation }: Pose, fov: xr::Fovf) -> Eye {
    let tan_min = Vec2::new(fov.angle_left.tan(), fov.angle_down.tan());
    Eye { position, orientation, tan_min, tan_max: Vec2::new(fov.angle_right.tan(), fov.angle_up.tan()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_asymmetric_field_of_view_maps_to_the_edges_of_the_image() {
        let fov = xr::Fovf { angle_left: -0.9, angle_right: 0.7, angle_up: 0.8, angle_down: -1.0 };
        let clip_from_world = eye(SEAT, fov).clip_from_world();
        let seen = |x: f32, y: f32| {
            clip_from_world.project_point3(SEAT.position + Vec3::new(x.tan(), y.tan(), -1.0)).truncate()
        };
        assert!(seen(-0.9, -1.0).abs_diff_eq(Vec2::NEG_ONE, 1e-5) && seen(0.7, 0.8).abs_diff_eq(Vec2::ONE, 1e-5));
    }

    #[test]
    fn invalid_poses_are_refused() {
        let not_finite = xr::Posef { position: xr::Vector3f { x: f32::NAN, y: 0.0, z: 0.0 }, ..xr::Posef::IDENTITY };
        assert_eq!(
            [not_finite, xr::Posef::default(), xr::Posef::IDENTITY].map(checked_pose),
            [None, None, Some(Pose::default())]
        );
    }
}
