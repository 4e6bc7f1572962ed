//! `--vr`, in the scripted runtime of `tests/runtime`.

mod beside_window;
mod interaction;
#[path = "../runtime/protocol.rs"]
mod protocol;
mod script;
mod scripted_runtime;
mod user;

use glam::{EulerRot, Quat, Vec2, Vec3};

use self::{
    protocol::{Cue, EYE_DISTANCE_METRES, EYE_PIXELS, FIELD_OF_VIEW, Layer, Pose, Record},
    script::{Headset, Recording, pixels},
};
use crate::{
    graphics::device_loss::{DEVICE_LOST, with_failing_driver},
    support::{find, wait_until},
};

/// Where the product puts the head at the start, in its scene.
const SEAT: Vec3 = Vec3::new(0.0, 1.25, 1.05);
/// The ball's position relative to where the head starts.
const BALL: Vec3 = Vec3::new(0.08, 0.05, -0.45);
const START: &str = "idle ready - synchronized visible focused";
const END: &str = "visible synchronized stopping idle exiting";

fn pose(position: [f32; 3], degrees: [f32; 3]) -> Pose {
    let [yaw, pitch, roll] = degrees.map(f32::to_radians);
    Pose { position: position.into(), orientation: Quat::from_euler(EulerRot::YXZ, yaw, pitch, roll) }
}

fn with_ball() -> Headset {
    let headset = Headset::new();
    let scene = serde_json::json!([
        { "name": "pink", "type": "material", "color": "#ff00ff", "glow": 1 },
        { "name": "ball", "type": "sphere", "radius": 0.015, "position": SEAT + BALL, "material": "pink" },
    ]);
    headset.sandbox.append("apeCore.json", serde_json::json!({ "scene": scene }).to_string());
    headset
}

/// Each eye must have the ball within half a pixel of where a pinhole camera would.
#[track_caller]
fn assert_ball(recording: &Recording, frame: u32, head: Pose, ball: Vec3) {
    let [.., Layer::Projection(eyes)] = recording.layers(frame) else { panic!("{:?}", recording.layers(frame)) };
    let [outer, inner, up, down] = FIELD_OF_VIEW;
    for (eye, side, left, right) in [(0, -0.5, outer, inner), (1, 0.5, -inner, -outer)] {
        let position = head.position + head.orientation * Vec3::X * side * EYE_DISTANCE_METRES;
        let (picture, angles) = &eyes[eye];
        // The compositor reprojects by the layer's pose, so that pose must be the one that was drawn from.
        assert!(picture.pose.position.abs_diff_eq(position, 1e-5), "{picture:?}");
        assert!(picture.pose.orientation.abs_diff_eq(head.orientation, 1e-5), "{picture:?}");
        assert_eq!(angles.map(f32::to_bits), [left, right, up, down].map(f32::to_bits));

        let from_eye = head.orientation.inverse() * (ball - position);
        let first = Vec2::new(left.tan(), up.tan());
        let last = Vec2::new(right.tan(), down.tan());
        let fraction = (from_eye.truncate() / -from_eye.z - first) / (last - first);
        let expected = fraction * Vec2::from(EYE_PIXELS.map(|side| side as f32));
        let (count, middle) = find(&pixels(&recording.sandbox, picture), [0xff, 0x00, 0xff]);
        let seen = middle + 0.5;
        assert!(count > 20 && seen.distance(expected) < 0.5, "eye {eye} has {count} pixels at {seen}, not {expected}");
    }
}

#[track_caller]
fn assert_session_completed(recording: &Recording, middle: &str) {
    assert_eq!(recording.timeline(), format!("{START} {middle} {END}"));
    let outcome = &recording.outcome;
    assert!(outcome.code == Some(0) && !outcome.stderr.contains("warning"), "{outcome:?}");
}

#[track_caller]
fn assert_ended(recording: &Recording, message: &str) {
    let outcome = &recording.outcome;
    let expected = format!("error: the session in Scripted 1.0.0 ended: {message}");
    assert_eq!((outcome.code, outcome.stderr.lines().last()), (Some(1), Some(expected.as_str())), "{outcome:?}");
}

#[test]
fn each_eye_sees_a_prop_where_its_pose_and_field_of_view_put_it() {
    let leaning = pose([0.15, 0.1, -0.1], [20.0, -10.0, 15.0]);
    let recording =
        with_ball().at(1, [Cue::Capture]).at(2, [Cue::Head(leaning), Cue::Capture]).at(3, [Cue::Quit]).run(&[]);
    assert_session_completed(&recording, "##");
    assert_ball(&recording, 1, Pose::default(), BALL);
    assert_ball(&recording, 2, leaning, BALL);
}

#[test]
fn recentring_brings_the_scene_in_front_of_the_head() {
    let turned = pose([1.0, 0.4, 0.5], [90.0, 0.0, 0.0]);
    let recording =
        with_ball().at(2, [Cue::Head(turned)]).at(3, [Cue::Recentre, Cue::Capture]).at(4, [Cue::Quit]).run(&[]);
    assert_session_completed(&recording, "###");
    assert_ball(&recording, 3, turned, turned.position + turned.orientation * BALL);
}

#[test]
fn a_standing_user_who_looks_down_also_starts_at_the_seat() {
    let standing = pose([0.3, 0.5, -0.2], [-60.0, -20.0, 0.0]);
    let recording = with_ball().at(0, [Cue::Head(standing)]).at(1, [Cue::Capture]).at(2, [Cue::Quit]).run(&[]);
    assert_ball(&recording, 1, standing, standing.position + Quat::from_rotation_y(-60_f32.to_radians()) * BALL);
}

#[test]
fn drawing_goes_on_without_focus() {
    let recording = Headset::new().at(2, [Cue::Focus(false)]).at(4, [Cue::Focus(true)]).at(5, [Cue::Quit]).run(&[]);
    assert_session_completed(&recording, "# visible ## focused #");
}

#[test]
fn the_scene_is_back_when_the_headset_is_put_on_again() {
    let recording = with_ball().at(2, [Cue::TakeOff { polls: 5 }]).at(3, [Cue::Capture]).at(4, [Cue::Quit]).run(&[]);
    assert_session_completed(&recording, &format!("# visible synchronized stopping {START} #"));
    assert_ball(&recording, 3, Pose::default(), BALL);
}

#[test]
fn frames_that_should_not_be_rendered_are_ended_empty() {
    let recording = with_ball()
        .at(1, [Cue::ShouldRender(false)])
        .at(4, [Cue::ShouldRender(true), Cue::Capture])
        .at(5, [Cue::Quit])
        .run(&[]);
    assert_session_completed(&recording, "---#");
    assert_ball(&recording, 4, Pose::default(), BALL);
}

#[test]
fn nothing_is_drawn_from_an_invalid_pose() {
    let tracking = |position, orientation| [Cue::Tracking { position, orientation }];
    let recording = with_ball()
        .at(2, tracking(false, false))
        .at(3, tracking(true, false))
        .at(4, tracking(false, true))
        .at(5, tracking(true, true))
        .at(5, [Cue::Capture])
        .at(6, [Cue::Quit])
        .run(&[]);
    assert_session_completed(&recording, "#---#");
    assert_ball(&recording, 5, Pose::default(), BALL);
}

#[test]
fn a_frame_limit_ends_the_session_in_order() {
    let recording = Headset::new().run(&["--frames", "2", "--stats"]);
    assert_session_completed(&recording, "##");
    assert_eq!(recording.outcome.json()["xr_runtime"], "Scripted 1.0.0");
}

#[test]
fn a_lost_session_ends_with_advice_whether_or_not_it_was_announced() {
    for (warns, last) in [(true, "# loss_pending"), (false, "#")] {
        let recording = Headset::new().at(2, [Cue::LoseSession { warns }]).run(&[]);
        assert_eq!(recording.timeline(), format!("{START} {last}"));
        assert_ended(&recording, "the headset was lost. Check its connection, and try again.");
    }
}

#[test]
fn a_loss_while_the_session_is_being_set_up_gets_the_same_advice() {
    let recording = Headset::new().at(0, [Cue::LoseSession { warns: false }]).run(&[]);
    recording.outcome.assert_failure(&["could not start a session", "the headset was lost. Check its connection"]);
}

#[test]
fn a_lost_device_ends_the_session_with_advice() {
    let headset = Headset::new();
    headset.sandbox.append("vkQueueSubmit", format!("{}device", ".".repeat(20)));
    let command = with_failing_driver(headset.sandbox.command(&["--vr"]), &headset.sandbox);
    let mut session = headset.start(command);
    // The validation layer's messages are ignored, since it assumes that a lost device's work is still running.
    wait_until("the program ends", || session.has_ended());
    let code = session.program.0.wait().unwrap().code();
    let stderr = session.read("stderr");
    assert!(code == Some(1) && stderr.trim_end().ends_with(DEVICE_LOST) && !stderr.contains("panicked"), "{stderr}");
    assert_eq!(session.records().last(), Some(&Record::Destroyed("instance".into())));
}

#[test]
fn a_lost_instance_ends_with_advice_whether_or_not_it_was_announced() {
    for warns in [true, false] {
        let recording = Headset::new().at(2, [Cue::LoseInstance { warns }]).run(&[]);
        assert_eq!(recording.timeline(), format!("{START} #"));
        assert_ended(&recording, "the runtime has stopped. Start it, and try again.");
    }
}
