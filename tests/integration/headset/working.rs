//! Panels, controllers and hands, judged by the layers that the runtime is given.

use glam::{Quat, Vec2, Vec3};

use super::{
    pose,
    protocol::{Cue, Layer, Pose, Record},
    script::Headset,
    wearer::{HANDS, TOUCH, Wearer, hold, in_left_eye, input, toward},
};

const TRIGGER: &str = "trigger/value";
/// Within the exhibit, as it stands at first.
const EXHIBIT: Vec3 = Vec3::new(0.0, -0.3, -1.05);
const SHIFT: Vec3 = Vec3::new(0.25, 0.0, 0.0);

/// Each with its trigger and its grip. The last has one button, which does for both.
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

/// The run's lane is somewhat nearer or farther than the middle of the exhibit.
#[track_caller]
fn assert_moved(before: Vec2, after: Vec2, by: Vec3) {
    let expected = in_left_eye(EXHIBIT + by) - in_left_eye(EXHIBIT);
    assert!((after - before).distance(expected) < 0.25 * expected.length(), "{before} to {after}, not by {expected}");
}

#[test]
fn a_ray_click_on_a_panel_hides_a_run_with_any_controller_and_is_felt() {
    let mut wearer = Wearer::new(Headset::new());
    let swatch = wearer.orange_swatch().unwrap();
    for (index, [profile, trigger, _]) in CONTROLLERS.into_iter().enumerate() {
        wearer.step([Cue::Controllers(profile.into())]).clicks(swatch, trigger);
        wearer.waits_until(profile, |wearer| (wearer.orange().0 == 0) == (index % 2 == 0));
    }
    let pulses = wearer.quits().records.into_iter().filter_map(|record| match record {
        Record::Haptic { path, amplitude, .. } => Some((path.contains("right"), amplitude > 0.3)),
        _ => None,
    });
    // A light one as the ray comes onto the panel, and a firm one for each press.
    assert_eq!(pulses.collect::<Vec<_>>(), [[(true, false)].as_slice(), &[(true, true); 5]].concat());
}

#[test]
fn a_grab_moves_the_exhibit_with_any_controller() {
    let mut wearer = Wearer::new(Headset::new());
    let (mut aim, mut by) = (toward(HANDS[1], EXHIBIT), SHIFT);
    for [profile, _, grip] in CONTROLLERS {
        let before = wearer.step([Cue::Controllers(profile.into()), hold(1, aim)]).looks().orange().1;
        wearer.step([input(1, grip, 1.0)]).step([hold(1, shifted(aim, by * 0.12))]).step([hold(1, shifted(aim, by))]);
        // Once it is let go, it stays.
        wearer.step([input(1, grip, 0.0)]).step([hold(1, aim)]);
        assert_moved(before, wearer.looks().orange().1, by);
        (aim, by) = (shifted(aim, by), -by);
    }
    wearer.quits();
}

#[test]
fn two_hands_scale_the_exhibit_and_it_is_so_at_the_next_visit() {
    let mut wearer = Wearer::new(Headset::new());
    let (whole, aims) = (wearer.orange().0, HANDS.map(|hand| toward(hand, EXHIBIT)));
    wearer.step([0, 1].map(|side| hold(side, aims[side]))).step([0, 1].map(|side| input(side, "squeeze/value", 1.0)));
    wearer.step([hold(0, shifted(aims[0], Vec3::X * 0.1)), hold(1, shifted(aims[1], Vec3::X * -0.1))]);
    let halved = wearer.step([0, 1].map(|side| input(side, "squeeze/value", 0.0))).looks().orange().0;
    assert!((whole / 9..whole / 2).contains(&halved), "{whole} pixels, then {halved}");

    let workspaces = wearer.quits().sandbox;
    let file = workspaces.path(".state/workspaces").read_dir().unwrap().next().unwrap().unwrap().path();
    let stored: serde_json::Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    assert!((stored["workspace"]["headset"]["stance"]["scale"].as_f64().unwrap() - 0.5).abs() < 0.01, "{stored}");
}

/// A right hand that is held out from the shoulder toward `target`.
fn bare_hand(target: Vec3, is_pinching: bool) -> [Cue; 1] {
    let shoulder = Vec3::new(0.15, -0.22, 0.1);
    let knuckle = shoulder + (target - shoulder).normalize() * 0.4;
    let mut poses = vec![Pose { position: knuckle, orientation: Quat::IDENTITY }; 26];
    poses[5].position.y -= if is_pinching { 0.01 } else { 0.07 };
    [Cue::Joints { is_left: false, poses }]
}

#[test]
fn a_pinch_clicks_and_grabs() {
    let mut wearer = Wearer::new(Headset::new().with_hands_and_passthrough());
    let (swatch, before) = (wearer.orange_swatch().unwrap(), wearer.orange().1);
    let path = [(0.0, false), (0.0, true), (0.25, true), (1.0, true), (1.0, false)];
    for (share, is_pinching) in path {
        wearer.step(bare_hand(EXHIBIT + SHIFT * share, is_pinching));
    }
    let after = wearer.step(bare_hand(swatch, false)).looks().orange().1;
    assert!(after.x > before.x + 15.0, "{before} to {after}");

    wearer.step(bare_hand(swatch, true)).step(bare_hand(swatch, false));
    wearer.waits_until("the run is hidden", |wearer| wearer.orange().0 == 0);
    wearer.quits();
}

#[test]
fn the_stick_or_a_pressed_pad_scrubs_time() {
    let mut wearer = Wearer::new(Headset::new());
    let menu = |wearer: &Wearer| super::script::pixels(&wearer.session.sandbox, &wearer.quad(Vec3::NEG_Y).picture);
    wearer.step([hold(1, pose(HANDS[1].into(), [180.0, 0.0, 0.0]))]);
    for (profile, parts) in [
        (TOUCH, [("thumbstick/x", -1.0)].as_slice()),
        (CONTROLLERS[2][0], &[("trackpad/x", -1.0), ("trackpad/click", 1.0)]),
    ] {
        // The timeline on the menu shows the step.
        let before = menu(wearer.step([Cue::Controllers(profile.into())]).comes_to_rest());
        wearer.step(parts.iter().map(|&(part, value)| input(1, part, value)));
        wearer.step(parts.iter().map(|&(part, _)| input(1, part, 0.0)));
        assert!(menu(wearer.comes_to_rest()) != before, "{profile}");
    }
    wearer.quits();
}

#[test]
fn panels_stay_in_the_room_and_are_drawn_again_only_when_they_change() {
    let mut wearer = Wearer::new(Headset::new());
    let swatch = wearer.orange_swatch().unwrap();
    let survey = |wearer: &Wearer| {
        [Vec3::NEG_X, Vec3::Y - Vec3::Z, Vec3::X, Vec3::NEG_Y].map(|direction| {
            let picture = wearer.quad(direction).picture;
            (picture.pose, picture.version)
        })
    };
    let before = survey(wearer.comes_to_rest());
    assert_eq!(wearer.quads().len(), 4);
    for quad in wearer.quads() {
        let degrees = (quad.metres.x / quad.picture.pose.position.length()).to_degrees();
        assert!((21.0..28.0).contains(&(quad.picture.pixels[0] as f32 / degrees)), "{:?}", quad.picture);
    }

    for frame in 1..8_u8 {
        wearer.step([Cue::Head(pose([0.02 * f32::from(frame), 0.0, 0.0], [5.0 * f32::from(frame), 0.0, 0.0]))]);
    }
    assert_eq!(survey(&wearer), before);
    let hovered = survey(wearer.step([hold(1, toward(HANDS[1], swatch))]).comes_to_rest());
    assert!(hovered[0].1 > before[0].1 && hovered[1..] == before[1..], "{before:?} then {hovered:?}");
    wearer.quits();
}

#[test]
fn a_hand_covers_a_panel_that_is_behind_it_and_no_other_and_is_gone_without_focus() {
    let mut wearer = Wearer::new(Headset::new());
    let (pages, swatch) = (wearer.quad(Vec3::Y - Vec3::Z).place(Vec2::splat(0.5)), wearer.orange_swatch().unwrap());
    let opacity = |wearer: &mut Wearer| {
        let spot = in_left_eye(pages).as_uvec2();
        wearer.looks().left_eye().get_pixel(spot.x, spot.y)[3]
    };
    // The eyes' layer is on top, and is blended.
    assert!(matches!(wearer.layers.last(), Some(Layer::Projection(eyes)) if eyes[0].0.uses_alpha));
    assert_eq!(opacity(&mut wearer), 0);

    // Pointing up, with its thick end on the line from the left eye to the panel.
    let on_sight = |share: f32| {
        let place = Vec3::new(-0.032, 0.0, 0.0).lerp(pages, share) + Vec3::Y * 0.09;
        [hold(0, toward(place, place + Vec3::Y))]
    };
    assert_eq!([1.05, 0.3].map(|share| opacity(wearer.step(on_sight(share)))), [0, 255]);

    assert_eq!(opacity(wearer.step([Cue::Focus(false)])), 0);
    wearer.clicks(swatch, TRIGGER).step([input(1, TRIGGER, 1.0)]);
    // What is held as the focus returns presses nothing.
    assert_eq!(opacity(wearer.step([Cue::Focus(true)])), 255);
    assert!(wearer.step([input(1, TRIGGER, 0.0)]).comes_to_rest().orange().0 > 50);
    wearer.quits();
}

#[test]
fn passthrough_is_a_switch_in_whichever_way_the_runtime_has_it() {
    for is_by_layer in [false, true] {
        let mut headset = Headset::new();
        (headset.script.offers_alpha_blend, headset.script.offers_passthrough_layer) = (!is_by_layer, is_by_layer);
        let mut wearer = Wearer::new(headset);
        let switch = wearer.menu_button(2, 6);
        let state = |wearer: &mut Wearer| {
            let eye = wearer.looks().left_eye();
            let floor = eye.get_pixel(4, eye.height() - 4)[3];
            (wearer.blend == "ALPHA_BLEND", wearer.layers[0] == Layer::Passthrough, floor, wearer.orange().0 > 50)
        };
        assert_eq!(state(&mut wearer), (false, false, 255, true));
        assert_eq!(state(wearer.clicks(switch, TRIGGER)), (!is_by_layer, is_by_layer, 0, true));
        assert_eq!(state(wearer.clicks(switch, TRIGGER)), (false, false, 255, true));
        assert_eq!(wearer.session.records().contains(&Record::Destroyed("cameras".into())), is_by_layer);
        if is_by_layer {
            assert_eq!(state(wearer.step([Cue::DenyCameras]).clicks(switch, TRIGGER)), (false, false, 255, true));
        }
        wearer.quits();
    }
}

#[test]
fn the_menu_recentres_and_leaves() {
    let mut wearer = Wearer::new(Headset::new());
    let (home, head) = (wearer.orange().1, pose([0.3, 0.4, 0.1], [30.0, 0.0, 0.0]));
    let recentre = wearer.menu_button(0, 5);
    assert!(wearer.step([Cue::Head(head)]).looks().orange().1.distance(home) > 20.0);
    assert!(wearer.clicks(recentre, TRIGGER).looks().orange().1.distance(home) < 1.0);

    let leave = wearer.menu_button(4, 5);
    wearer.step([hold(1, toward(head.position, leave))]).step([input(1, TRIGGER, 1.0)]).step([input(1, TRIGGER, 0.0)]);
    wearer.send([]);
    let recording = wearer.session.finish().assert_orderly();
    assert!(recording.outcome.code == Some(0) && recording.story().ends_with(super::END), "{}", recording.story());
}
