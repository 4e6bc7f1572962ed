//! Spaces, and the calls that locate them.

use glam::{Quat, Vec3};
use openxr::sys::{self, ReferenceSpaceType as Reference, Result as Code, SpaceLocationFlags, ViewStateFlags};

use super::instance::require_stereo;
use crate::{
    ffi::{CallResult, Out, require},
    protocol::{EYE_DISTANCE_METRES, FIELD_OF_VIEW, HEAD_HEIGHT_METRES, Pose},
    state::{
        Runtime,
        spaces::{Anchor, Space},
    },
};

/// The flags of a position and an orientation that are both valid and tracked. Views and spaces use the same bits.
pub const TRACKED: u64 = 0b1111;

impl Pose {
    pub fn checked(sys::Posef { orientation: rotation, position }: sys::Posef) -> CallResult<Self> {
        let position = Vec3::new(position.x, position.y, position.z);
        let orientation = Quat::from_xyzw(rotation.x, rotation.y, rotation.z, rotation.w);
        require((orientation.length() - 1.0).abs() <= 0.01 && position.is_finite(), Code::ERROR_POSE_INVALID)?;
        Ok(Self { position, orientation })
    }

    pub fn then(self, inner: Self) -> Self {
        let position = self.position + self.orientation * inner.position;
        Self { position, orientation: self.orientation * inner.orientation }
    }

    pub fn relative_to(self, base: Self) -> Self {
        let back = base.orientation.inverse();
        Self { position: back * (self.position - base.position), orientation: back * self.orientation }
    }
}

impl From<Pose> for sys::Posef {
    fn from(Pose { position, orientation: rotation }: Pose) -> Self {
        Self {
            position: sys::Vector3f { x: position.x, y: position.y, z: position.z },
            orientation: sys::Quaternionf { x: rotation.x, y: rotation.y, z: rotation.z, w: rotation.w },
        }
    }
}

impl Runtime {
    /// Returns a space's pose in the room, if it is tracked.
    pub fn locate(&self, space: sys::Space) -> CallResult<Option<Pose>> {
        let space = self.spaces.get(space)?;
        let anchor = match space.anchor {
            Anchor::Head => self.world.untracked.is_empty().then_some(self.world.head),
            Anchor::Local => Some(self.world.local),
            Anchor::Floor => Some(Pose { position: Vec3::NEG_Y * HEAD_HEIGHT_METRES, ..Pose::default() }),
            Anchor::Action(action, hand) => self.held_pose(action, hand),
        };
        Ok(anchor.map(|anchor| anchor.then(space.offset)))
    }
}

pub fn references(_: &mut Runtime, _: sys::Session, capacity: u32, count: Out<u32>, out: Out<Reference>) -> CallResult {
    out.values(capacity, count, &[Reference::VIEW, Reference::LOCAL, Reference::STAGE])
}

pub fn create_reference(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::ReferenceSpaceCreateInfo,
    out: Out<sys::Space>,
) -> CallResult {
    let anchor = match info.reference_space_type {
        Reference::VIEW => Anchor::Head,
        Reference::LOCAL => Anchor::Local,
        Reference::STAGE => Anchor::Floor,
        _ => return Err(Code::ERROR_REFERENCE_SPACE_UNSUPPORTED),
    };
    out.set(runtime.spaces.add(Space { anchor, offset: Pose::checked(info.pose_in_reference_space)? }))
}

pub fn create_for_action(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::ActionSpaceCreateInfo,
    out: Out<sys::Space>,
) -> CallResult {
    runtime.actions.all.get(info.action)?.check(sys::ActionType::POSE_INPUT, info.subaction_path)?;
    let anchor = Anchor::Action(info.action, info.subaction_path);
    out.set(runtime.spaces.add(Space { anchor, offset: Pose::checked(info.pose_in_action_space)? }))
}

pub fn destroy(runtime: &mut Runtime, space: sys::Space) -> CallResult {
    runtime.spaces.remove(space)
}

pub fn locate(
    runtime: &mut Runtime,
    space: sys::Space,
    base: sys::Space,
    time: sys::Time,
    out: Out<sys::SpaceLocation>,
) -> CallResult {
    require(time.as_nanos() > 0, Code::ERROR_TIME_INVALID)?;
    let poses = runtime.locate(space)?.zip(runtime.locate(base)?);
    out.fill(|location| {
        if let Some((pose, base)) = poses {
            location.location_flags = SpaceLocationFlags::from_raw(TRACKED);
            location.pose = pose.relative_to(base).into();
        }
    })
}

pub fn locate_views(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::ViewLocateInfo,
    state: Out<sys::ViewState>,
    capacity: u32,
    count: Out<u32>,
    out: Out<sys::View>,
) -> CallResult {
    require_stereo(info.view_configuration_type)?;
    require(info.display_time.as_nanos() > 0, Code::ERROR_TIME_INVALID)?;
    let base = runtime.locate(info.space)?;
    let flags = base.map_or(0, |_| TRACKED & !runtime.world.untracked.into_raw());
    state.fill(|state| state.view_state_flags = ViewStateFlags::from_raw(flags))?;

    let head = runtime.world.head.relative_to(base.unwrap_or_default());
    let [outer, inner, angle_up, angle_down] = FIELD_OF_VIEW;
    let eyes = [(-0.5, outer, inner), (0.5, -inner, -outer)];
    out.list(capacity, count, &eyes, |out, &(side, angle_left, angle_right)| {
        out.fill(|view| {
            view.pose = head.then(Pose { position: Vec3::X * side * EYE_DISTANCE_METRES, ..Pose::default() }).into();
            view.fov = sys::Fovf { angle_left, angle_right, angle_up, angle_down };
        })
    })
}
