//! A simulated user of the scripted headset, which lets a test inspect each frame before it chooses the next input.

use std::process::Command;

use glam::{Quat, Vec2, Vec3};
use image::RgbaImage;

use super::{
    protocol::{self, Cue, EYE_PIXELS, FIELD_OF_VIEW, Layer, Picture, Pose, Record},
    script::{Headset, Recording, Session, pixels},
};
use crate::support::{ORANGE, find, find_where, scalars, wait_until};

/// The hands' positions in the room. Neither is visible while the head looks ahead.
pub const HANDS: [Vec3; 2] = [Vec3::new(-0.2, -0.35, -0.15), Vec3::new(0.2, -0.35, -0.15)];
pub const TOUCH: &str = "oculus/touch_controller";

pub struct User {
    pub session: Session,
    /// The layers of the last frame.
    pub layers: Vec<Layer>,
    pub blend: String,
    frames_seen: usize,
}

pub struct Quad {
    pub picture: Picture,
    pub metres: Vec2,
}

impl Quad {
    /// Returns the position in the room of a point on the quad, given as fractions from its top left corner.
    pub fn place(&self, fraction: Vec2) -> Vec3 {
        let offset = (fraction - 0.5) * self.metres * Vec2::new(1.0, -1.0);
        self.picture.pose.position + self.picture.pose.orientation * offset.extend(0.0)
    }
}

pub fn toward(position: Vec3, target: Vec3) -> Pose {
    Pose { position, orientation: Quat::from_rotation_arc(Vec3::NEG_Z, (target - position).normalize()) }
}

fn path(side: usize, part: &str) -> String {
    format!("/user/hand/{}/input/{part}", ["left", "right"][side])
}

pub fn hold(side: usize, aim: Pose) -> Cue {
    Cue::Hold(path(side, "aim/pose"), Some(aim))
}

pub fn input(side: usize, part: &str, value: f32) -> Cue {
    Cue::Input(path(side, part), value)
}

/// Projects a position in the room to the left eye's picture, with the head at its starting pose.
pub fn in_left_eye(place: Vec3) -> Vec2 {
    let from_eye = place + Vec3::X * protocol::EYE_DISTANCE_METRES / 2.0;
    let [left, right, up, down] = FIELD_OF_VIEW.map(f32::tan);
    let fraction = (from_eye.truncate() / -from_eye.z - Vec2::new(left, up)) / Vec2::new(right - left, down - up);
    fraction * Vec2::from(EYE_PIXELS.map(|side| side as f32))
}

/// Returns the count and the centre of the second run's pixels. Its lines are thinner than a pixel here, so they are
/// matched by hue.
pub fn orange_in(picture: &RgbaImage) -> (usize, Vec2) {
    find_where(picture, |[red, green, blue, _]| red > green && red.saturating_sub(blue) > 25)
}

impl User {
    /// Starts `trainscape --vr` on two runs, of which the second is orange.
    pub fn new(headset: Headset) -> Self {
        headset.sandbox.append("runs/a/events.out.tfevents.1", scalars("loss", [(0, 4.0), (30, 1.0)]));
        headset.sandbox.append("runs/b/events.out.tfevents.1", scalars("loss", (0..=100).map(|step| (step, 3.0))));
        headset.sandbox.append(".state/headset-hint-read", "");
        let command = headset.sandbox.command(&["--vr", "runs"]);
        let mut user = Self::of(headset, command);
        user.wait_for_runs();
        user
    }

    pub fn of(mut headset: Headset, command: Command) -> Self {
        headset.script.is_stepped = true;
        Self { session: headset.start(command), layers: Vec::new(), blend: String::new(), frames_seen: 0 }
    }

    /// Steps from the start of a session until the runs are shown.
    pub fn wait_for_runs(&mut self) {
        self.wait_for_frame();
        self.step([Cue::Controllers(TOUCH.into())]);
        self.wait_until("the runs are shown", |user| user.orange().0 > 50 && user.orange_swatch().is_some());
    }

    /// Sends the next cues, which lets the last seen frame end.
    pub fn send(&self, cues: impl IntoIterator<Item = Cue>) {
        let sandbox = &self.session.sandbox;
        sandbox.append("cues", serde_json::to_string(&Vec::from_iter(cues)).unwrap());
        std::fs::rename(sandbox.path("cues"), sandbox.path("runtime").join(protocol::NEXT)).unwrap();
    }

    fn wait_for_frame(&mut self) {
        wait_until("a frame has ended", || {
            assert!(!self.session.has_ended(), "{}{}", self.session.read("said"), self.session.read("stderr"));
            let mut frames = self.session.records().into_iter().filter(|it| matches!(it, Record::Frame { .. }));
            let Some(Record::Frame { layers, blend, .. }) = frames.nth(self.frames_seen) else { return false };
            self.layers = layers;
            self.blend = blend;
            self.frames_seen += 1;
            true
        });
    }

    pub fn step(&mut self, cues: impl IntoIterator<Item = Cue>) -> &mut Self {
        self.send(cues);
        self.wait_for_frame();
        self
    }

    /// Steps one frame, and captures its pixels.
    pub fn capture(&mut self) -> &mut Self {
        self.step([Cue::Capture])
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, condition: impl Fn(&Self) -> bool) {
        wait_until(what, || condition(self.capture()));
    }

    /// Steps until no panel has been redrawn for a while, and then captures a frame.
    pub fn wait_until_idle(&mut self) -> &mut Self {
        let mut last = Vec::new();
        let mut idle_frames = 0;
        wait_until("the panels are at rest", || {
            let versions: Vec<_> = self.step([]).quads().iter().map(|quad| quad.picture.version).collect();
            idle_frames = if std::mem::replace(&mut last, versions) == last { idle_frames + 1 } else { 0 };
            idle_frames == 8
        });
        self.capture()
    }

    pub fn left_eye(&self) -> RgbaImage {
        let [.., Layer::Projection(eyes)] = &self.layers[..] else { panic!("{:?}", self.layers) };
        pixels(&self.session.sandbox, &eyes[0].0)
    }

    pub fn orange(&self) -> (usize, Vec2) {
        orange_in(&self.left_eye())
    }

    /// Returns the quads from back to front, and panics if one follows the head.
    pub fn quads(&self) -> Vec<Quad> {
        let quads = self.layers.iter().filter_map(|layer| match layer {
            Layer::Quad { is_head_locked: true, .. } => panic!("{layer:?}"),
            Layer::Quad { picture, metres, .. } => Some(Quad { picture: picture.clone(), metres: (*metres).into() }),
            _ => None,
        });
        quads.collect()
    }

    /// Returns the panel that is farthest in a direction.
    pub fn quad(&self, direction: Vec3) -> Quad {
        let reach = |quad: &Quad| quad.picture.pose.position.dot(direction);
        self.quads().into_iter().max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap()
    }

    /// Returns where the panel on the left shows the second run's colour.
    pub fn orange_swatch(&self) -> Option<Vec3> {
        let quad = self.quad(Vec3::NEG_X);
        let (count, middle) = find(&pixels(&self.session.sandbox, &quad.picture), ORANGE);
        (count > 50).then(|| quad.place(middle / Vec2::from(quad.picture.pixels.map(|side| side as f32))))
    }

    /// Returns the centre of a button in the last row of the menu, which is the lowest panel.
    pub fn menu_button(&self, index: u8, count: u8) -> Vec3 {
        self.quad(Vec3::NEG_Y).place(Vec2::new((f32::from(index) + 0.5) / f32::from(count), 0.86))
    }

    /// Points at a position and clicks, with the right hand.
    pub fn click(&mut self, place: Vec3, trigger: &str) -> &mut Self {
        self.step([hold(1, toward(HANDS[1], place))]).step([input(1, trigger, 1.0)]).step([input(1, trigger, 0.0)])
    }

    #[track_caller]
    pub fn quit(self) -> Recording {
        self.send([Cue::Quit]);
        let recording = self.session.finish().assert_clean_exit();
        assert_eq!(recording.outcome.code, Some(0), "{:?}", recording.outcome);
        recording
    }
}
