//! Pointing, grabbing and layout, with no headset and no pages.

use std::f32::consts::FRAC_PI_2;

use glam::{Quat, Vec2, Vec3};
use proptest::prelude::*;
use trainscape_base::testing::seeded;
use trainscape_engine::camera::Ray;

use super::{controls::Effects, *};
use crate::state::hover::HoverInfo;

const HEAD: Vec3 = SEAT.position;
const HANDS: [Vec3; 2] = [Vec3::new(-0.2, 1.0, 0.8), Vec3::new(0.2, 1.0, 0.8)];
const BOUNDS: [Vec3; 2] = [Vec3::new(-0.5, 0.75, -0.3), Vec3::new(0.5, 1.15, 0.3)];
/// The one thing in the 3D view that can be pointed at.
const DATUM: Vec3 = Vec3::new(0.3, 1.0, 0.0);
const MIDDLE: Vec3 = Vec3::new(0.0, 1.0, 0.0);

fn toward(position: Vec3, target: Vec3) -> Pose {
    Pose { position, orientation: Quat::from_rotation_arc(Vec3::NEG_Z, (target - position).normalize()) }
}

#[track_caller]
fn assert_near(actual: Vec3, expected: Vec3) {
    assert!(actual.abs_diff_eq(expected, 2e-3), "{actual} is not {expected}");
}

#[derive(Default)]
struct Fixture {
    controls: Controls,
    panel_layout: PanelLayout,
    hands: [Option<Hand>; 2],
}

impl Fixture {
    /// Changes one hand, and runs a frame of a tenth of a second.
    fn with(&mut self, side: usize, change: impl FnOnce(&mut Hand)) -> Effects {
        change(self.hands[side].get_or_insert_default());
        self.frame()
    }

    fn frame(&mut self) -> Effects {
        let pick = |ray: Ray, reach: f32| {
            (ray.direction.angle_between(DATUM - ray.origin) < reach)
                .then(|| HoverInfo { spot: DATUM.into(), ..HoverInfo::default() })
        };
        let input = Input { head: SEAT, hands: self.hands, secs: 0.1 };
        self.controls.update(&input, &ViewTarget { bounds: BOUNDS, pick: &pick }, &mut self.panel_layout)
    }

    fn aim(&mut self, side: usize, target: Vec3) -> Effects {
        self.with(side, |hand| hand.aim = toward(HANDS[side], target))
    }

    fn pages(&self) -> Panel {
        self.panel_layout.panel(&PanelName::Pages).unwrap().clone()
    }

    fn aim_at_pages(&mut self, side: usize, spot: [f32; 2]) -> Effects {
        self.aim(side, self.pages().place_of(spot.into()))
    }

    fn place_of(&self, at_rest: Vec3) -> Vec3 {
        self.panel_layout.view_transform.world_from_rest().transform_point3(at_rest)
    }
}

/// Returns the first pointer's spot, and whether it is pressed.
fn pointer(effects: &Effects) -> Option<([f32; 2], bool)> {
    effects.pointers.first().map(|(_, pointer)| (pointer.spot.round().into(), pointer.is_down))
}

#[test]
fn the_panels_stand_on_half_a_circle_at_most_and_hide_neither_each_other_nor_the_view() {
    let panel_layout = PanelLayout::default();
    for panel in panel_layout.panels() {
        for corner in [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE] {
            let place = panel.place_of((corner * 0.998 + 0.001) * panel.size_points);
            let hit = panel_layout.hit(toward(HEAD, place).ray()).map(|hit| &hit.0.name);
            assert!(place.z < HEAD.z && hit == Some(&panel.name), "{:?} at {corner}: {hit:?}", panel.name);
        }
    }
    for corner in [BOUNDS[0], BOUNDS[1], BOUNDS[0].with_z(0.3), BOUNDS[1].with_z(-0.3), MIDDLE] {
        assert!(panel_layout.hit(toward(HEAD, corner).ray()).is_none(), "{corner}");
    }
}

#[test]
fn a_ray_has_the_nearest_panel_and_none_from_behind() {
    let mut panel_layout = PanelLayout::default();
    let chart = PanelName::Chart("loss".into());
    let ray = toward(HEAD, panel_layout.panel(&PanelName::Pages).unwrap().centre).ray();
    panel_layout.open(&chart);
    panel_layout.panel_mut(&chart).unwrap().carry(Vec2::new(30.0, 40.0), ray.at(0.8), HEAD);
    let (panel, reach, spot) = panel_layout.hit(ray).unwrap();
    assert!(panel.name == chart && (reach - 0.8).abs() < 1e-3 && spot.round() == Vec2::new(30.0, 40.0));
    assert!(panel_layout.hit(Ray { origin: ray.at(9.0), direction: -ray.direction }).is_none());

    let order: Vec<_> = panel_layout.in_drawing_order(HEAD).iter().map(|panel| panel.name.clone()).collect();
    assert!(order.iter().position(|it| *it == PanelName::Pages) < order.iter().position(|it| *it == chart));
    assert_eq!((order.len(), panel_layout.in_drawing_order(Vec3::new(0.0, 0.0, -9.0)).len()), (5, 0));
}

#[test]
fn a_small_panel_in_front_of_the_far_end_of_a_wide_one_is_drawn_later_though_its_centre_is_farther() {
    let wide = Panel::facing(PanelName::Pages, Vec2::new(1280.0, 400.0), HEAD - Vec3::Z, HEAD);
    let small = Panel::facing(PanelName::Runs, Vec2::splat(240.0), HEAD + Vec3::new(0.8, 0.0, -0.8), HEAD);
    assert!(wide.has_stale_panels(&small, HEAD) && !small.has_stale_panels(&wide, HEAD));
}

#[test]
fn the_menu_stays_open_and_the_charts_are_bounded() {
    let mut panel_layout = PanelLayout::default();
    for name in [PanelName::Menu, PanelName::Runs] {
        panel_layout.close(&name);
    }
    for index in 0..9 {
        panel_layout.open(&PanelName::Chart(index.to_string().into()));
    }
    let has = |panel_layout: &PanelLayout, name| panel_layout.panel(&name).is_some();
    let names = [PanelName::Menu, PanelName::Runs, PanelName::Chart("2".into()), PanelName::Chart("3".into())];
    assert_eq!(names.clone().map(|name| has(&panel_layout, name)), [true, false, false, true]);
    panel_layout.tidy();
    assert_eq!(names.map(|name| has(&panel_layout, name)), [true, true, false, true]);
}

#[test]
fn a_stored_panel_layout_that_cannot_be_used_is_repaired() {
    let panel = |name: &str, side: f32| {
        format!(
            r#"{{"name":"{name}","centre":[0,1,0],"angles":[0,0],"sizePoints":[{side},300],"metresPerPoint":0.002}}"#
        )
    };
    let panels = [panel("pages", 1e9), panel("runs", 300.0), panel("runs", 400.0)].join(",");
    let text = format!(r#"{{ "panels": [{panels}], "stance": {{ "scale": 1e30, "offset": [0, -50, 0] }} }}"#);
    let sanitized = serde_json::from_str::<PanelLayout>(&text).unwrap().sanitized();
    assert_eq!(Vec::from_iter(sanitized.panels().iter().map(|it| &it.name)), [&PanelName::Runs, &PanelName::Menu]);
    assert_near(sanitized.view_transform.world_from_rest().transform_point3(Vec3::new(1.0, 0.75, 0.0)), Vec3::X * 5.0);
}

#[test]
fn a_shaking_press_stays_where_it_began_and_a_drag_goes_on_past_the_edge() {
    let mut fixture = Fixture::default();
    let arrival = fixture.aim_at_pages(1, [100.0, 50.0]);
    assert_eq!((pointer(&arrival), arrival.pulses), (Some(([100.0, 50.0], false)), [None, Some(HapticPulse::Touch)]));
    assert_near(arrival.beams[1].unwrap().end, fixture.pages().place_of(Vec2::new(100.0, 50.0)));
    assert_eq!(fixture.with(1, |hand| hand.trigger = 0.6).pulses, [None; 2]);
    assert_eq!(fixture.with(1, |hand| hand.trigger = 0.7).pulses, [None, Some(HapticPulse::Press)]);
    fixture.with(1, |hand| hand.trigger = 0.5);
    assert_eq!(pointer(&fixture.aim_at_pages(1, [108.0, 58.0])), Some(([100.0, 50.0], true)));
    assert_eq!(pointer(&fixture.aim_at_pages(1, [-60.0, 50.0])), Some(([-60.0, 50.0], true)));
    assert_eq!(pointer(&fixture.with(1, |hand| hand.trigger = 0.0)), Some(([-60.0, 50.0], false)));
}

#[test]
fn of_two_hands_on_a_panel_the_one_that_pressed_has_the_pointer_until_it_lets_go() {
    let mut fixture = Fixture::default();
    fixture.aim_at_pages(1, [500.0, 50.0]);
    assert_eq!(pointer(&fixture.aim_at_pages(0, [100.0, 50.0])), Some(([500.0, 50.0], false)));
    assert_eq!(pointer(&fixture.with(0, |hand| hand.trigger = 1.0)), Some(([100.0, 50.0], true)));
    let both = fixture.with(1, |hand| hand.trigger = 1.0);
    assert_eq!((pointer(&both), both.pointers.len()), (Some(([100.0, 50.0], true)), 1));
}

#[test]
fn the_stick_scrolls_or_scrubs_and_never_both() {
    let mut fixture = Fixture::default();
    fixture.aim_at_pages(1, [100.0, 50.0]);
    let mut push = |stick: [f32; 2]| {
        let effects = fixture.with(1, |hand| hand.stick = stick.into());
        [effects.pointers[0].1.scroll_points.round(), effects.scrub]
    };
    let pushed = [[0.2, 0.1], [0.6, -1.0], [-1.0, 0.6]].map(&mut push).map(Vec2::from);
    assert_eq!(pushed, [Vec2::ZERO, Vec2::new(-90.0, 0.0), Vec2::new(0.0, -1.0)]);
}

#[test]
fn a_press_on_data_is_a_click_unless_the_hand_moves() {
    let mut fixture = Fixture::default();
    assert!(fixture.aim(1, MIDDLE).pointed.is_none() && fixture.aim(1, DATUM).pointed.is_some());
    fixture.with(1, |hand| hand.trigger = 1.0);
    fixture.aim(1, DATUM + Vec3::X * 0.025);
    let release = fixture.with(1, |hand| hand.trigger = 0.0);
    assert!(
        release.is_clicked
            && release.pointed.is_some()
            && fixture.panel_layout.view_transform == ViewTransform::default()
    );

    fixture.aim(1, DATUM);
    fixture.with(1, |hand| hand.trigger = 1.0);
    for _ in 0..2 {
        fixture.with(1, |hand| hand.aim.position.y += 0.1);
    }
    assert!(!fixture.with(1, |hand| hand.trigger = 0.0).is_clicked);
    assert_near(fixture.place_of(DATUM), DATUM + Vec3::Y * 0.1);
    // What is pointed at has moved with the view.
    assert!(fixture.aim(1, DATUM).pointed.is_none() && fixture.aim(1, DATUM + Vec3::Y * 0.1).pointed.is_some());
}

#[test]
fn a_grip_carries_the_view_and_a_roll_of_the_wrist_turns_it_upright() {
    let mut fixture = Fixture::default();
    fixture.with(1, |hand| hand.aim = toward(MIDDLE + Vec3::Z, MIDDLE));
    fixture.with(1, |hand| hand.grip = 1.0);
    fixture.with(1, |hand| hand.aim.position += Vec3::new(0.2, 0.03, 0.0));
    fixture.with(1, |hand| hand.aim.orientation = Quat::from_rotation_z(FRAC_PI_2 / 2.0));
    assert_near(fixture.place_of(DATUM), Vec3::new(0.2, 1.03, -0.3));
    fixture.with(1, |hand| hand.grip = 0.0);
    fixture.with(1, |hand| hand.aim.position.x += 1.0);
    assert_near(fixture.place_of(DATUM), Vec3::new(0.2, 1.0, -0.3));
}

#[test]
fn two_hands_scale_and_turn_it_and_one_that_is_lost_lets_go_without_a_jump() {
    let mut fixture = Fixture::default();
    for side in 0..2 {
        fixture.aim(side, MIDDLE);
        fixture.with(side, |hand| hand.grip = 1.0);
    }
    let middle = HANDS[0].midpoint(HANDS[1]);
    for (hand, z) in fixture.hands.iter_mut().zip([0.4, -0.4]) {
        hand.as_mut().unwrap().aim.position = middle + Vec3::Z * z;
    }
    fixture.frame();
    let expected = Vec3::new(0.0, 1.25, -0.6);
    assert_near(fixture.place_of(DATUM), expected);
    fixture.hands[0] = None;
    fixture.frame();
    fixture.with(0, |hand| hand.grip = 1.0);
    fixture.with(0, |hand| hand.aim.position.x += 1.0);
    assert_near(fixture.place_of(DATUM), expected);
}

#[test]
fn a_panel_is_carried_by_the_spot_that_was_gripped_and_resized_from_its_top_left() {
    let mut fixture = Fixture::default();
    fixture.aim_at_pages(1, [100.0, 50.0]);
    fixture.with(1, |hand| hand.grip = 1.0);
    let end = fixture.aim(1, Vec3::new(1.0, 2.0, -1.0)).beams[1].unwrap().end;
    assert_near(fixture.pages().place_of(Vec2::new(100.0, 50.0)), end);
    assert!(fixture.pages().shows_face_to(HEAD) && fixture.controls.is_arranging());

    let mut fixture = Fixture::default();
    let corner = fixture.pages().place_of(Vec2::ZERO);
    fixture.aim_at_pages(1, [770.0, 390.0]);
    fixture.with(1, |hand| hand.trigger = 1.0);
    fixture.controls.start_gesture(&PanelName::Pages, Gesture::Resize, HEAD, &mut fixture.panel_layout);
    fixture.aim_at_pages(1, [490.0, 20.0]);
    assert_eq!(fixture.pages().size_points, Vec2::new(500.0, 200.0));
    assert_near(fixture.pages().place_of(Vec2::ZERO), corner);
}

#[test]
fn the_menu_comes_when_it_is_called_and_then_stays_in_the_room() {
    let mut panel_layout = PanelLayout::default();
    let head = toward(HEAD, HEAD + Vec3::X);
    panel_layout.recall_menu(head);
    assert_eq!(panel_layout.hit(toward(HEAD, HEAD + Vec3::new(1.0, -0.2, 0.0)).ray()).unwrap().0.name, PanelName::Menu);
    panel_layout.recall_menu(head);
    assert_eq!(panel_layout, PanelLayout::default());
}

#[test]
fn a_pinch_presses_without_moving_the_ray() {
    let hand = |gap: f32| {
        let mut joints = [Pose { position: HANDS[1], orientation: Quat::IDENTITY }; 26];
        joints[5].position.y = 1.0 - gap / 2.0;
        joints[10].position.y = 1.0 + gap / 2.0;
        Hand::bare(&joints, false, SEAT)
    };
    let open = hand(0.06);
    let closed = hand(0.012);
    assert!(open.aim == closed.aim && open.trigger < 0.1 && closed.trigger > 0.7);
    assert!(open.aim.ray().direction.z < -0.9);
}

fn poses() -> impl Strategy<Value = Pose> {
    ([-2.0..2.0_f32, 0.0..2.0, -2.0..2.0], [-3.2..3.2_f32, -1.57..1.57, -1.0..1.0]).prop_map(|(position, [y, x, z])| {
        Pose { position: position.into(), orientation: Quat::from_euler(glam::EulerRot::YXZ, y, x, z) }
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn recentring_puts_any_head_at_the_seat_and_keeps_the_floor_level(head in poses()) {
        let seating = head.seating();
        prop_assert!(seating.then(head).position.abs_diff_eq(HEAD, 1e-4));
        prop_assert!((seating.orientation * Vec3::Y).abs_diff_eq(Vec3::Y, 1e-4));
        prop_assert!(seating.then(head.level()).ray().direction.abs_diff_eq(Vec3::NEG_Z, 1e-3));
    }

    #[test]
    fn random_input_keeps_the_view_near_and_the_panels_valid(
        moves in prop::collection::vec((0..2_usize, poses(), any::<[bool; 3]>(), [-1.0..1.0_f32, -1.0..1.0]), 40),
    ) {
        let mut fixture = Fixture::default();
        for (side, aim, [presses, grips, presses_menu], stick) in moves {
            let trigger = presses.into();
            let grip = grips.into();
            let stick = stick.into();
            fixture.with(side, |hand| *hand = Hand { aim, trigger, grip, stick, presses_menu, joints: None });
        }
        prop_assert!(fixture.place_of(MIDDLE).length() < 8.0);
        prop_assert_eq!(fixture.panel_layout.clone().sanitized(), fixture.panel_layout);
    }
}
