//! `XR_EXT_hand_tracking`.

use openxr::sys::{self, Result as Code, SpaceLocationFlags};

use super::spaces::TRACKED;
use crate::{
    ffi::{CallResult, Out, require},
    state::Runtime,
};

const JOINTS: usize = 26;
const JOINT_RADIUS_METRES: f32 = 0.008;

pub fn create(
    runtime: &mut Runtime,
    _: sys::Session,
    info: &sys::HandTrackerCreateInfoEXT,
    out: Out<sys::HandTrackerEXT>,
) -> CallResult {
    require(runtime.script.offers_hand_tracking, Code::ERROR_FEATURE_UNSUPPORTED)?;
    out.set(runtime.trackers.add(info.hand == sys::HandEXT::LEFT))
}

pub fn destroy(runtime: &mut Runtime, tracker: sys::HandTrackerEXT) -> CallResult {
    runtime.trackers.remove(tracker)
}

pub fn locate(
    runtime: &mut Runtime,
    tracker: sys::HandTrackerEXT,
    info: &sys::HandJointsLocateInfoEXT,
    out: &mut sys::HandJointLocationsEXT,
) -> CallResult {
    require(info.time.as_nanos() > 0, Code::ERROR_TIME_INVALID)?;
    require(out.joint_count as usize == JOINTS, Code::ERROR_VALIDATION_FAILURE)?;
    let joints = runtime.world.joints.get(runtime.trackers.get(tracker)?);
    let seen =
        joints.filter(|joints| joints.len() == JOINTS && runtime.has_focus()).zip(runtime.locate(info.base_space)?);
    out.is_active = seen.is_some().into();
    for index in 0..JOINTS {
        let location = sys::HandJointLocationEXT {
            location_flags: SpaceLocationFlags::from_raw(seen.map_or(0, |_| TRACKED)),
            pose: seen.map(|(joints, base)| joints[index].relative_to(base)).unwrap_or_default().into(),
            radius: JOINT_RADIUS_METRES,
        };
        // SAFETY: the array has as many joints as its count, which was checked.
        unsafe { out.joint_locations.add(index).write(location) };
    }
    Ok(())
}
