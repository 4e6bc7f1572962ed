//! Panels, controllers and hands, checked through the layers that the runtime receives.

use glam::{Quat, Vec2, Vec3};

use super::{
    pose,
    protocol::{Cue, Layer, Pose, Record},
    script::Headset,
    user::{HANDS, TOUCH, User, hold, in_left_eye, input, toward},
};

const TRIGGER: &str = "trigger/value";
/// A point inside the 3D view at its initial position.
const VIEW_CENTRE: Vec3 = Vec3::new(0.0, -0.3, -1.05);
const SHIFT: Vec3 = Vec3::new(0.25, 0.0, 0.0);

/// Each controller's profile, trigger and grip. The last controller has one button for both.
const CONTROLLERS: [[&str; 3]; 5] = [
    [TOUCH, TRIGGER, "squeeze/value"],
    ["valve/index_controller", TRIGGER, "squeeze/force"],
    ["htc/vive_controller", TRIGGER, "squeeze/click"],
    ["microsoft/motion_controller", TRIGGER, "squeeze/click"],
    ["khr/simple_controller", "select/click", "select/click"],
];

fn shifted(pose: Pose, by: Vec3) -> Pose {
    Pose { position: pose.position + by, ..pose }
}

/// Asserts that the run moved by about `by`. Its lane is somewhat nearer or farther than the centre of the 3D view.
#[track_caller]
fn assert_moved(before: Vec2, after: Vec2, by: Vec3) {
    let expected = in_left_eye(VIEW_CENTRE + by) - in_left_eye(VIEW_CENTRE);
    assert!((after - before).distance(expected) < 0.25 * expected.length(), "{before} to {after}, not by {expected}");
}

#[test]
fn a_ray_click_on_a_panel_hides_a_run_and_vibrates_with_any_controller() {
    let mut user = User::new(Headset::new());
    let swatch = user.orange_swatch().unwrap();
    for (index, [profile, trigger, _]) in CONTROLLERS.into_iter().enumerate() {
        user.step([Cue::Controllers(profile.into())]).click(swatch, trigger);
        user.wait_until(profile, |user| (user.orange().0 == 0) == (index % 2 == 0));
    }
    let pulses = user.quit().records.into_iter().filter_map(|record| match record {
        Record::Haptic { path, amplitude, .. } => Some((path.contains("right"), amplitude > 0.3)),
        _ => None,
    });
    // There is a light pulse as the ray enters the panel, and a firm pulse for each press.
    assert_eq!(pulses.collect::<Vec<_>>(), [[(true, false)].as_slice(), &[(true, true); 5]].concat());
}

#[test]
fn a_grab_moves_the_view_with_any_controller() {
    let mut user = User::new(Headset::new());
    let mut aim = toward(HANDS[1], VIEW_CENTRE);
    let mut by = SHIFT;
    for [profile, _, grip] in CONTROLLERS {
        let before = user.step([Cue::Controllers(profile.into()), hold(1, aim)]).capture().orange().1;
        user.step([input(1, grip, 1.0)]).step([hold(1, shifted(aim, by * 0.12))]).step([hold(1, shifted(aim, by))]);
        // The view stays where it was released.
        user.step([input(1, grip, 0.0)]).step([hold(1, aim)]);
        assert_moved(before, user.capture().orange().1, by);
        aim = shifted(aim, by);
        by = -by;
    }
    user.quit();
}

#[test]
fn two_hands_scale_the_view_and_the_scale_is_saved() {
    let mut user = User::new(Headset::new());
    let whole = user.orange().0;
    let aims = HANDS.map(|hand| toward(hand, VIEW_CENTRE));
    user.step([0, 1].map(|side| hold(side, aims[side]))).step([0, 1].map(|side| input(side, "squeeze/value", 1.0)));
    user.step([hold(0, shifted(aims[0], Vec3::X * 0.1)), hold(1, shifted(aims[1], Vec3::X * -0.1))]);
    let halved = user.step([0, 1].map(|side| input(side, "squeeze/value", 0.0))).capture().orange().0;
    assert!((whole / 9..whole / 2).contains(&halved), "{whole} pixels, then {halved}");

    let workspaces = user.quit().sandbox;
    let file = workspaces.path(".state/workspaces").read_dir().unwrap().next().unwrap().unwrap().path();
    let stored: serde_json::Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    assert!((stored["workspace"]["headset"]["stance"]["scale"].as_f64().unwrap() - 0.5).abs() < 0.01, "{stored}");
}

/// Returns the joints of a right hand that is held out from the shoulder toward `target`.
fn bare_hand(target: Vec3, is_pinching: bool) -> [Cue; 1] {
    let shoulder = Vec3::new(0.15, -0.22, 0.1);
    let knuckle = shoulder + (target - shoulder).normalize() * 0.4;
    let mut poses = vec![Pose { position: knuckle, orientation: Quat::IDENTITY }; 26];
    poses[5].position.y -= if is_pinching { 0.01 } else { 0.07 };
    [Cue::Joints { is_left: false, poses }]
}

#[test]
fn a_pinch_clicks_and_grabs() {
    let mut user = User::new(Headset::new().with_hands_and_passthrough());
    let swatch = user.orange_swatch().unwrap();
    let before = user.orange().1;
    let path = [(0.0, false), (0.0, true), (0.25, true), (1.0, true), (1.0, false)];
    for (fraction, is_pinching) in path {
        user.step(bare_hand(VIEW_CENTRE + SHIFT * fraction, is_pinching));
    }
    let after = user.step(bare_hand(swatch, false)).capture().orange().1;
    assert!(after.x > before.x + 15.0, "{before} to {after}");

    user.step(bare_hand(swatch, true)).step(bare_hand(swatch, false));
    user.wait_until("the run is hidden", |user| user.orange().0 == 0);
    user.quit();
}

#[test]
fn the_stick_or_a_pressed_pad_scrubs_time() {
    let mut user = User::new(Headset::new());
    let menu = |user: &User| super::script::pixels(&user.session.sandbox, &user.quad(Vec3::NEG_Y).picture);
    user.step([hold(1, pose(HANDS[1].into(), [180.0, 0.0, 0.0]))]);
    for (profile, parts) in [
        (TOUCH, [("thumbstick/x", -1.0)].as_slice()),
        (CONTROLLERS[2][0], &[("trackpad/x", -1.0), ("trackpad/click", 1.0)]),
    ] {
        // The timeline on the menu shows the step.
        let before = menu(user.step([Cue::Controllers(profile.into())]).wait_until_idle());
        user.step(parts.iter().map(|&(part, value)| input(1, part, value)));
        user.step(parts.iter().map(|&(part, _)| input(1, part, 0.0)));
        assert!(menu(user.wait_until_idle()) != before, "{profile}");
    }
    user.quit();
}

#[test]
fn panels_stay_in_the_room_and_are_drawn_again_only_when_they_change() {
    let mut user = User::new(Headset::new());
    let swatch = user.orange_swatch().unwrap();
    let panel_states = |user: &User| {
        [Vec3::NEG_X, Vec3::Y - Vec3::Z, Vec3::X, Vec3::NEG_Y].map(|direction| {
            let picture = user.quad(direction).picture;
            (picture.pose, picture.version)
        })
    };
    let before = panel_states(user.wait_until_idle());
    assert_eq!(user.quads().len(), 4);
    for quad in user.quads() {
        let degrees = (quad.metres.x / quad.picture.pose.position.length()).to_degrees();
        assert!((21.0..28.0).contains(&(quad.picture.pixels[0] as f32 / degrees)), "{:?}", quad.picture);
    }

    for frame in 1..8_u8 {
        user.step([Cue::Head(pose([0.02 * f32::from(frame), 0.0, 0.0], [5.0 * f32::from(frame), 0.0, 0.0]))]);
    }
    assert_eq!(panel_states(&user), before);
    let hovered = panel_states(user.step([hold(1, toward(HANDS[1], swatch))]).wait_until_idle());
    assert!(hovered[0].1 > before[0].1 && hovered[1..] == before[1..], "{before:?} then {hovered:?}");
    user.quit();
}

#[test]
fn a_hand_covers_a_panel_that_is_behind_it_and_no_other_and_is_gone_without_focus() {
    let mut user = User::new(Headset::new());
    let pages = user.quad(Vec3::Y - Vec3::Z).place(Vec2::splat(0.5));
    let swatch = user.orange_swatch().unwrap();
    let opacity = |user: &mut User| {
        let spot = in_left_eye(pages).as_uvec2();
        user.capture().left_eye().get_pixel(spot.x, spot.y)[3]
    };
    // The eyes' layer is on top, and is blended.
    assert!(matches!(user.layers.last(), Some(Layer::Projection(eyes)) if eyes[0].0.uses_alpha));
    assert_eq!(opacity(&mut user), 0);

    // The controller points up, with its thick end on the line from the left eye to the panel.
    let on_sight_line = |fraction: f32| {
        let place = Vec3::new(-0.032, 0.0, 0.0).lerp(pages, fraction) + Vec3::Y * 0.09;
        [hold(0, toward(place, place + Vec3::Y))]
    };
    assert_eq!([1.05, 0.3].map(|fraction| opacity(user.step(on_sight_line(fraction)))), [0, 255]);

    assert_eq!(opacity(user.step([Cue::Focus(false)])), 0);
    user.click(swatch, TRIGGER).step([input(1, TRIGGER, 1.0)]);
    // A trigger that is already held when the focus returns presses nothing.
    assert_eq!(opacity(user.step([Cue::Focus(true)])), 255);
    assert!(user.step([input(1, TRIGGER, 0.0)]).wait_until_idle().orange().0 > 50);
    user.quit();
}

#[test]
fn passthrough_toggles_by_blend_mode_or_by_layer() {
    for is_by_layer in [false, true] {
        let mut headset = Headset::new();
        headset.script.offers_alpha_blend = !is_by_layer;
        headset.script.offers_passthrough_layer = is_by_layer;
        let mut user = User::new(headset);
        let switch = user.menu_button(2, 6);
        let state = |user: &mut User| {
            let eye = user.capture().left_eye();
            let floor = eye.get_pixel(4, eye.height() - 4)[3];
            (user.blend == "ALPHA_BLEND", user.layers[0] == Layer::Passthrough, floor, user.orange().0 > 50)
        };
        assert_eq!(state(&mut user), (false, false, 255, true));
        assert_eq!(state(user.click(switch, TRIGGER)), (!is_by_layer, is_by_layer, 0, true));
        assert_eq!(state(user.click(switch, TRIGGER)), (false, false, 255, true));
        assert_eq!(user.session.records().contains(&Record::Destroyed("cameras".into())), is_by_layer);
        if is_by_layer {
            assert_eq!(state(user.step([Cue::DenyCameras]).click(switch, TRIGGER)), (false, false, 255, true));
        }
        user.quit();
    }
}

#[test]
fn the_menu_recentres_and_leaves() {
    let mut user = User::new(Headset::new());
    let home = user.orange().1;
    let head = pose([0.3, 0.4, 0.1], [30.0, 0.0, 0.0]);
    let recentre = user.menu_button(0, 5);
    assert!(user.step([Cue::Head(head)]).capture().orange().1.distance(home) > 20.0);
    assert!(user.click(recentre, TRIGGER).capture().orange().1.distance(home) < 1.0);

    let leave = user.menu_button(4, 5);
    user.step([hold(1, toward(head.position, leave))]).step([input(1, TRIGGER, 1.0)]).step([input(1, TRIGGER, 0.0)]);
    user.send([]);
    let recording = user.session.finish().assert_clean_exit();
    assert!(
        recording.outcome.code == Some(0) && recording.timeline().ends_with(super::END),
        "{}",
        recording.timeline()
    );
}
