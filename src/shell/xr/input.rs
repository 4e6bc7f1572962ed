//! Reads controllers through actions, and bare hands where the runtime tracks them.

use glam::Vec2;
use openxr as xr;
use trainscape_viewer::vr::geometry::{Hand, HapticPulse, Joints};

use super::{
    bindings::{PROFILES, Profile},
    runtime::Runtime,
    tracking::Tracking,
};

const HANDS: [&str; 2] = ["/user/hand/left", "/user/hand/right"];
/// A grip that measures force would be tiring to hold at the trigger's threshold.
const GRIP_GAIN: f32 = 2.0;

type Session = xr::Session<xr::Vulkan>;

struct Actions {
    aim: xr::Action<xr::Posef>,
    trigger: xr::Action<f32>,
    grip: xr::Action<f32>,
    stick: xr::Action<xr::Vector2f>,
    pad: xr::Action<xr::Vector2f>,
    pad_press: xr::Action<bool>,
    menu: xr::Action<bool>,
    haptic: xr::Action<xr::Haptic>,
}

struct HandDevice {
    path: xr::Path,
    aim: xr::Space,
    tracker: Option<xr::HandTracker>,
}

pub struct InputDevices {
    hands: [HandDevice; 2],
    actions: Actions,
    set: xr::ActionSet,
}

impl Actions {
    fn new(set: &xr::ActionSet, hands: &[xr::Path]) -> xr::Result<Self> {
        Ok(Self {
            aim: set.create_action("aim", "Point", hands)?,
            trigger: set.create_action("click", "Click", hands)?,
            grip: set.create_action("grab", "Grab", hands)?,
            stick: set.create_action("stick", "Scroll, and scrub time", hands)?,
            pad: set.create_action("pad", "Scroll, and scrub time, while the pad is pressed", hands)?,
            pad_press: set.create_action("pad_press", "Press the pad", hands)?,
            menu: set.create_action("menu", "Call the menu", hands)?,
            haptic: set.create_action("haptic", "Vibrate", hands)?,
        })
    }

    fn suggest(&self, instance: &xr::Instance, profile: &Profile) -> xr::Result<()> {
        let mut bindings = Vec::new();
        for (hand, menu) in HANDS.into_iter().zip(profile.menu) {
            let input = |part: &str| instance.string_to_path(&format!("{hand}/input/{part}"));
            bindings.extend([
                xr::Binding::new(&self.aim, input("aim/pose")?),
                xr::Binding::new(&self.trigger, input(profile.trigger)?),
                xr::Binding::new(&self.haptic, instance.string_to_path(&format!("{hand}/output/haptic"))?),
            ]);
            bindings.extend(profile.grip.map(input).transpose()?.map(|path| xr::Binding::new(&self.grip, path)));
            bindings.extend(profile.stick.map(input).transpose()?.map(|path| xr::Binding::new(&self.stick, path)));
            if let Some(pad) = profile.pad {
                bindings.push(xr::Binding::new(&self.pad, input(pad)?));
                bindings.push(xr::Binding::new(&self.pad_press, input(&format!("{pad}/click"))?));
            }
            for button in menu {
                bindings.push(xr::Binding::new(&self.menu, input(button)?));
            }
        }
        instance.suggest_interaction_profile_bindings(instance.string_to_path(profile.path)?, &bindings)
    }
}

impl InputDevices {
    pub fn new(runtime: &Runtime, session: &Session) -> xr::Result<Self> {
        let instance = &runtime.instance;
        let paths = [instance.string_to_path(HANDS[0])?, instance.string_to_path(HANDS[1])?];
        let set = instance.create_action_set("trainscape", "Trainscape", 0)?;
        let actions = Actions::new(&set, &paths)?;
        for profile in &PROFILES {
            match actions.suggest(instance, profile) {
                // The other controllers still work.
                Err(xr::sys::Result::ERROR_PATH_UNSUPPORTED) => {
                    log::warn!("{} does not take {}", runtime.name, profile.path);
                }
                other => other?,
            }
        }
        session.attach_action_sets(&[&set])?;

        let tracks_hands =
            instance.exts().ext_hand_tracking.is_some() && instance.supports_hand_tracking(runtime.system)?;
        let device = |path, hand| {
            // The runtime may refuse a tracker if the permission is missing.
            let tracker = tracks_hands.then(|| session.create_hand_tracker(hand));
            let tracker =
                tracker.and_then(|it| it.inspect_err(|error| log::warn!("a bare hand is not tracked: {error}")).ok());
            actions.aim.create_space(session, path, xr::Posef::IDENTITY).map(|aim| HandDevice { path, aim, tracker })
        };
        Ok(Self { hands: [device(paths[0], xr::Hand::LEFT)?, device(paths[1], xr::Hand::RIGHT)?], actions, set })
    }

    pub fn read(&self, session: &Session, tracking: &Tracking, time: xr::Time) -> xr::Result<[Option<Hand>; 2]> {
        session.sync_actions(&[(&self.set).into()])?;
        let hand = |is_left: bool| {
            let device = &self.hands[usize::from(!is_left)];
            let joints = device.joints(tracking, time)?;
            // Some controllers track the fingers too, but their buttons are more reliable than a pinch.
            let controller = self.controller(session, device, tracking, time)?.map(|hand| Hand { joints, ..hand });
            Ok(controller.or_else(|| Some(Hand::bare(&joints?, is_left, tracking.head))))
        };
        Ok([hand(true)?, hand(false)?])
    }

    fn controller(
        &self,
        session: &Session,
        device: &HandDevice,
        tracking: &Tracking,
        time: xr::Time,
    ) -> xr::Result<Option<Hand>> {
        let actions = &self.actions;
        let path = device.path;
        let aim = if actions.aim.is_active(session, path)? { tracking.locate(&device.aim, time)? } else { None };
        let Some(aim) = aim else { return Ok(None) };
        let stick = if actions.pad_press.state(session, path)?.current_state { &actions.pad } else { &actions.stick };
        let stick = stick.state(session, path)?.current_state;
        Ok(Some(Hand {
            aim,
            trigger: actions.trigger.state(session, path)?.current_state,
            grip: (actions.grip.state(session, path)?.current_state * GRIP_GAIN).min(1.0),
            stick: Some(Vec2::new(stick.x, stick.y)).filter(|it| it.is_finite()).unwrap_or_default(),
            presses_menu: actions.menu.state(session, path)?.current_state,
            joints: None,
        }))
    }

    pub fn vibrate(&self, session: &Session, pulses: [Option<HapticPulse>; 2]) -> xr::Result<()> {
        for (device, pulse) in self.hands.iter().zip(pulses) {
            let (amplitude, milliseconds) = match pulse {
                Some(HapticPulse::Touch) => (0.15, 8),
                Some(HapticPulse::Press) => (0.5, 20),
                None => continue,
            };
            let duration = xr::Duration::from_nanos(milliseconds * 1_000_000);
            let vibration =
                xr::HapticVibration::new().amplitude(amplitude).duration(duration).frequency(xr::FREQUENCY_UNSPECIFIED);
            self.actions.haptic.apply_feedback(session, device.path, &vibration)?;
        }
        Ok(())
    }
}

impl HandDevice {
    /// Returns the hand's joints, or `None` unless all of them are tracked.
    fn joints(&self, tracking: &Tracking, time: xr::Time) -> xr::Result<Option<Joints>> {
        let Some(tracker) = &self.tracker else { return Ok(None) };
        let Some(joints) = tracking.space.locate_hand_joints(tracker, time)? else { return Ok(None) };
        let poses: Vec<_> =
            joints.iter().filter_map(|joint| tracking.in_world(joint.pose, joint.location_flags)).collect();
        Ok(poses.try_into().ok())
    }
}
