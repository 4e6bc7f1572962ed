//! Tests of the scripted runtime itself, through the `openxr` crate: calls that the product does not make, and calls
//! that it must never make.

mod client;

use std::process::Command;

use glam::Vec3;
use openxr::{self as xr, EnvironmentBlendMode as Blend, sys::Result as Code};

use self::client::{Client, VIEWS};
use super::{
    pose,
    protocol::{self, Cue, HEAD_HEIGHT_METRES, Layer, Record},
    script::{Headset, Recording, pixels},
};

/// The runtime answers for its current frame, whatever valid time it is asked about.
const TIME: i64 = 1;

/// The loader takes its runtime from the environment, so the test starts itself again to run `client`. That process
/// gets `None`.
fn drive(headset: Headset, client: impl FnOnce(Client)) -> Option<Recording> {
    if std::env::var_os(protocol::FOLDER).is_some() {
        client(Client::new());
        return None;
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", std::thread::current().name().unwrap()]);
    let recording = headset.start(command).finish();
    assert!(recording.outcome.stdout.contains("ok. 1 passed"), "{}", recording.outcome.stdout);
    Some(recording)
}

#[track_caller]
fn assert_at(pose: xr::Posef, expected: [f32; 3]) {
    let xr::Vector3f { x, y, z } = pose.position;
    assert!(Vec3::new(x, y, z).abs_diff_eq(expected.into(), 1e-5), "{pose:?}");
}

fn quad<'a>(
    space: &'a xr::Space,
    swapchain: &'a xr::Swapchain<xr::Vulkan>,
    layer: u32,
    width: i32,
) -> xr::CompositionLayerQuad<'a, xr::Vulkan> {
    let rect = xr::Rect2Di { offset: xr::Offset2Di::default(), extent: xr::Extent2Di { width, height: 4 } };
    xr::CompositionLayerQuad::new()
        .space(space)
        .sub_image(xr::SwapchainSubImage::new().swapchain(swapchain).image_array_index(layer).image_rect(rect))
        .pose(xr::Posef { position: xr::Vector3f { x: 0.0, y: 0.0, z: -2.0 }, ..xr::Posef::IDENTITY })
        .size(xr::Extent2Df { width: 0.5, height: 0.25 })
}

#[test]
fn actions_follow_the_script_and_rest_without_focus() {
    let input = |path: &str, value| Cue::Input(format!("/user/hand/right/input/{path}"), value);
    let aiming = Some(pose([0.2, -0.3, -0.4], [90.0, 0.0, 0.0]));
    let headset = Headset::new()
        .at(0, [Cue::Controllers("oculus/touch_controller".into())])
        .at(2, [input("trigger/value", 0.75), input("thumbstick/y", -1.0)])
        .at(2, [Cue::Hold("/user/hand/right/input/aim/pose".into(), aiming)])
        .at(4, [Cue::Focus(false)]);
    let recording = drive(headset, |mut client| {
        let hands @ [left, right] = ["/user/hand/left", "/user/hand/right"].map(|hand| client.path(hand));
        let set = client.instance.create_action_set("all", "All", 0).unwrap();
        let click = set.create_action::<bool>("click", "Click", &hands).unwrap();
        let pull = set.create_action::<f32>("pull", "Pull", &hands).unwrap();
        let stick = set.create_action::<xr::Vector2f>("stick", "Stick", &hands).unwrap();
        let aim = set.create_action::<xr::Posef>("aim", "Aim", &hands).unwrap();
        let buzz = set.create_action::<xr::Haptic>("buzz", "Buzz", &hands).unwrap();
        let touch = client.path("/interaction_profiles/oculus/touch_controller");
        let bindings = [
            xr::Binding::new(&click, client.path("/user/hand/left/input/trigger")),
            xr::Binding::new(&click, client.path("/user/hand/right/input/trigger")),
            xr::Binding::new(&pull, client.path("/user/hand/right/input/trigger/value")),
            xr::Binding::new(&stick, client.path("/user/hand/right/input/thumbstick")),
            xr::Binding::new(&aim, client.path("/user/hand/right/input/aim/pose")),
            xr::Binding::new(&buzz, client.path("/user/hand/right/output/haptic")),
        ];
        client.instance.suggest_interaction_profile_bindings(touch, &bindings).unwrap();
        let session = client.session.clone();
        session.attach_action_sets(&[&set]).unwrap();
        let ahead = xr::Posef { position: xr::Vector3f { x: 0.0, y: 0.0, z: -1.0 }, ..xr::Posef::IDENTITY };
        let tip = aim.create_space(&session, right, ahead).unwrap();
        let pulse = xr::HapticVibration::new().amplitude(0.5).duration(xr::Duration::from_nanos(1000));
        client.begin();
        let mut next_frame = || {
            client.frame(Blend::OPAQUE, &[]).unwrap();
            session.sync_actions(&[(&set).into()]).unwrap();
            tip.locate(&client.local, xr::Time::from_nanos(TIME)).unwrap()
        };
        let clicked = |hand| {
            click.state(&session, hand).map(|it| [it.is_active, it.current_state, it.changed_since_last_sync]).unwrap()
        };

        assert!(next_frame().location_flags.is_empty());
        assert_eq!(session.current_interaction_profile(left).unwrap(), touch);
        assert_eq!(session.instance().path_to_string(left).unwrap(), "/user/hand/left");
        assert_eq!(clicked(right), [true, false, false]);

        assert_at(next_frame().pose, [-0.8, -0.3, -0.4]);
        assert_eq!([left, right, xr::Path::NULL].map(clicked), [[true, false, false], [true; 3], [true; 3]]);
        assert!((pull.state(&session, right).unwrap().current_state - 0.75).abs() < 1e-6);
        assert_eq!(stick.state(&session, right).unwrap().current_state, xr::Vector2f { x: 0.0, y: -1.0 });
        assert_eq!(hands.map(|hand| aim.is_active(&session, hand).unwrap()), [false, true]);
        buzz.apply_feedback(&session, right, &pulse).unwrap();

        next_frame();
        assert_eq!(clicked(right), [true, true, false]);
        buzz.stop_feedback(&session, right).unwrap();

        assert!(next_frame().location_flags.is_empty());
        assert_eq!(clicked(right), [false; 3]);
        buzz.apply_feedback(&session, right, &pulse).unwrap();
    });
    let Some(recording) = recording else { return };
    assert_eq!(recording.errors(), [""; 0]);
    let haptics = recording.records.into_iter().filter(|record| matches!(record, Record::Haptic { .. }));
    let expected = [(2, 0.5, 1000), (3, 0.0, 0)].map(|(frame, amplitude, nanoseconds)| Record::Haptic {
        frame,
        path: "/user/hand/right/output/haptic".into(),
        amplitude,
        nanoseconds,
    });
    assert_eq!(haptics.collect::<Vec<_>>(), expected);
}

#[test]
fn a_binding_must_exist_on_its_controller() {
    drive(Headset::new(), |client| {
        let set = client.instance.create_action_set("all", "All", 0).unwrap();
        let press = set.create_action::<bool>("press", "Press", &[]).unwrap();
        let suggest = |profile: &str, input: &str| {
            let binding = xr::Binding::new(&press, client.path(&format!("/user/hand/left/input/{input}")));
            let profile = client.path(&format!("/interaction_profiles/{profile}"));
            client.instance.suggest_interaction_profile_bindings(profile, &[binding])
        };
        for (profile, has, lacks) in [
            ("khr/simple_controller", "select/click", "trigger/value"),
            ("oculus/touch_controller", "x/click", "a/click"),
            ("valve/index_controller", "a/click", "menu/click"),
            ("htc/vive_controller", "trackpad/click", "thumbstick/click"),
            ("microsoft/motion_controller", "squeeze/click", "squeeze/value"),
        ] {
            assert_eq!([has, lacks].map(|input| suggest(profile, input)), [Ok(()), Err(Code::ERROR_PATH_UNSUPPORTED)]);
        }
        assert_eq!(suggest("khr/simple_controller", "aim/pose"), Err(Code::ERROR_PATH_UNSUPPORTED));
        assert_eq!(suggest("no/such_controller", "select/click"), Err(Code::ERROR_PATH_UNSUPPORTED));
    });
}

#[test]
fn quads_are_recorded_in_order_with_their_places_and_pixels() {
    let headset =
        Headset::new().with_hands_and_passthrough().at(1, [Cue::Head(pose([1.0, 0.0, 0.0], [0.0; 3])), Cue::Capture]);
    let recording = drive(headset, |mut client| {
        let modes = client.instance.enumerate_environment_blend_modes(client.system, VIEWS).unwrap();
        assert_eq!(modes, [Blend::OPAQUE, Blend::ALPHA_BLEND]);
        let [floor, head] = [xr::ReferenceSpaceType::STAGE, xr::ReferenceSpaceType::VIEW]
            .map(|kind| client.session.create_reference_space(kind, xr::Posef::IDENTITY).unwrap());
        let mut swapchain = client.swapchain();
        client.begin();
        client.paint(&mut swapchain, [[1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]]);
        // A layer goes on showing the last image that was released.
        for _ in 0..2 {
            client
                .frame(Blend::ALPHA_BLEND, &[&quad(&floor, &swapchain, 1, 8), &quad(&head, &swapchain, 0, 6)])
                .unwrap();
        }
    });
    let Some(recording) = recording else { return };
    assert!(recording.records.iter().any(|it| matches!(it, Record::Frame { blend, .. } if blend == "ALPHA_BLEND")));
    let seen = recording.layers(1).iter().map(|layer| {
        let Layer::Quad { picture, metres, is_head_locked } = layer else { panic!("{layer:?}") };
        let count = |color| crate::support::find(&pixels(&recording.sandbox, picture), color).0;
        (picture.pose.position.to_array(), *metres, *is_head_locked, [count([255, 0, 0]), count([0, 0, 255])])
    });
    let expected = [
        ([0.0, -HEAD_HEIGHT_METRES, -2.0], [0.5, 0.25], false, [0, 32]),
        ([1.0, 0.0, -2.0], [0.5, 0.25], true, [24, 0]),
    ];
    assert_eq!(seen.collect::<Vec<_>>(), expected);
}

#[test]
fn hands_are_tracked_while_they_are_visible() {
    let poses = (0..26).map(|joint| pose([joint as f32 / 100.0, 0.0, -0.3], [0.0; 3])).collect();
    let headset = Headset::new()
        .with_hands_and_passthrough()
        .at(1, [Cue::Joints { is_left: true, poses }])
        .at(2, [Cue::Joints { is_left: true, poses: Vec::new() }]);
    drive(headset, |mut client| {
        assert!(client.instance.supports_hand_tracking(client.system).unwrap());
        let hands = [xr::Hand::LEFT, xr::Hand::RIGHT].map(|hand| client.session.create_hand_tracker(hand).unwrap());
        client.begin();
        let mut next_frame = || {
            client.frame(Blend::OPAQUE, &[]).unwrap();
            hands.each_ref().map(|hand| client.local.locate_hand_joints(hand, xr::Time::from_nanos(TIME)).unwrap())
        };
        let [Some(left), None] = next_frame() else { panic!("the left hand alone is in sight") };
        assert_at(left[xr::HandJoint::INDEX_TIP].pose, [0.1, 0.0, -0.3]);
        assert!(next_frame().iter().all(Option::is_none));
    });
}

#[test]
fn forbidden_calls_are_refused_and_recorded() {
    let recording = drive(Headset::new(), |mut client| {
        assert!(client.instance.exts().ext_hand_tracking.is_none());
        let set = client.instance.create_action_set("all", "All", 0).unwrap();
        let space = client.session.create_reference_space(xr::ReferenceSpaceType::LOCAL, xr::Posef::IDENTITY).unwrap();
        let mut swapchain = client.swapchain();
        client.waiter.wait().unwrap_err();
        client.session.begin(VIEWS).unwrap_err();
        client.begin();
        client.session.end().unwrap_err();
        client.stream.begin().unwrap_err();
        client.session.sync_actions(&[(&set).into()]).unwrap_err();
        swapchain.wait_image(xr::Duration::INFINITE).unwrap_err();
        client.frame(Blend::ALPHA_BLEND, &[]).unwrap_err();
        client.frame(Blend::OPAQUE, &[&quad(&space, &swapchain, 0, 8)]).unwrap_err();
        client.paint(&mut swapchain, [[0.0; 4]; 2]);
        client.frame(Blend::OPAQUE, &[&quad(&space, &swapchain, 0, 9)]).unwrap_err();
    });
    let Some(recording) = recording else { return };
    let expected = [
        "frame::wait: ERROR_SESSION_NOT_RUNNING",
        "session::begin: ERROR_SESSION_NOT_READY",
        "session::end: ERROR_SESSION_NOT_STOPPING",
        "frame::begin: ERROR_CALL_ORDER_INVALID",
        "input::sync: ERROR_ACTIONSET_NOT_ATTACHED",
        "swapchain::wait: ERROR_CALL_ORDER_INVALID",
        "frame::end: ERROR_ENVIRONMENT_BLEND_MODE_UNSUPPORTED",
        "frame::end: ERROR_LAYER_INVALID",
        "frame::end: ERROR_SWAPCHAIN_RECT_INVALID",
    ];
    assert_eq!(recording.errors(), expected);
}
