//! Someone in the scripted headset, who looks at each frame before deciding what to do in the next.

use std::process::Command;

use glam::{Quat, Vec2, Vec3};
use image::RgbaImage;

use super::{
    protocol::{self, Cue, EYE_PIXELS, FIELD_OF_VIEW, Layer, Picture, Pose, Record},
    script::{Headset, Recording, Session, pixels},
};
use crate::support::{ORANGE, find, find_where, scalars, wait_until};

/// In the room. Neither is in sight while the head looks ahead.
pub const HANDS: [Vec3; 2] = [Vec3::new(-0.2, -0.35, -0.15), Vec3::new(0.2, -0.35, -0.15)];
pub const TOUCH: &str = "oculus/touch_controller";

pub struct Wearer {
    pub session: Session,
    /// Of the last frame.
    pub layers: Vec<Layer>,
    pub blend: String,
    frames_seen: usize,
}

pub struct Quad {
    pub picture: Picture,
    pub metres: Vec2,
}

impl Quad {
    /// By fractions from its top left.
    pub fn place(&self, share: Vec2) -> Vec3 {
        let offset = (share - 0.5) * self.metres * Vec2::new(1.0, -1.0);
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

/// Where in the left eye's picture a place in the room is, while the head is where it began.
pub fn in_left_eye(place: Vec3) -> Vec2 {
    let (from_eye, [left, right, up, down]) =
        (place + Vec3::X * protocol::EYE_DISTANCE_METRES / 2.0, FIELD_OF_VIEW.map(f32::tan));
    let share = (from_eye.truncate() / -from_eye.z - Vec2::new(left, up)) / Vec2::new(right - left, down - up);
    share * Vec2::from(EYE_PIXELS.map(|side| side as f32))
}

/// How much of the second run is in a picture, and where. Its lines are thinner than a pixel here, so hue must do.
pub fn orange_in(picture: &RgbaImage) -> (usize, Vec2) {
    find_where(picture, |[red, green, blue, _]| red > green && red.saturating_sub(blue) > 25)
}

impl Wearer {
    /// Of `trainscape --vr` on two runs, of which the second is orange.
    pub fn new(headset: Headset) -> Self {
        headset.sandbox.append("runs/a/events.out.tfevents.1", scalars("loss", [(0, 4.0), (30, 1.0)]));
        headset.sandbox.append("runs/b/events.out.tfevents.1", scalars("loss", (0..=100).map(|step| (step, 3.0))));
        headset.sandbox.append(".state/headset-hint-read", "");
        let command = headset.sandbox.command(&["--vr", "runs"]);
        let mut wearer = Self::of(headset, command);
        wearer.waits_for_the_runs();
        wearer
    }

    pub fn of(mut headset: Headset, command: Command) -> Self {
        headset.script.is_stepped = true;
        Self { session: headset.start(command), layers: Vec::new(), blend: String::new(), frames_seen: 0 }
    }

    /// From the start of a session.
    pub fn waits_for_the_runs(&mut self) {
        self.sees_a_frame();
        self.step([Cue::Controllers(TOUCH.into())]);
        self.waits_until("the runs are shown", |wearer| wearer.orange().0 > 50 && wearer.orange_swatch().is_some());
    }

    /// Lets the frame end that was last seen.
    pub fn send(&self, cues: impl IntoIterator<Item = Cue>) {
        let sandbox = &self.session.sandbox;
        sandbox.append("cues", serde_json::to_string(&Vec::from_iter(cues)).unwrap());
        std::fs::rename(sandbox.path("cues"), sandbox.path("runtime").join(protocol::NEXT)).unwrap();
    }

    fn sees_a_frame(&mut self) {
        wait_until("a frame has ended", || {
            assert!(!self.session.has_ended(), "{}{}", self.session.read("said"), self.session.read("stderr"));
            let mut frames = self.session.records().into_iter().filter(|it| matches!(it, Record::Frame { .. }));
            let Some(Record::Frame { layers, blend, .. }) = frames.nth(self.frames_seen) else { return false };
            (self.layers, self.blend, self.frames_seen) = (layers, blend, self.frames_seen + 1);
            true
        });
    }

    pub fn step(&mut self, cues: impl IntoIterator<Item = Cue>) -> &mut Self {
        self.send(cues);
        self.sees_a_frame();
        self
    }

    /// Steps with a capture.
    pub fn looks(&mut self) -> &mut Self {
        self.step([Cue::Capture])
    }

    #[track_caller]
    pub fn waits_until(&mut self, what: &str, is_so: impl Fn(&Self) -> bool) {
        wait_until(what, || is_so(self.looks()));
    }

    /// Until no panel has been drawn for a while, and then looks.
    pub fn comes_to_rest(&mut self) -> &mut Self {
        let (mut last, mut calm_frames) = (Vec::new(), 0);
        wait_until("the panels are at rest", || {
            let versions: Vec<_> = self.step([]).quads().iter().map(|quad| quad.picture.version).collect();
            calm_frames = if std::mem::replace(&mut last, versions) == last { calm_frames + 1 } else { 0 };
            calm_frames == 8
        });
        self.looks()
    }

    pub fn left_eye(&self) -> RgbaImage {
        let [.., Layer::Projection(eyes)] = &self.layers[..] else { panic!("{:?}", self.layers) };
        pixels(&self.session.sandbox, &eyes[0].0)
    }

    pub fn orange(&self) -> (usize, Vec2) {
        orange_in(&self.left_eye())
    }

    /// From back to front. None may follow the head.
    pub fn quads(&self) -> Vec<Quad> {
        let quads = self.layers.iter().filter_map(|layer| match layer {
            Layer::Quad { is_head_locked: true, .. } => panic!("{layer:?}"),
            Layer::Quad { picture, metres, .. } => Some(Quad { picture: picture.clone(), metres: (*metres).into() }),
            _ => None,
        });
        quads.collect()
    }

    /// The panel that is farthest in a direction.
    pub fn quad(&self, direction: Vec3) -> Quad {
        let reach = |quad: &Quad| quad.picture.pose.position.dot(direction);
        self.quads().into_iter().max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap()
    }

    /// Where the panel on the left shows the second run's colour.
    pub fn orange_swatch(&self) -> Option<Vec3> {
        let quad = self.quad(Vec3::NEG_X);
        let (count, middle) = find(&pixels(&self.session.sandbox, &quad.picture), ORANGE);
        (count > 50).then(|| quad.place(middle / Vec2::from(quad.picture.pixels.map(|side| side as f32))))
    }

    /// The middle of a button in the last row of the menu, which is the panel below.
    pub fn menu_button(&self, index: u8, count: u8) -> Vec3 {
        self.quad(Vec3::NEG_Y).place(Vec2::new((f32::from(index) + 0.5) / f32::from(count), 0.86))
    }

    /// With the right hand.
    pub fn clicks(&mut self, place: Vec3, trigger: &str) -> &mut Self {
        self.step([hold(1, toward(HANDS[1], place))]).step([input(1, trigger, 1.0)]).step([input(1, trigger, 0.0)])
    }

    #[track_caller]
    pub fn quits(self) -> Recording {
        self.send([Cue::Quit]);
        let recording = self.session.finish().assert_orderly();
        assert_eq!(recording.outcome.code, Some(0), "{:?}", recording.outcome);
        recording
    }
}
